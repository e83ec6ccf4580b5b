/*
 * The fast way to add records, in four phases: their key values are extracted, the key table is
 * probed, they are joined with the entities found in a DSU under the guards, and the
 * result is written. A stored entity is known here by its summary alone, so the cost does not
 * depend on its size. That is sound where nothing is contested and nothing clashes: connected
 * records are then one entity, in any order.
 */
#include "compat.h"

#include "core/dsu.h"
#include "link/change.h"
#include "link/match.h"
#include "link/sample.h"
#include "link/strangers.h"
#include "link/write.h"
#include "store/queue.h"
#include "store/writes.h"

/* New records and stored entities that matches connect. */
typedef struct Cluster {
    NodeGroup group;
    Entities entities;
    bool intricate; /* only resolving from scratch can tell */
} Cluster;

/* The entities that the rows name are read next, and come sooner if all are asked for at once. */
static void probe_blocks(Graph *graph)
{
    Screen entities = screen_create(graph->store, TABLE_ENTITY);
    Verdict unused;

    vector_each (block, graph->blocks) {
        graph_probe(graph, *block);
        if ((*block)->rows.count == 1)
            screen_add(&entities, (*block)->rows.items[0].entity_id, &unused);
    }
    if (graph->members.count > 1)
        screen_run(&entities);
}

static bool is_intricate(const KeyBlock *block)
{
    const Key *key = block->value->key;

    return key == NULL || block->tier != block->stored_tier ||
           (block_links(block) && key_is_fuzzy(key) &&
            block->rows.count + block->holders.count > 1);
}

/* An entity's mark is its element in the DSU; the first elements are the new records. */
static void connect_block(Graph *graph, const KeyBlock *block, Dsu *dsu, Tenures *tenures)
{
    int64 gap = key_gap(block->value->key);
    Periods held = {0};

    vector_each (holder, block->holders) {
        tenures_add(tenures, &holder->value->periods, holder->node->rank);
        periods_append(&held, &holder->value->periods);
    }
    periods_coalesce(&held);
    vector_each (row, block->rows) {
        Entity *entity =
            periods_meet(&held, &row->periods, gap) ? graph_entity(graph, row->entity_id) : NULL;

        if (entity == NULL)
            continue;
        if (entity->mark == 0)
            entity->mark = dsu_add(dsu);
        tenures_add(tenures, &row->periods, entity->mark);
    }
    dsu_join_tenures(dsu, tenures, gap);
}

static Cluster *find_clusters(Graph *graph, int *count)
{
    Dsu dsu = dsu_create(graph->members.count);
    Tenures tenures = {0};

    vector_each (block, graph->blocks)
        if ((*block)->rows.count + (*block)->holders.count > 1 && block_links(*block) &&
            !is_intricate(*block))
            connect_block(graph, *block, &dsu, &tenures);

    Cluster *clusters =
        palloc_extended(dsu.count * sizeof(Cluster), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);

    vector_each (each, graph->members) {
        RecordNode *node = *each;
        Cluster *cluster = &clusters[dsu_find(&dsu, node->rank)];

        group_add(&cluster->group, node);
        for (int i = 0; i < node->facts.key_values.count; i++)
            cluster->intricate |= is_intricate(node->blocks[i]);
    }
    vector_each (entity, graph->entities)
        vector_push(clusters[dsu_find(&dsu, (*entity)->mark)].entities, *entity);
    *count = dsu.count;
    return clusters;
}

static bool guards_agree(const Nodes *nodes, const Entities *entities)
{
    Spans guards = {0};

    if (nodes->count + entities->count == 1)
        return true;
    vector_each (node, *nodes)
        spans_append(&guards, &(*node)->facts.guards);
    vector_each (entity, *entities)
        spans_append(&guards, &(*entity)->row.guards);
    return spans_merge(&guards);
}

/* Narrows the cluster to its one large entity, if a sample shows that the records join that. */
static bool narrow_to_large_entity(Call *call, Graph *graph, Cluster *cluster)
{
    Entities large = {0};
    Ids neighbours = {0};

    vector_each (entity, cluster->entities)
        if ((*entity)->row.size > SAMPLE_ABOVE)
            vector_push(large, *entity);
    if (large.count != 1 || !guards_agree(&cluster->group.nodes, &large) ||
        !sample_shows_joining(graph->store, &cluster->group.nodes, large.items[0]->row.id,
                              &neighbours))
        return false;
    vector_each (id, neighbours)
        if (!entity_try_lock(call, graph_entity(graph, *id)))
            return false;
    /* An older snapshot lacks the records that now connect these, so its writer must stop. */
    vector_each (entity, cluster->entities)
        if (*entity != large.items[0])
            entity_update(graph->store, &(*entity)->row);
    cluster->entities = large;
    cluster->group.contested = true;
    return true;
}

static bool can_join(Call *call, Graph *graph, Cluster *cluster)
{
    bool contested = false;

    if (cluster->intricate)
        return false;
    vector_each (entity, cluster->entities)
        contested |= (*entity)->row.contested;
    if (contested ? !narrow_to_large_entity(call, graph, cluster)
                  : !guards_agree(&cluster->group.nodes, &cluster->entities))
        return false;
    vector_each (entity, cluster->entities)
        if (!entity_try_lock(call, *entity))
            return false;
    return true;
}

static void absorb(Graph *graph, NodeGroup *group, Entity *entity)
{
    graph_admit(graph, entity);
    vector_each (node, entity->nodes)
        group_add(group, *node);
}

/* Loads the entities whose records have to be rewritten. */
static void prepare_group(Call *call, Graph *graph, Cluster *cluster)
{
    NodeGroup *group = &cluster->group;
    Entity *keeps = NULL;
    bool becomes_mixed = false;

    vector_each (entity, cluster->entities)
        if (keeps == NULL || entity_outranks(call, *entity, keeps))
            keeps = *entity;
    if (keeps == NULL)
        return;
    keeps->heir = group;
    vector_each (entity, cluster->entities)
        if (*entity != keeps)
            absorb(graph, group, *entity);
    vector_each (node, group->nodes)
        becomes_mixed |=
            keeps->row.blend != BLEND_MIXED && (*node)->facts.blend != keeps->row.blend;
    if (becomes_mixed)
        absorb(graph, group, keeps);
}

bool join_changes(Call *call, const Changes *changes)
{
    Graph *graph = graph_create(call->store);
    Groups groups = {0};
    Ids dirty = {0};
    int count;

    graph->strangers = strangers_begin(call, graph, changes);
    graph_apply_changes(graph, &graph->strangers->others);
    probe_blocks(graph);

    Cluster *clusters = find_clusters(graph, &count);

    for (Cluster *cluster = clusters; cluster < clusters + count; cluster++) {
        CHECK_FOR_INTERRUPTS();
        if (cluster->group.nodes.count == 0)
            continue;
        if (can_join(call, graph, cluster)) {
            prepare_group(call, graph, cluster);
            vector_push(groups, &cluster->group);
            continue;
        }
        vector_each (node, cluster->group.nodes)
            (*node)->frozen = true;
    }
    if (groups.count + graph->strangers->changes.count > 0 &&
        !write_groups(call, graph, &groups, &dirty))
        return false;
    queue_add(call->store, &dirty);
    return true;
}
