#include "compat.h"

#include "catalog/pg_type.h"
#include "utils/timestamp.h"

#include "store/dirty_table.h"
#include "store/table_race.h"
#include "store/table_write.h"

#define KEYS_PER_ITEM 1000
#define FIRST_BACKOFF_MS INT64CONST(250)
#define MOST_DOUBLINGS 8

enum {
    DIRTY_SHARD,
    DIRTY_SIGNATURES,
    DIRTY_FAILURES,
    DIRTY_RETRY_AT,
    DIRTY_ERROR,
    DIRTY_SEEN_HOT,
    DIRTY_COLUMNS
};

bool queue_was_added_to;

int dirty_key_compare(const void *a, const void *b)
{
    const DirtyKey *left = a;
    const DirtyKey *right = b;

    return left->seen_hot != right->seen_hot ? COMPARE(left->seen_hot, right->seen_hot)
                                             : COMPARE(left->low_half, right->low_half);
}

static void insert_item(Store *store, const QueueItem *item, const char *error)
{
    const DirtyKeys *keys = &item->keys;
    Ids signatures = {0};

    Assert(keys->count > 0 && keys->items->seen_hot == vector_last(*keys).seen_hot);
    vector_each (key, *keys)
        vector_push(signatures, key->low_half);

    Datum values[] = {[DIRTY_SHARD] = Int32GetDatum(item->shard),
                      [DIRTY_SIGNATURES] = ids_to_datum(&signatures),
                      [DIRTY_FAILURES] = Int32GetDatum(item->failures),
                      [DIRTY_RETRY_AT] = TimestampTzGetDatum(item->retry_at),
                      [DIRTY_ERROR] = error != NULL ? CStringGetTextDatum(error) : 0,
                      [DIRTY_SEEN_HOT] = BoolGetDatum(keys->items->seen_hot)};
    bool nulls[DIRTY_COLUMNS] = {[DIRTY_RETRY_AT] = error == NULL, [DIRTY_ERROR] = error == NULL};

    table_insert(table_get(store, TABLE_DIRTY), values, nulls);
}

void queue_add(Store *store, DirtyKeys *keys)
{
    QueueItem *items = palloc0(store->shards * sizeof(QueueItem));

    vector_sort_unique(*keys, dirty_key_compare);
    vector_each (key, *keys) {
        QueueItem *item = &items[shard_of_id(store, key->low_half)];

        if (item->keys.count == KEYS_PER_ITEM ||
            (item->keys.count > 0 && item->keys.items->seen_hot != key->seen_hot)) {
            insert_item(store, item, NULL);
            item->keys.count = 0;
        }
        item->shard = (int)(item - items);
        vector_push(item->keys, *key);
        queue_was_added_to = true;
    }
    for (int shard = 0; shard < store->shards; shard++)
        if (items[shard].keys.count > 0)
            insert_item(store, &items[shard], NULL);
}

static int compare_places(const void *a, const void *b)
{
    return COMPARE(((const QueuePlace *)a)->shard, ((const QueuePlace *)b)->shard);
}

bool queue_is_empty(Store *store)
{
    return table_is_empty(table_get(store, TABLE_DIRTY));
}

QueuePlaces queue_list(Store *store, bool due_only)
{
    RowScan scan = table_scan(table_get(store, TABLE_DIRTY));
    TimestampTz now = GetCurrentTimestamp();
    QueuePlaces places = {0};

    while (table_next(&scan))
        if (!due_only || scan_is_null(&scan, DIRTY_RETRY_AT) ||
            DatumGetTimestampTz(scan_value(&scan, DIRTY_RETRY_AT)) <= now)
            vector_push(places, (QueuePlace){DatumGetInt32(scan_value(&scan, DIRTY_SHARD)),
                                             scan.slot->tts_tid});
    table_scan_end(&scan);
    vector_sort(places, compare_places);
    return places;
}

bool queue_read(Store *store, QueuePlace place, QueueItem *item)
{
    RowScan scan;

    if (!table_fetch(table_get(store, TABLE_DIRTY), &place.tid, &scan))
        return false;

    Ids signatures = array_ids(scan_value(&scan, DIRTY_SIGNATURES));
    bool seen_hot = DatumGetBool(scan_value(&scan, DIRTY_SEEN_HOT));

    *item = (QueueItem){.shard = DatumGetInt32(scan_value(&scan, DIRTY_SHARD)),
                        .failures = DatumGetInt32(scan_value(&scan, DIRTY_FAILURES)),
                        .tid = place.tid};
    vector_each (signature, signatures)
        vector_push(item->keys, (DirtyKey){*signature, seen_hot});
    return true;
}

bool queue_lock(Store *store, QueuePlace place, TransactionId *holder)
{
    return table_try_lock_row(table_get(store, TABLE_DIRTY), &place.tid, holder) == ROW_LOCKED;
}

bool queue_take(Store *store, QueuePlace place, QueueItem *item, TransactionId *holder)
{
    return queue_read(store, place, item) && queue_lock(store, place, holder);
}

void queue_remove(Store *store, QueueItem *item)
{
    table_delete(table_get(store, TABLE_DIRTY), &item->tid);
}

void queue_postpone(Store *store, QueueItem *item, const char *error)
{
    queue_remove(store, item);
    item->retry_at = TimestampTzPlusMilliseconds(
        GetCurrentTimestamp(), FIRST_BACKOFF_MS << Min(item->failures, MOST_DOUBLINGS));
    item->failures++;
    insert_item(store, item, error);
}
