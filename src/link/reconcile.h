/* Working through the dirty keys, for the worker and for unirust_reconcile(). */
#ifndef UNIRUST_RECONCILE_H
#define UNIRUST_RECONCILE_H

#include "link/call.h"
#include "store/dirty_table.h"

/*
 * Re-resolves around up to a batch of keys from the front of `places`, which it consumes. It never
 * waits: what open transactions hold back is queued again. Returns how many keys are cleared.
 * Those of types that the current user may not write stay in the queue.
 */
extern int reconcile_some(Call *call, QueuePlaces *places, int most_items);

#endif
