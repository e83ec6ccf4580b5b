/* Why entities that match are apart: the indirect and ambiguous conflicts. */
#ifndef UNIRUST_PAIR_CONFLICTS_H
#define UNIRUST_PAIR_CONFLICTS_H

#include "report/conflict.h"
#include "resolve/graph.h"

/* In a resolved graph: adds the entity's conflicts with those of larger ids, or with all others. */
extern void pair_conflicts_add(Graph *graph, const Entity *entity, bool from_either_side,
                               Conflicts *conflicts);

#endif
