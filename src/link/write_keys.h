/* The part of write_groups() for key values: their rows, their tiers, and races on them. */
#ifndef UNIRUST_WRITE_KEYS_H
#define UNIRUST_WRITE_KEYS_H

#include "link/call.h"
#include "resolve/graph.h"
#include "store/dirty_table.h"

/* Marks the blocks that the reconciler must re-check, and adds their keys to `dirty`. */
extern void write_keys(Call *call, Graph *graph, DirtyKeys *dirty);

#endif
