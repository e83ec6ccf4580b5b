/*
 * Whoever changes an entity's records, key rows or terms first locks its row, and then rewrites
 * that row. So a writer whose snapshot is from before the change fails to lock it, and stops.
 */
#ifndef UNIRUST_LOCKS_H
#define UNIRUST_LOCKS_H

#include "link/call.h"
#include "resolve/graph.h"

/*
 * Waits for the entities' locks, in order of id so that two writers do not deadlock. False if one
 * of them has changed since the snapshot: the caller refreshes that and starts again. Where the
 * transaction's snapshot is fixed, this raises 40001 instead. Also false if the call gives way.
 */
extern bool entities_lock(Call *call, Ids *ids);

/* Does not wait, and leaves in `ids` those that it has locked, in order. */
extern void entities_lock_if_free(Call *call, Ids *ids);

/* Does not wait. False if another transaction has the entity, or has changed it. */
extern bool entity_try_lock(Call *call, Entity *entity);

#endif
