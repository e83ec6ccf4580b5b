/* Writing the difference between a graph's stored entities and its groups. */
#ifndef UNIRUST_WRITE_GROUPS_H
#define UNIRUST_WRITE_GROUPS_H

#include "link/call.h"
#include "link/groups.h"
#include "store/dirty_table.h"

/*
 * Comes after ids_plan() and new_records_insert(). Every entity that is not postponed is locked.
 * Marks the changes that it makes as done, and adds to `dirty` what the reconciler must re-check.
 */
extern void write_groups(Call *call, Graph *graph, Groups *groups, DirtyKeys *dirty);

#endif
