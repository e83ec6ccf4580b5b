/*
 * Which ids survive merges and splits, and where the others lead. Each stored entity passes its id
 * to its successor, the group that gets most of its records. A group that is offered several keeps
 * that of the entity that was largest before the call.
 */
#ifndef UNIRUST_IDS_H
#define UNIRUST_IDS_H

#include "link/call.h"
#include "link/groups.h"

/*
 * A call may rewrite an entity many times, batch by batch. So that the result does not depend on
 * the batches, the row remembers its size before the call. This comes before changing the size.
 */
extern void entity_row_mark_call(Call *call, EntityRow *row);
/* Whether `a` rather than `b` keeps its id when they merge. */
extern bool entity_outranks(const Call *call, const Entity *a, const Entity *b);

/* Finds each entity's successor, unless it has one, and each group's row. Writes nothing. */
extern void ids_plan(Call *call, Graph *graph, Groups *groups);
/* The row of a new entity that has only this new record. */
extern EntityRow ids_plan_singleton(Call *call, RecordNode *node);

/*
 * Carries out the plan for a member entity: deletes its row unless a group keeps its id, moves the
 * redirects that lead to it, and publishes its split, merge or retirement.
 */
extern void ids_pass_on(Call *call, Entity *entity);

/* Nobody has seen such an entity's id, so it needs no redirect, event or new version. */
extern bool entity_was_made_by_call(const Call *call, const Entity *entity);

#endif
