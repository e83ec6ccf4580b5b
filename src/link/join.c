/*
 * The new records' key values are looked up, and the records are put into clusters with the stored
 * entities that they match. If no entity of a cluster is contested and nothing in it clashes, it is
 * one entity in whatever order its matches are applied. The entity rows say enough to tell that,
 * and the largest entity is never loaded, so the cost does not depend on its size. Any other
 * cluster is postponed, and batch.c has it resolved in full.
 *
 * A match between two records that clash is never applied, and makes no other ambiguous. Where an
 * entity's row shows such a match, it only makes the two contested.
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
#include "resolve/fuzzy.h"
#include "resolve/match.h"
#include "resolve/read_ahead.h"

/* New records and stored entities that matches connect. */
typedef struct Cluster {
    Group group; /* at first, of the new records alone */
    Entities entities;
    Entities opponents; /* those that it matches only through records that clash */
    bool has_fuzzy_match;
    bool needs_full_resolve;
} Cluster;

typedef VECTOR(Cluster) Clusters;

typedef struct Opposition {
    const RecordNode *node;
    Entity *opponent;
} Opposition;

/* The DSU's first elements are the new records, by rank. Entities are added as they are met. */
typedef struct Clustering {
    Graph *graph;
    Dsu dsu;
    HeldPeriods scratch;
    VECTOR(Opposition) oppositions;
    bool *has_fuzzy_match; /* by rank */
} Clustering;

static void note_probes(Graph *graph, const Singletons *singletons)
{
    for (int i = 0; i < singletons->others.count; i++)
        for (int j = 0; j < singletons->others.items[i]->node.facts.key_values.count; j++)
            graph->members.items[i]->blocks[j]->stored.probe = singletons->probes.items[i][j];
}

static bool is_shared(const KeyBlock *block)
{
    return block->stored.rows.count + block->holders.count > 1;
}

/* Key rows cannot say what an override or a new tier leads to. */
static bool needs_full_resolve(const KeyBlock *block)
{
    return block_is_override(block) || block_changes_tier(block);
}

static int element_of(Clustering *clustering, Entity *entity)
{
    if (!entity->in_dsu)
        entity->element = dsu_add(&clustering->dsu);
    entity->in_dsu = true;
    return entity->element;
}

static void oppose(Clustering *clustering, KeyBlock *block, Entity *opponent)
{
    vector_push(clustering->oppositions, (Opposition){block->holders.items[0].node, opponent});
    if (opponent->row.contested)
        vector_push(block->relied_on, opponent);
}

static void connect_exact(Clustering *clustering, KeyBlock *block)
{
    const RecordNode *first = block->holders.items[0].node;
    int64 gap = key_gap(block->value->key);
    Periods held = holders_periods(&block->holders);

    vector_each (holder, block->holders)
        held_periods_add(&clustering->scratch, &holder->value->periods, holder->node->rank);
    vector_each (row, block->stored.rows) {
        Entity *entity = periods_meet(&held, &row->periods, gap)
                             ? graph_entity(clustering->graph, row->entity_id)
                             : NULL;

        if (entity == NULL)
            continue;
        if (block->holders.count == 1 && entity_is_one_plain_record(entity) &&
            spans_clash(&first->facts.guards, &entity->row.guards))
            oppose(clustering, block, entity);
        else
            held_periods_add(&clustering->scratch, &row->periods, element_of(clustering, entity));
    }
    dsu_join_by_periods(&clustering->dsu, &clustering->scratch, gap);
}

static void connect_new_records(const KeyBlock *block, const Holder *a, const Holder *b,
                                void *state)
{
    Clustering *clustering = state;

    if (match_holds(block, a, b)) {
        dsu_join(&clustering->dsu, a->node->rank, b->node->rank);
        clustering->has_fuzzy_match[a->node->rank] = true;
    }
}

/* One more match within a cluster changes nothing, unless the entity is contested. */
static bool may_add_to_cluster(const Holder *holder, const Entity *entity, void *state)
{
    Dsu *dsu = &((Clustering *)state)->dsu;

    return !entity->in_dsu || entity->row.contested ||
           dsu_find(dsu, entity->element) != dsu_find(dsu, holder->node->rank);
}

