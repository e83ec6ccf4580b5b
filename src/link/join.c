/*
 * The new records' key values are looked up, and the records are put into clusters with the stored
 * entities that hold the same values at overlapping times. If no entity of a cluster is contested
 * and nothing in it clashes, it is one entity in whatever order its matches are applied. The entity
 * rows say enough to tell that, and the largest entity is never loaded, so the cost does not depend
 * on its size. Any other cluster is postponed, and batch.c has it resolved in full.
 */
#include "compat.h"

#include "core/dsu.h"
#include "link/ids.h"
#include "link/join.h"
#include "link/large_entity.h"
#include "link/locks.h"
#include "link/new_records.h"
#include "link/singletons.h"
#include "link/write_groups.h"
#include "resolve/tiers.h"
#include "store/shard_probes.h"

/* New records and stored entities that matches connect. */
typedef struct Cluster {
    Group group; /* at first, of the new records alone */
    Entities entities;
    bool needs_full_resolve;
} Cluster;

typedef VECTOR(Cluster) Clusters;

/* The entities that the key rows name are read next, and come sooner if all are asked for at once.
 */
static void read_blocks(Graph *graph)
{
    ShardProbes entities = shard_probes_begin(graph->store, TABLE_ENTITY);
    ProbeResult unused;

    vector_each (block, graph->blocks) {
        block_read(graph, *block);
        if ((*block)->stored.rows.count == 1)
            shard_probes_add(&entities, (*block)->stored.rows.items[0].entity_id, &unused);
    }
    if (graph->members.count > 1)
        shard_probes_run(&entities);
}

static bool is_shared(const KeyBlock *block)
{
    return block->stored.rows.count + block->holders.count > 1;
}

/* Key rows alone cannot say what an override, a new tier or a fuzzy key's conditions lead to. */
static bool needs_full_resolve(const KeyBlock *block)
{
    return block_is_override(block) || block_changes_tier(block) ||
           (block_links(block) && key_is_fuzzy(block->value->key) && is_shared(block));
}

/* The DSU's first elements are the new records, by rank. Entities are added as they are met. */
static void connect_block(Graph *graph, const KeyBlock *block, Dsu *dsu, HeldPeriods *scratch)
{
    int64 gap = key_gap(block->value->key);
    Periods held = {0};

    vector_each (holder, block->holders) {
        held_periods_add(scratch, &holder->value->periods, holder->node->rank);
        periods_append(&held, &holder->value->periods);
    }
    periods_coalesce(&held);
    vector_each (row, block->stored.rows) {
        Entity *entity =
            periods_meet(&held, &row->periods, gap) ? graph_entity(graph, row->entity_id) : NULL;

        if (entity == NULL)
            continue;
        if (!entity->in_dsu)
            entity->element = dsu_add(dsu);
        entity->in_dsu = true;
        held_periods_add(scratch, &row->periods, entity->element);
    }
    dsu_join_by_periods(dsu, scratch, gap);
}

/* By root in the DSU, so those of its other elements are empty. */
static Clusters find_clusters(Graph *graph)
{
    Dsu dsu = dsu_create(graph->members.count);
    HeldPeriods scratch = {0};

    vector_each (block, graph->blocks)
        if (is_shared(*block) && block_links(*block) && !needs_full_resolve(*block))
            connect_block(graph, *block, &dsu, &scratch);

    Clusters clusters = {
        palloc_extended(dsu.count * sizeof(Cluster), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO), dsu.count};

    vector_each (each, graph->members) {
        RecordNode *node = *each;
        Cluster *cluster = &clusters.items[dsu_find(&dsu, node->rank)];

        group_add(&cluster->group, node);
        for (int i = 0; i < node->facts.key_values.count; i++)
            cluster->needs_full_resolve |= needs_full_resolve(node->blocks[i]);
    }
    vector_each (entity, graph->entities) {
        Assert((*entity)->in_dsu);
        vector_push(clusters.items[dsu_find(&dsu, (*entity)->element)].entities, *entity);
    }
    return clusters;
}

static bool surely_free_of_clashes(const Nodes *nodes, const Entities *entities)
{
    Spans guards = {0};

    if (nodes->count + entities->count == 1)
        return true;
    vector_each (node, *nodes)
        spans_append(&guards, &(*node)->facts.guards);
    vector_each (entity, *entities) {
        if (!(*entity)->row.guards_known)
            return false;
        spans_append(&guards, &(*entity)->row.guards);
    }
    return spans_merge(&guards);
}

