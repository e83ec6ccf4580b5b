#include "compat.h"

#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "resolve/gather.h"
#include "resolve/sweep.h"

typedef struct Sweep {
    Store *store;
    const Texts *types;
    GraphScope scope;
    void (*visit)(Graph *, void *);
    void *state;
    MemoryContext memory;
    /* The entities of the next graph, and how many records they have. */
    int64 *ids;
    int id_count;
    int records;
    HTAB *taken; /* entities that came with another's neighbourhood, ahead of their turn */
} Sweep;

static void visit_chunk(Sweep *sweep)
{
    MemoryContext caller = MemoryContextSwitchTo(sweep->memory);
    Graph *graph = graph_create(sweep->store, sweep->scope);

    Assert(graph_is_of_sweep(graph));
    for (int i = 0; i < sweep->id_count; i++)
        graph_admit(graph, graph_entity(graph, sweep->ids[i]));

    int own = graph->entities.count;

    graph_gather(graph);
    for (int i = own; i < graph->entities.count; i++)
        if (graph->entities.items[i]->member)
            hash_search(sweep->taken, &graph->entities.items[i]->row.id, HASH_ENTER, NULL);
    sweep->visit(graph, sweep->state);
    sweep->id_count = sweep->records = 0;
    MemoryContextSwitchTo(caller);
    MemoryContextReset(sweep->memory);
}

static void add_entity(const EntityRow *row, void *state)
{
    Sweep *sweep = state;

    if ((sweep->types != NULL && !texts_contain(sweep->types, row->entity_type)) ||
        hash_search(sweep->taken, &row->id, HASH_REMOVE, NULL) != NULL)
        return;
    sweep->ids[sweep->id_count++] = row->id;
    sweep->records += Max(row->size, 1);
    if (sweep->records >= sweep->store->ontology->profile->batch_records)
        visit_chunk(sweep);
}

void sweep_store(Store *store, const Texts *types, GraphScope scope, void (*visit)(Graph *, void *),
                 void *state)
{
    HASHCTL settings = {
        .keysize = sizeof(int64), .entrysize = sizeof(int64), .hcxt = CurrentMemoryContext};
    Sweep sweep = {.store = store,
                   .types = types,
                   .scope = scope,
                   .visit = visit,
                   .state = state,
                   .memory = AllocSetContextCreate(CurrentMemoryContext, "unirust sweep",
                                                   ALLOCSET_DEFAULT_SIZES),
                   .ids = palloc(store->ontology->profile->batch_records * sizeof(int64)),
                   .taken = hash_create("unirust sweep", 256, &settings,
                                        HASH_ELEM | HASH_BLOBS | HASH_CONTEXT)};

    entities_visit(store, add_entity, &sweep);
    if (sweep.id_count > 0)
        visit_chunk(&sweep);
    hash_destroy(sweep.taken);
    MemoryContextDelete(sweep.memory);
}
