/* All the conflicts that unirust_conflicts shows for one entity. */
#ifndef UNIRUST_CONFLICTS_OF_ENTITY_H
#define UNIRUST_CONFLICTS_OF_ENTITY_H

#include "report/conflict.h"
#include "resolve/graph.h"

/* The last neighbourhood that was resolved, which a statement's next entity often shares. */
typedef struct NeighbourhoodCache {
    MemoryContext memory;
    Graph *graph;
} NeighbourhoodCache;

/* A cache serves one snapshot, and lasts as long as `memory`. */
extern NeighbourhoodCache *neighbourhood_cache_create(MemoryContext memory);
/* Resolved, and good until the next call. */
extern Graph *neighbourhood_of(Store *store, int64 id, NeighbourhoodCache *last);

/* A conflict between two entities is given only for the smaller id. */
extern Conflicts conflicts_of_entity(Store *store, int64 entity_id, NeighbourhoodCache *cache);

#endif
