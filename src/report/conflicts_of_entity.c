#include "compat.h"

#include "utils/memutils.h"

#include "report/conflicts_of_entity.h"
#include "report/own_conflicts.h"
#include "report/pair_conflicts.h"
#include "resolve/resolve.h"

NeighbourhoodCache *neighbourhood_cache_create(MemoryContext memory)
{
    NeighbourhoodCache *cache = MemoryContextAllocZero(memory, sizeof(NeighbourhoodCache));

    cache->memory = AllocSetContextCreate(memory, "unirust neighbourhood", ALLOCSET_DEFAULT_SIZES);
    return cache;
}

Graph *neighbourhood_of(Store *store, int64 id, NeighbourhoodCache *last)
{
    if (last->graph == NULL || !graph_has_member(last->graph, id)) {
        MemoryContext caller = MemoryContextSwitchTo(last->memory);

        last->graph = NULL;
        MemoryContextReset(last->memory);
        last->graph = resolve_around(store, id, id);
        MemoryContextSwitchTo(caller);
    }
    last->graph->store = store;
    /* What this call prepares lives in its own memory, and must not be left for the next. */
    vector_each (node, last->graph->members)
        facts_forget_comparables(&(*node)->facts);
    return last->graph;
}

Conflicts conflicts_of_entity(Store *store, int64 entity_id, NeighbourhoodCache *cache)
{
    Conflicts conflicts = {0};
    EntityRow entity;

    if (!entity_find(store, entity_id, &entity))
        return conflicts;
    own_conflicts_add(store, &entity, false, &conflicts);
    if (entity.contested) {
        Graph *graph = neighbourhood_of(store, entity_id, cache);

        pair_conflicts_add(graph, graph_known_entity(graph, entity_id), false, &conflicts);
    }
    return conflicts;
}
