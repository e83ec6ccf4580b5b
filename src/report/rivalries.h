/* Why entities that match are apart: the indirect and ambiguous conflicts. */
#ifndef UNIRUST_RIVALRIES_H
#define UNIRUST_RIVALRIES_H

#include "link/match.h"
#include "report/own_conflicts.h"

static inline const char *conflict_kind_name(ConflictKind kind)
{
    static const char *const names[] = {"direct", "indirect", "ambiguous", "constraint"};

    return names[kind];
}

/* The resolved neighbourhood of one entity, or of two. */
extern Graph *neighbourhood_of(Store *store, int64 entity_id, int64 other_id);

/* Adds each conflict between the entity and another with a larger id, or with any other. */
extern void rivalries_add(Graph *graph, const Entity *entity, bool from_either_side,
                          Conflicts *conflicts);

/* When the two hold the key value together; or if only a gap links them, from first to last. */
extern Periods match_periods(const Holder *a, const Holder *b);

#endif