static void connect_to_stored(const Holder *holder, Entity *entity, void *state)
{
    Clustering *clustering = state;
    int element = element_of(clustering, entity);

    dsu_join(&clustering->dsu, holder->node->rank, element);
    clustering->has_fuzzy_match[holder->node->rank] = true;
}

static void connect_fuzzy(Clustering *clustering, KeyBlock *block)
{
    if (block->holders.count > 1)
        sample_visit_pairs(block, &block->holders, &block->holders, connect_new_records,
                           clustering);
    fuzzy_search(clustering->graph, block, &block->holders,
                 (FuzzySearch){may_add_to_cluster, connect_to_stored, clustering});
}

/* Exact keys go first, since what they connect need not be compared. */
static void connect_blocks(Clustering *clustering)
{
    for (int fuzzy = false; fuzzy <= true; fuzzy++)
        vector_each (each, clustering->graph->blocks) {
            KeyBlock *block = *each;

            if (is_shared(block) && block_links(block) && !needs_full_resolve(block) &&
                key_is_fuzzy(block->value->key) == fuzzy)
                (fuzzy ? connect_fuzzy : connect_exact)(clustering, block);
        }
}

/* By root in the DSU, so those of its other elements are empty. */
static Clusters find_clusters(Graph *graph)
{
    Clustering clustering = {graph, dsu_create(graph->members.count),
                             .has_fuzzy_match = palloc0(graph->members.count * sizeof(bool))};
    Dsu *dsu = &clustering.dsu;

    connect_blocks(&clustering);

    Clusters clusters = {
        palloc_extended(dsu->count * sizeof(Cluster), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO),
        dsu->count};

    vector_each (each, graph->members) {
        RecordNode *node = *each;
        Cluster *cluster = &clusters.items[dsu_find(dsu, node->rank)];

        group_add(&cluster->group, node);
        cluster->has_fuzzy_match |= clustering.has_fuzzy_match[node->rank];
        for (int i = 0; i < node->facts.key_values.count; i++)
            cluster->needs_full_resolve |= needs_full_resolve(node->blocks[i]);
    }
    vector_each (entity, graph->entities)
        if ((*entity)->in_dsu)
            vector_push(clusters.items[dsu_find(dsu, (*entity)->element)].entities, *entity);
    vector_each (opposition, clustering.oppositions) {
        Cluster *cluster = &clusters.items[dsu_find(dsu, opposition->node->rank)];

        vector_push(cluster->opponents, opposition->opponent);
        /* Its row may be rewritten for another cluster, and a step can do that only once. */
        cluster->needs_full_resolve |= opposition->opponent->in_dsu;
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
    if (large.count != 1 || cluster->has_fuzzy_match || cluster->opponents.count > 0 ||
        !surely_free_of_clashes(&cluster->group.nodes, &large) ||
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
    vector_each (entity, cluster->opponents)
        if (!(*entity)->row.contested && !entity_try_lock(call, *entity))
            return false;
    vector_each (entity, cluster->opponents)
        (*entity)->opposed = !(*entity)->row.contested;
    cluster->group.contested |= cluster->opponents.count > 0;
    return true;
}

static void write_opponents(Graph *graph)
{
    vector_each (entity, graph->entities) {
        if (!(*entity)->opposed)
            continue;
        (*entity)->row.contested = true;
        entity_update(graph->store, &(*entity)->row);
    }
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
    Graph *graph = graph_create(call->store, SCOPE_CHANGE);
    Singletons singletons = singletons_begin(call, graph, slice);
    DirtyKeys dirty = {0};

    changes_add_to_graph(&singletons.others, graph);
    note_probes(graph, &singletons);
    read_ahead(graph, &graph->blocks, false);

    Groups groups = form_groups(call, graph);

    if (groups.count + singletons.changes.count == 0)
        return STEP_ENDED;
    ids_plan(call, graph, &groups);

    Changes inserted = new_records_of_graph(graph);

    vector_each (change, singletons.changes)
        vector_push(inserted, *change);
    if (new_records_insert(call, &inserted, &singletons.key_rows) == STEP_OVERTAKEN)
        return STEP_OVERTAKEN;
    singletons_finish(call, &singletons, &dirty);
    write_opponents(graph);
    write_groups(call, graph, &groups, &dirty);
    queue_add(call->store, &dirty);
    return STEP_ENDED;
}
