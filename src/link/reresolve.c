#include "compat.h"

#include "utils/memutils.h"

#include "core/dsu.h"
#include "link/ids.h"
#include "link/locks.h"
#include "link/new_records.h"
#include "link/reresolve.h"
#include "link/write_groups.h"
#include "resolve/gather.h"
#include "resolve/resolve.h"

/*
 * A cluster is what must be written together or not at all: records that are connected by a match,
 * a stored entity, an override or a value whose tier changes.
 */
static Dsu find_clusters(Graph *graph)
{
    Dsu clusters = dsu_create(graph->members.count);

    vector_each (entity, graph->entities) {
        (*entity)->in_dsu = (*entity)->member;
        if ((*entity)->in_dsu)
            (*entity)->element = dsu_add(&clusters);
    }
    vector_each (node, graph->members) {
        dsu_join(&clusters, (*node)->rank, (*node)->component);
        if (!node_is_new(*node))
            dsu_join(&clusters, (*node)->rank, (*node)->entity->element);
    }
    vector_each (each, graph->blocks) {
        const KeyBlock *block = *each;

        if (block_changes_tier(block) || block_is_override(block))
            vector_each (holder, block->holders)
                dsu_join(&clusters, holder->node->rank, block->holders.items[0].node->rank);
    }
    return clusters;
}

/* Locks the member entities without waiting, and postpones each cluster in which one is busy. */
static void lock_or_postpone(Call *call, Graph *graph)
{
    Dsu clusters = find_clusters(graph);
    bool *busy = palloc0(clusters.count * sizeof(bool));

    vector_each (entity, graph->entities) {
        CHECK_FOR_INTERRUPTS();
        if ((*entity)->member && !busy[dsu_find(&clusters, (*entity)->element)] &&
            !entity_try_lock(call, *entity))
            busy[dsu_find(&clusters, (*entity)->element)] = true;
    }
    vector_each (entity, graph->entities)
        (*entity)->postponed = (*entity)->member && busy[dsu_find(&clusters, (*entity)->element)];
    vector_each (node, graph->members)
        (*node)->postponed = busy[dsu_find(&clusters, (*node)->rank)];
}

/* The reconciler finds postponed work again through the key values that caused it. */
static void mark_postponed_blocks_dirty(Graph *graph)
{
    vector_each (each, graph->blocks) {
        KeyBlock *block = *each;

        if (!block->edit.touched && !block_changes_tier(block))
            continue;
        vector_each (holder, block->holders)
            block->dirty |= holder->node->postponed;
        vector_each (row, block->stored.rows) {
            const Entity *entity = graph_known_entity(graph, row->entity_id);

            block->dirty |= entity != NULL && entity->postponed;
        }
    }
}

static Groups plan_groups(Call *call, Graph *graph)
{
    resolve(graph);
    lock_or_postpone(call, graph);
    mark_postponed_blocks_dirty(graph);

    Groups groups = groups_from_outcomes(graph);

    ids_plan(call, graph, &groups);
    return groups;
}

void reresolve_graph(Call *call, Graph *graph, DirtyKeys *dirty)
{
    Groups groups = plan_groups(call, graph);

    Assert(new_records_of_graph(graph).count == 0);
    write_groups(call, graph, &groups, dirty);
}

static StepResult write_changed_graph(Call *call, Graph *graph)
{
    Groups groups = plan_groups(call, graph);
    Changes inserted = new_records_of_graph(graph);
    DirtyKeys dirty = {0};

    if (new_records_insert(call, &inserted, NULL) == STEP_OVERTAKEN)
        return STEP_OVERTAKEN;
    write_groups(call, graph, &groups, &dirty);
    queue_add(call->store, &dirty);
    return STEP_ENDED;
}

/* Leaves the changes not done whose neighbourhood is busy; and all, if that is too large. */
static StepResult try_in_scope(Call *call, const Changes *changes, GraphScope scope)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust graph", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Graph *graph = graph_create(call->store, scope);

    changes_add_to_graph(changes, graph);

    int limit = graph->members.count + call->store->ontology->profile->inline_limit;
    StepResult result = STEP_ENDED;

    if (graph_gather_at_most(graph, limit))
        result = write_changed_graph(call, graph);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
    return result;
}

static int compare_entity_ids(const void *a, const void *b)
{
    const Change *left = *(Change *const *)a;
    const Change *right = *(Change *const *)b;
    int order = COMPARE(left->stored.entity_id, right->stored.entity_id);

    return order != 0 ? order : COMPARE(left->arrival, right->arrival);
}

StepResult reresolve_changes(Call *call, const Changes *changes)
{
    Changes rest = {0};

    if (changes->count > 0 && !call->deferred) {
        if (try_in_scope(call, changes, SCOPE_CHANGE) == STEP_OVERTAKEN)
            return STEP_OVERTAKEN;
        store_refresh_snapshot(call->store);
    }

    /*
     * What is left is resolved locally, which needs no further lock: a
     * stored record within its own entity, and the new ones, which all have NO_ENTITY, among
     * themselves. That keeps clashes out of entities, and the reconciler does the rest.
     */
    vector_each (change, *changes)
        if (!(*change)->done)
            vector_push(rest, *change);
    vector_sort(rest, compare_entity_ids);
    for (int start = 0, end = 0; start < rest.count; start = end) {
        while (end < rest.count &&
               rest.items[end]->stored.entity_id == rest.items[start]->stored.entity_id)
            end++;
        if (try_in_scope(call, &(Changes){&rest.items[start], end - start, 0}, SCOPE_LOCAL) ==
            STEP_OVERTAKEN)
            return STEP_OVERTAKEN;
    }
    return STEP_ENDED;
}
