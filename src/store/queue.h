/* Dirty keys: signatures that the reconciler has yet to re-check, an array per shard and batch. */
#ifndef UNIRUST_QUEUE_H
#define UNIRUST_QUEUE_H

#include "datatype/timestamp.h"
#include "storage/itemptr.h"

#include "store/store.h"

typedef struct QueueItem {
    int shard;
    Ids signatures;
    int failures;
    TimestampTz retry_at;
    ItemPointerData tid;
} QueueItem;

/* Where an item is, to be fetched when its turn comes. */
typedef struct QueuePlace {
    int shard;
    ItemPointerData tid;
} QueuePlace;

typedef VECTOR(QueuePlace) QueuePlaces;

/* Set whenever this backend queues work; the worker's starter clears it. */
extern bool queue_was_added_to;

/* Queues the signatures, and has a worker started when the transaction commits. */
extern void queue_add(Store *store, Ids *signatures);

/* The items, shard by shard; with `due_only`, not those that are backing off. */
extern QueuePlaces queue_list(Store *store, bool due_only);
/* Locks and reads an item. False if it is gone, or `holder` has it. */
extern bool queue_claim(Store *store, QueuePlace place, QueueItem *item, TransactionId *holder);
extern void queue_remove(Store *store, QueueItem *item);
/* Records a failure, and puts the item off for twice as long as the last time. */
extern void queue_postpone(Store *store, QueueItem *item, const char *error);

#endif
