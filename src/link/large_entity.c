/*
 * The new records are resolved with an excerpt of the large entity and all of its neighbours. If
 * they end up with the excerpt and with no neighbour, they would in a full resolve too, because:
 *
 * - At each point in the order of matches, the true groups are at least as large as those of the
 *   stored resolution, and as those of this one. Groups that clash go on clashing as they grow. So
 *   a match that was blocked in either resolution is still blocked.
 * - A rival to a match inside the large entity clashes with one of its records, so is in a
 *   neighbour, and this resolution has it.
 *
 * That leaves one way for things to change: a new record may be a rival to a match inside a
 * neighbour, and so split it. may_gain_a_rival() tests for that.
 */
#include "compat.h"

#include "utils/memutils.h"

#include "link/change.h"
#include "link/large_entity.h"
#include "resolve/clash.h"
#include "resolve/gather.h"
#include "resolve/match.h"
#include "resolve/resolve.h"

#define MAX_NEIGHBOUR_RECORDS 10000

/* The argument above needs whole neighbours that were contested already, and no override or new
 * tier. */
static bool argument_applies(const Graph *graph, const Entity *large)
{
    vector_each (entity, graph->entities)
        if ((*entity)->excerpt != (*entity == large) ||
            ((*entity)->member && !(*entity)->row.contested))
            return false;
    vector_each (block, graph->blocks)
        if (block_is_override(*block) || block_changes_tier(*block))
            return false;
    return true;
}

/* Whether a new record matches this one of a neighbour, and clashes with another of the same. */
static bool may_gain_a_rival(RecordNode *neighbour)
{
    const EntityRow *entity = &neighbour->entity->row;

    for (int i = 0; i < neighbour->facts.key_values.count; i++) {
        Holder own = {neighbour, &neighbour->facts.key_values.items[i]};

        CHECK_FOR_INTERRUPTS();
        vector_each (holder, neighbour->blocks[i]->holders)
            if (node_is_new(holder->node) && !clash(holder->node, neighbour) &&
                (!entity->guards_known ||
                 spans_clash(&holder->node->facts.guards, &entity->guards)) &&
                match_holds(neighbour->blocks[i], &own, holder))
                return true;
    }
    return false;
}

static bool all_new_records_join(const Graph *graph, const Entity *large)
{
    /* Both by outcome. */
    bool *has_large = palloc0(graph->members.count * sizeof(bool));
    bool *has_neighbour = palloc0(graph->members.count * sizeof(bool));

    vector_each (node, graph->members) {
        if (node_is_new(*node))
            continue;
        if ((*node)->entity != large && may_gain_a_rival(*node))
            return false;
        ((*node)->entity == large ? has_large : has_neighbour)[(*node)->outcome] = true;
    }
    vector_each (node, graph->members)
        if (node_is_new(*node) && (!has_large[(*node)->outcome] || has_neighbour[(*node)->outcome]))
            return false;
    return true;
}

bool large_entity_takes_all(Store *store, const Nodes *records, int64 entity_id, Ids *neighbours)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust excerpt", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Graph *graph = graph_create(store, SCOPE_EXCERPT);
    Entity *large = graph_entity(graph, entity_id);
    Changes changes = {0};

    vector_each (node, *records)
        vector_push(changes, (*node)->change);
    changes_add_to_graph(&changes, graph);
    graph_admit(graph, large);

    bool takes_all = graph_gather_at_most(graph, records->count + MAX_NEIGHBOUR_RECORDS) &&
                     argument_applies(graph, large);

    if (takes_all) {
        resolve(graph);
        takes_all = all_new_records_join(graph, large);
    }
    MemoryContextSwitchTo(caller);
    vector_each (entity, graph->entities)
        if ((*entity)->member)
            vector_push(*neighbours, (*entity)->row.id);
    MemoryContextDelete(memory);
    return takes_all;
}
