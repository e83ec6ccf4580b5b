#include "compat.h"

#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "core/progress.h"
#include "resolve/gather.h"
#include "resolve/sweep.h"

#define ENTITIES_PER_GATHERING 1024

typedef struct Sweep {
    Store *store;
    const Texts *types;
    GraphScope scope;
    void (*visit)(Graph *, void *);
    void *state;
    MemoryContext memory;
    Progress progress;
    Graph *graph; /* NULL until it has an entity */
    Ids ids;      /* of the entities that are in it for their own turn */
    int records;  /* of those */
    HTAB *taken;  /* entities that came with another's neighbourhood, ahead of their turn */
} Sweep;

static void visit_graph(Sweep *sweep)
{
    MemoryContext caller = MemoryContextSwitchTo(sweep->memory);

    graph_gather(sweep->graph);
    vector_sort(sweep->ids, compare_ids);
    vector_each (entity, sweep->graph->entities)
        if ((*entity)->member && !ids_contain(&sweep->ids, (*entity)->row.id))
            hash_search(sweep->taken, &(*entity)->row.id, HASH_ENTER, NULL);
    sweep->visit(sweep->graph, sweep->state);
    progress_advance(&sweep->progress, sweep->graph->members.count);
    sweep->graph = NULL;
    sweep->ids = (Ids){0};
    sweep->records = 0;
    MemoryContextSwitchTo(caller);
    MemoryContextReset(sweep->memory);
}

static void add_entity(const EntityRow *row, void *state)
{
    Sweep *sweep = state;

    if ((sweep->types != NULL && !texts_contain(sweep->types, row->entity_type)) ||
        hash_search(sweep->taken, &row->id, HASH_REMOVE, NULL) != NULL)
        return;

    MemoryContext caller = MemoryContextSwitchTo(sweep->memory);

    if (sweep->graph == NULL)
        sweep->graph = graph_create(sweep->store, sweep->scope);
    Assert(graph_is_of_sweep(sweep->graph));
    graph_admit(sweep->graph, graph_entity(sweep->graph, row->id));
    vector_push(sweep->ids, row->id);
    sweep->records += Max(row->size, 1);

    bool has_room =
        sweep->records < sweep->store->ontology->profile->batch_records &&
        (sweep->ids.count % ENTITIES_PER_GATHERING != 0 || graph_has_room(sweep->graph));

    MemoryContextSwitchTo(caller);
    if (!has_room)
        visit_graph(sweep);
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
                   .taken = hash_create("unirust sweep", 256, &settings,
                                        HASH_ELEM | HASH_BLOBS | HASH_CONTEXT)};

    progress_begin_stage(&sweep.progress, scope == SCOPE_REINDEX ? "indexed" : "resolved",
                         "records");
    entities_visit(store, add_entity, &sweep);
    if (sweep.graph != NULL)
        visit_graph(&sweep);
    hash_destroy(sweep.taken);
    MemoryContextDelete(sweep.memory);
}