/* For a contested cluster: narrows it to its one large entity, if the new records all join that. */
static bool narrow_to_large_entity(Call *call, Graph *graph, Cluster *cluster)
{
    Entities large = {0};
    Ids neighbours = {0};

    vector_each (entity, cluster->entities)
        if ((*entity)->row.size > LARGE_ENTITY_ABOVE)
            vector_push(large, *entity);
    if (large.count != 1 || !surely_free_of_clashes(&cluster->group.nodes, &large) ||
        !large_entity_takes_all(graph->store, &cluster->group.nodes, large.items[0]->row.id,
                                &neighbours))
        return false;
    /* The answer holds only while the neighbours stay as they are. */
    vector_each (id, neighbours)
        if (!entity_try_lock(call, graph_entity(graph, *id)))
            return false;
    /*
     * The other entities that the new records match gain no record. But a writer with an older
     * snapshot would resolve them without these matches, so their rows are rewritten to stop it.
     */
    vector_each (entity, cluster->entities)
        if (*entity != large.items[0])
            entity_update(graph->store, &(*entity)->row);
    cluster->entities = large;
    cluster->group.contested = true;
    return true;
}

/* Whether the cluster is certainly one entity, and its entities could all be locked. */
static bool try_to_take(Call *call, Graph *graph, Cluster *cluster)
{
    bool contested = false;

    if (cluster->needs_full_resolve)
        return false;
    vector_each (entity, cluster->entities)
        contested |= (*entity)->row.contested;
    if (contested ? !narrow_to_large_entity(call, graph, cluster)
                  : !surely_free_of_clashes(&cluster->group.nodes, &cluster->entities))
        return false;
    vector_each (entity, cluster->entities)
        if (!entity_try_lock(call, *entity))
            return false;
    return true;
}

static void load_into_group(Graph *graph, Group *group, Entity *entity)
{
    graph_admit(graph, entity);
    vector_each (node, entity->nodes)
        group_add(group, *node);
}

/* Loads the entities whose records or terms have to be rewritten. */
static void complete_group(Call *call, Graph *graph, Cluster *cluster)
{
    Group *group = &cluster->group;
    Entity *keeps = NULL;
    bool key_parts_differ = false;

    vector_each (entity, cluster->entities)
        if (keeps == NULL || entity_outranks(call, *entity, keeps))
            keeps = *entity;
    if (keeps == NULL)
        return;
    keeps->successor = group;
    vector_each (entity, cluster->entities)
        if (*entity != keeps)
            load_into_group(graph, group, *entity);
    vector_each (node, group->nodes)
        key_parts_differ |= (*node)->facts.key_parts_hash != keeps->row.key_parts_hash;
    /* The first time that they differ, every record of the entity gains terms. */
    if (key_parts_differ && !keeps->row.key_parts_differ)
        load_into_group(graph, group, keeps);
    keeps->joined_unloaded = !keeps->member;
}

/* A group for each cluster that can be joined. The records of the others are postponed. */
static Groups form_groups(Call *call, Graph *graph)
{
    Clusters clusters = find_clusters(graph);
    Groups groups = {0};

    vector_each (cluster, clusters) {
        CHECK_FOR_INTERRUPTS();
        if (cluster->group.nodes.count == 0)
            continue;
        if (try_to_take(call, graph, cluster)) {
            complete_group(call, graph, cluster);
            vector_push(groups, &cluster->group);
            continue;
        }
        vector_each (node, cluster->group.nodes)
            (*node)->postponed = true;
    }
    return groups;
}

StepResult join_changes(Call *call, const Changes *slice)
{
    Graph *graph = graph_create(call->store, SCOPE_NEIGHBOURHOOD);
    Singletons singletons = singletons_begin(call, graph, slice);
    DirtyKeys dirty = {0};

    changes_add_to_graph(&singletons.others, graph);
    read_blocks(graph);

    Groups groups = form_groups(call, graph);

    if (groups.count + singletons.changes.count == 0)
        return STEP_ENDED;
    ids_plan(call, graph, &groups);

    Changes inserted = new_records_of_graph(graph);

    vector_each (change, singletons.changes)
        vector_push(inserted, *change);
    if (new_records_insert(call->store, &inserted, &singletons.key_rows) == STEP_OVERTAKEN)
        return STEP_OVERTAKEN;
    singletons_finish(call, &singletons, &dirty);
    write_groups(call, graph, &groups, &dirty);
    queue_add(call->store, &dirty);
    return STEP_ENDED;
}
