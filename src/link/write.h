/* Writing the difference between a graph's stored entities and its groups. */
#ifndef UNIRUST_WRITE_H
#define UNIRUST_WRITE_H

#include "link/groups.h"

/*
 * The entities that are not frozen must be locked. Adds to `dirty` what is left to re-check.
 * False, with nothing written, as change.h describes.
 */
extern bool write_groups(Call *call, Graph *graph, Groups *groups, Ids *dirty);

/* The part of that which concerns key values; it marks the blocks that are dirty. */
extern void write_keys(Call *call, Graph *graph);

#endif
