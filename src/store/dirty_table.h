/* The dirty table: the reconciler's queue. Each row, or item, has many dirty keys of one shard. */
#ifndef UNIRUST_DIRTY_TABLE_H
#define UNIRUST_DIRTY_TABLE_H

#include "datatype/timestamp.h"
#include "storage/itemptr.h"

#include "store/store.h"

/* A key value around which the stored entities may be wrong. */
typedef struct DirtyKey {
    int64 low_half; /* of its signature */
    /*
     * The writer saw it listed as hot, so linked nothing by it. While it stays hot, its many
     * holders need not be resolved again.
     */
    bool seen_hot;
} DirtyKey;

typedef VECTOR(DirtyKey) DirtyKeys;

typedef struct QueueItem {
    int shard;
    DirtyKeys keys; /* all alike in seen_hot */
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

/* Set whenever this backend queues work. worker/launcher.c reads and clears it at commit. */
extern bool queue_was_added_to;

extern int dirty_key_compare(const void *a, const void *b);

/* Queues the keys, and has a worker started when the transaction commits. */
extern void queue_add(Store *store, DirtyKeys *keys);

extern bool queue_is_empty(Store *store);
/* The items, shard by shard; with `due_only`, not those that are backing off. */
extern QueuePlaces queue_list(Store *store, bool due_only);
/* False if the item is gone. */
extern bool queue_read(Store *store, QueuePlace place, QueueItem *item);
/* Locks an item that was read, without waiting. False if it is gone by now, or `holder` has it. */
extern bool queue_lock(Store *store, QueuePlace place, TransactionId *holder);
/* Reads and locks. */
extern bool queue_take(Store *store, QueuePlace place, QueueItem *item, TransactionId *holder);
/* These two are for an item that is locked. */
extern void queue_remove(Store *store, QueueItem *item);
/* Records a failure, and puts the item off for twice as long as the last time. */
extern void queue_postpone(Store *store, QueueItem *item, const char *error);

#endif
