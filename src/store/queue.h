/* Dirty keys: signatures that the reconciler has yet to re-check, an array per shard and batch. */
#ifndef UNIRUST_QUEUE_H
#define UNIRUST_QUEUE_H

#include "store/store.h"

/* Queues the signatures, and has a worker started when the transaction commits. */
extern void queue_add(Store *store, Ids *signatures);

#endif
