/* Why entities that match are apart: the indirect and ambiguous conflicts. */
#ifndef UNIRUST_PAIR_CONFLICTS_H
#define UNIRUST_PAIR_CONFLICTS_H

#include "report/conflict.h"
#include "report/links.h"

/* In a resolved graph: adds the entity's conflicts with those of larger ids, or with all others. */
extern void pair_conflicts_add(Graph *graph, const Entity *entity, bool from_either_side,
                               Conflicts *conflicts);
/* Likewise: an ambiguous match with each entity of a larger id that no cannot-link rules out. */
extern Links pair_conflicts_ambiguous(const Entity *entity);

#endif
