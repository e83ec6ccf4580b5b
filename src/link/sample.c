/*
 * The new records are resolved with a few of the entity's own and all of the neighbours. Why that
 * is enough: at every point in the order of matches, the true groups are at least as large as the
 * stored resolution's and as the sample's, and a clash between groups only ever appears as they
 * grow. So each match that failed in either still fails. A rival to a match inside the entity is
 * a neighbour, so the sample sees it. That leaves one way for things to change: a new record may
 * be a rival to a match inside a neighbour, which is tested for separately.
 */
#include "compat.h"

#include "utils/memutils.h"

#include "link/change.h"
#include "link/match.h"
#include "link/resolve.h"
#include "link/sample.h"

#define MAX_NEIGHBOUR_RECORDS 10000

static bool is_ordinary(const Graph *graph, const Entity *large)
{
    vector_each (entity, graph->entities)
        if ((*entity)->sampled != (*entity == large) ||
            ((*entity)->member && !(*entity)->row.contested))
            return false;
    vector_each (block, graph->blocks)
        if ((*block)->value->key == NULL || (*block)->tier != (*block)->stored_tier)
            return false;
    return true;
}

static bool may_gain_a_rival(RecordNode *neighbour)
{
    for (int i = 0; i < neighbour->facts.key_values.count; i++) {
        Holder own = {neighbour, &neighbour->facts.key_values.items[i]};

        CHECK_FOR_INTERRUPTS();
        vector_each (holder, neighbour->blocks[i]->holders)
            if (holder->node->entity == NULL && !match_clash(holder->node, neighbour) &&
                spans_clash(&holder->node->facts.guards, &neighbour->entity->row.guards) &&
                match_holds(neighbour->blocks[i], &own, holder))
                return true;
    }
    return false;
}

static bool all_join(const Graph *graph, const Entity *large)
{
    bool *has_own = palloc0(graph->members.count * sizeof(bool));
    bool *has_other = palloc0(graph->members.count * sizeof(bool));

    vector_each (node, graph->members) {
        if ((*node)->entity == NULL)
            continue;
        if ((*node)->entity != large && may_gain_a_rival(*node))
            return false;
        ((*node)->entity == large ? has_own : has_other)[(*node)->outcome] = true;
    }
    vector_each (node, graph->members)
        if ((*node)->entity == NULL && (!has_own[(*node)->outcome] || has_other[(*node)->outcome]))
            return false;
    return true;
}

bool sample_shows_joining(Store *store, const Nodes *records, int64 entity_id, Ids *neighbours)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust sample", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Graph *graph = graph_create(store);
    Entity *large = graph_entity(graph, entity_id);
    Changes changes = {0};

    graph->sample_above = SAMPLE_ABOVE;
    vector_each (node, *records)
        vector_push(changes, (*node)->change);
    graph_apply_changes(graph, &changes);
    graph_admit(graph, large);

    bool shown =
        graph_gather(graph, records->count + MAX_NEIGHBOUR_RECORDS) && is_ordinary(graph, large);

    if (shown) {
        resolve(graph);
        shown = all_join(graph, large);
    }
    MemoryContextSwitchTo(caller);
    vector_each (entity, graph->entities)
        if ((*entity)->member)
            vector_push(*neighbours, (*entity)->row.id);
    MemoryContextDelete(memory);
    return shown;
}
