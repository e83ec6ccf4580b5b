/* The resolver: groups a graph's members by the rules alone, whatever their stored entities. */
#ifndef UNIRUST_RESOLVE_H
#define UNIRUST_RESOLVE_H

#include "core/dsu.h"
#include "resolve/graph.h"

/*
 * For a gathered graph. Sorts the members and each block's holders by identity, and gives each
 * member its outcome.
 */
extern void resolve(Graph *graph);

/* Joins, by rank, the holders that match on the block. */
extern void resolve_connect_block(const KeyBlock *block, Dsu *dsu, HeldPeriods *scratch);

/* The gathered and resolved neighbourhood of two entities, which may be the same one. */
extern Graph *resolve_around(Store *store, int64 entity_id, int64 other_id);

#endif
