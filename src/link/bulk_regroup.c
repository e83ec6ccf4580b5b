#include "compat.h"

#include "utils/memutils.h"

#include "link/bulk_regroup.h"
#include "link/groups.h"
#include "link/reresolve.h"
#include "resolve/gather.h"

/* So few that a graph stays in the CPU's cache. A larger cluster has a graph to itself. */
#define RECORDS_PER_GRAPH 256
#define KEPT_BYTES (2 * 1024 * 1024)

struct Regrouping {
    BulkJob *job;
    Sorter *entities; /* for each, a StoredPlace for each record */
    /* Of components. A cluster is those that stored entities connect, which one step must write. */
    Dsu clusters;
};

typedef struct StoredPlace {
    int place;
    int16 shard;
    ItemPointerData tid;
} StoredPlace;

typedef struct PlacedNode {
    int component;
    int place;
    RecordNode *node;
} PlacedNode;

typedef VECTOR(PlacedNode) PlacedNodes;

Regrouping *regrouping_create(BulkJob *job)
{
    Regrouping *regrouping = palloc(sizeof(Regrouping));

    *regrouping = (Regrouping){job, sorter_create(), dsu_create(job->places)};
    return regrouping;
}

void regrouping_add(Regrouping *regrouping, const Nodes *digests)
{
    Dsu *components = &regrouping->job->components;
    const RecordNode *first = digests->items[0];
    VECTOR(StoredPlace) places = {0};

    vector_each (each, *digests) {
        const RecordNode *node = *each;

        vector_push(places, (StoredPlace){node->rank, (int16)node->row.shard, node->row.tid});
        dsu_join(&regrouping->clusters, dsu_find(components, node->rank),
                 dsu_find(components, first->rank));
    }
    sorter_put(regrouping->entities, first->row.entity_id,
               (Text){(const char *)places.items, places.count * (int)sizeof(StoredPlace)});
}

static StoredPlace place_at(Text packed, int position)
{
    StoredPlace place;

    memcpy(&place, packed.data + position * sizeof(StoredPlace), sizeof(place));
    return place;
}

static Sorter *sort_by_cluster(Regrouping *regrouping)
{
    Sorter *sorted = sorter_create();

    sorter_each(item, regrouping->entities)
    {
        int component = dsu_find(&regrouping->job->components, place_at(item->bytes, 0).place);

        sorter_put(sorted, dsu_find(&regrouping->clusters, component), item->bytes);
    }
    sorter_end(regrouping->entities);
    pfree(regrouping->clusters.items);
    return sorted;
}

static void admit_entity(BulkJob *job, Graph *graph, Text packed, PlacedNodes *placed)
{
    RecordRows rows = {0};

    for (int i = 0; i < packed.length / (int)sizeof(StoredPlace); i++)
        vector_push(rows,
                    record_at(graph->store, place_at(packed, i).shard, place_at(packed, i).tid));

    Entity *entity = graph_entity(graph, rows.items[0].entity_id);

    graph_skim_rows(graph, entity, &rows);
    graph_admit(graph, entity);
    for (int i = 0; i < rows.count; i++) {
        int place = place_at(packed, i).place;

        vector_push(*placed,
                    (PlacedNode){dsu_find(&job->components, place), place, entity->nodes.items[i]});
    }
}

/* Spares the resolver from comparing again, except where an override has made a component too
 * large. */
static void pass_on_components(PlacedNodes *placed)
{
    vector_sort(*placed, compare_ints);
    for (int start = 0, end = 0; start < placed->count; start = end) {
        bool has_override = false;

        for (;
             end < placed->count && placed->items[end].component == placed->items[start].component;
             end++)
            has_override |= node_has_override(placed->items[end].node);
        for (int i = start; !has_override && i < end; i++)
            placed->items[i].node->connected_to = placed->items[start].node;
    }
}

/* From `item` on. Returns the first entity that is left. */
static const SortedItem *regroup_some(BulkJob *job, Sorter *entities, const SortedItem *item)
{
    Graph *graph = graph_create(job->call->store, SCOPE_BULK);
    PlacedNodes placed = {0};

    while (item != NULL && placed.count < RECORDS_PER_GRAPH)
        for (int64 cluster = item->key; item != NULL && item->key == cluster;
             item = sorter_next(entities))
            admit_entity(job, graph, item->bytes, &placed);
    pass_on_components(&placed);
    graph_gather(graph);
    reresolve_graph(job->call, graph, &(DirtyKeys){0});
    vector_each (each, placed)
        bulk_job_settle(job, each->node, each->place, &each->node->group->row);
    progress_advance(&job->progress, placed.count);
    store_refresh_snapshot(job->call->store);
    store_start_flushing();
    return item;
}

void regrouping_finish(Regrouping *regrouping)
{
    Sorter *entities = sort_by_cluster(regrouping);
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust graph", ALLOCSET_KEEPING(KEPT_BYTES));
    MemoryContext caller = MemoryContextSwitchTo(scratch);

    progress_begin_stage(&regrouping->job->progress, "regrouped", "records");
    for (const SortedItem *item = sorter_first(entities); item != NULL; MemoryContextReset(scratch))
        item = regroup_some(regrouping->job, entities, item);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    sorter_end(entities);
}
