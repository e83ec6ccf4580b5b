#include "compat.h"

#include "utils/memutils.h"

#include "link/bulk_regroup.h"
#include "link/groups.h"
#include "link/reresolve.h"
#include "resolve/gather.h"
#include "store/followers.h"
#include "store/sorted_writes.h"

/* So few that a graph stays in the CPU's cache. A larger cluster has a graph to itself. */
#define RECORDS_PER_GRAPH 256
#define KEPT_BYTES (2 * 1024 * 1024)

struct Regrouping {
    BulkJob *job;
    Sorter *entities; /* for each, an EntityHead and its digests */
    StringInfoData packed;
    /* Of components. A cluster is those that stored entities connect, which one step must write. */
    Dsu clusters;
};

/* What the ids depend on of an entity's row. The rest is worked out anew. */
typedef struct EntityHead {
    int component; /* of its first record */
    int version;   /* 0 if the row has to be looked up */
    int size_before_call;
    ItemPointerData tid;
    int64 id;
    int64 first_record;
    int64 last_call;
} EntityHead;

typedef struct PlacedNode {
    int component;
    int place;
    RecordNode *node;
} PlacedNode;

typedef VECTOR(PlacedNode) PlacedNodes;

Regrouping *regrouping_create(BulkJob *job)
{
    Regrouping *regrouping = palloc(sizeof(Regrouping));

    *regrouping = (Regrouping){job, sorter_create(), pack_begin(1023), dsu_create(job->places)};
    return regrouping;
}

void regrouping_add(Regrouping *regrouping, const Nodes *digests, const EntityRow *row)
{
    Dsu *components = &regrouping->job->components;
    const RecordNode *first = digests->items[0];
    EntityHead head = {dsu_find(components, first->rank), .id = first->row.entity_id};
    StringInfo out = &regrouping->packed;

    if (row != NULL)
        head = (EntityHead){head.component, row->version,      row->size_before_call, row->tid,
                            row->id,        row->first_record, row->last_call};
    out->len = 0;
    pack_bytes(out, (Text){(const char *)&head, sizeof(head)});
    vector_each (node, *digests) {
        pack_text(out, digest_repack(regrouping->job, *node));
        dsu_join(&regrouping->clusters, dsu_find(components, (*node)->rank), head.component);
    }
    sorter_put(regrouping->entities, head.id, pack_end(out));
}

static EntityHead unpack_head(Text *packed)
{
    EntityHead head;

    memcpy(&head, unpack_bytes(packed, sizeof(head)), sizeof(head));
    return head;
}

static Sorter *sort_by_cluster(Regrouping *regrouping)
{
    Sorter *sorted = sorter_create();

    sorter_each(item, regrouping->entities)
    {
        Text packed = item->bytes;

        sorter_put(sorted, dsu_find(&regrouping->clusters, unpack_head(&packed).component),
                   item->bytes);
    }
    sorter_end(regrouping->entities);
    pfree(regrouping->clusters.items);
    return sorted;
}

/* Its nodes are those of the digests. */
static Entity *unpack_entity(Text packed)
{
    EntityHead head = unpack_head(&packed);
    Entity *entity = palloc0(sizeof(Entity));

    while (packed.length > 0) {
        vector_push(entity->nodes, digest_unpack(head.id, unpack_text(&packed)));
        vector_last(entity->nodes)->entity = entity;
    }
    entity->row = (EntityRow){head.id,
                              entity->nodes.items[0]->record.identity.entity_type,
                              head.version,
                              head.first_record,
                              entity->nodes.count,
                              .last_call = head.last_call,
                              .size_before_call = head.size_before_call,
                              .tid = head.tid};
    entity->skimmed = entity->loaded = true;
    return entity;
}

/* If so, the digests are enough. The audit's history names the rule, which takes the records. */
static bool only_merges(BulkJob *job, const Entities *cluster)
{
    int component = dsu_find(&job->components, cluster->items[0]->nodes.items[0]->rank);
    Spans guards = {0};

    vector_each (entity, *cluster)
        vector_each (node, (*entity)->nodes) {
            if ((*entity)->row.version == 0 || node_has_override(*node) ||
                dsu_find(&job->components, (*node)->rank) != component)
                return false;
            spans_append(&guards, &(*node)->facts.guards);
        }
    return cluster->count > 1 && !job->call->store->followers->audit && spans_merge(&guards);
}

static Entity *read_entity(Graph *graph, const Entity *digested)
{
    Entity *entity = graph_entity(graph, digested->row.id);
    RecordRows rows = {0};

    vector_each (node, digested->nodes)
        vector_push(rows, record_at(graph->store, (*node)->row.shard, (*node)->row.tid));
    graph_skim_rows(graph, entity, &rows);
    return entity;
}

static void admit_cluster(BulkJob *job, Graph *graph, const Entities *cluster, PlacedNodes *placed)
{
    bool needs_records = !only_merges(job, cluster);

    vector_each (digested, *cluster) {
        Entity *entity = needs_records ? read_entity(graph, *digested) : *digested;

        if (!needs_records)
            vector_push(graph->entities, entity);
        for (int i = 0; i < entity->nodes.count; i++) {
            int place = (*digested)->nodes.items[i]->rank;

            vector_push(*placed, (PlacedNode){dsu_find(&job->components, place), place,
                                              entity->nodes.items[i]});
        }
        graph_admit(graph, entity);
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

    while (item != NULL && placed.count < RECORDS_PER_GRAPH) {
        Entities cluster = {0};

        for (int64 key = item->key; item != NULL && item->key == key; item = sorter_next(entities))
            vector_push(cluster, unpack_entity(item->bytes));
        admit_cluster(job, graph, &cluster, &placed);
    }
    pass_on_components(&placed);
    graph_gather(graph);
    reresolve_graph(job->call, graph, &(DirtyKeys){0});
    vector_each (each, placed)
        bulk_job_settle(job, each->node, each->place, &each->node->group->row);
    progress_advance(&job->progress, placed.count);
    store_refresh_snapshot(job->call->store);
    return item;
}

void regrouping_finish(Regrouping *regrouping)
{
    Sorter *entities = sort_by_cluster(regrouping);

    sorted_writes_begin(regrouping->job->call->store);

    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust graph", ALLOCSET_KEEPING(KEPT_BYTES));
    MemoryContext caller = MemoryContextSwitchTo(scratch);

    progress_begin_stage(&regrouping->job->progress, "regrouped", "records");
    for (const SortedItem *item = sorter_first(entities); item != NULL; MemoryContextReset(scratch))
        item = regroup_some(regrouping->job, entities, item);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    sorter_end(entities);
    sorted_writes_end(regrouping->job->call->store);
}
