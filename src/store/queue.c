#include "compat.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/timestamp.h"

#include "store/queue.h"
#include "store/rows.h"
#include "store/table.h"

#define SIGNATURES_PER_ITEM 1000
#define FIRST_BACKOFF_MS INT64CONST(250)
#define MOST_DOUBLINGS 8

enum {
    DIRTY_SHARD,
    DIRTY_SIGNATURES,
    DIRTY_FAILURES,
    DIRTY_RETRY_AT,
    DIRTY_ERROR,
    DIRTY_COLUMNS
};

bool queue_was_added_to;

static void insert_item(Store *store, const QueueItem *item, const char *error)
{
    Datum values[] = {
        Int32GetDatum(item->shard),
        PointerGetDatum(construct_array((Datum *)item->signatures.items, item->signatures.count,
                                        INT8OID, sizeof(int64), true, TYPALIGN_DOUBLE)),
        Int32GetDatum(item->failures), TimestampTzGetDatum(item->retry_at),
        error != NULL ? CStringGetTextDatum(error) : 0};
    bool nulls[DIRTY_COLUMNS] = {[DIRTY_RETRY_AT] = error == NULL, [DIRTY_ERROR] = error == NULL};

    table_insert(table_get(store, TABLE_DIRTY, 0), values, nulls);
}

void queue_add(Store *store, Ids *signatures)
{
    QueueItem *items = palloc0(store->shards * sizeof(QueueItem));

    vector_sort_unique(*signatures, compare_ids);
    vector_each (signature, *signatures) {
        QueueItem *item = &items[id_shard(store, *signature)];

        item->shard = (int)(item - items);
        vector_push(item->signatures, *signature);
        if (item->signatures.count == SIGNATURES_PER_ITEM) {
            insert_item(store, item, NULL);
            item->signatures.count = 0;
        }
        queue_was_added_to = true;
    }
    for (int shard = 0; shard < store->shards; shard++)
        if (items[shard].signatures.count > 0)
            insert_item(store, &items[shard], NULL);
}

QueuePlaces queue_list(Store *store, bool due_only)
{
    RowScan scan = table_scan(table_get(store, TABLE_DIRTY, 0));
    TimestampTz now = GetCurrentTimestamp();
    QueuePlaces places = {0};

    while (table_next(&scan))
        if (!due_only || scan_is_null(&scan, DIRTY_RETRY_AT) ||
            DatumGetTimestampTz(scan_value(&scan, DIRTY_RETRY_AT)) <= now)
            vector_push(places, (QueuePlace){DatumGetInt32(scan_value(&scan, DIRTY_SHARD)),
                                             scan.slot->tts_tid});
    table_scan_end(&scan);
    vector_sort(places, compare_ints);
    return places;
}

bool queue_claim(Store *store, QueuePlace place, QueueItem *item, TransactionId *holder)
{
    RowScan scan;

    if (!table_fetch(table_get(store, TABLE_DIRTY, 0), &place.tid, &scan))
        return false;

    ArrayType *array = DatumGetArrayTypePCopy(scan_value(&scan, DIRTY_SIGNATURES));

    *item = (QueueItem){.shard = DatumGetInt32(scan_value(&scan, DIRTY_SHARD)),
                        .signatures = {(int64 *)ARR_DATA_PTR(array),
                                       ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)), 0},
                        .failures = DatumGetInt32(scan_value(&scan, DIRTY_FAILURES)),
                        .tid = place.tid};
    return table_claim(scan.table, &place.tid, false, false, holder) == CLAIM_WON;
}

void queue_remove(Store *store, QueueItem *item)
{
    table_delete(table_get(store, TABLE_DIRTY, 0), &item->tid);
}

void queue_postpone(Store *store, QueueItem *item, const char *error)
{
    queue_remove(store, item);
    item->retry_at = TimestampTzPlusMilliseconds(
        GetCurrentTimestamp(), FIRST_BACKOFF_MS << Min(item->failures, MOST_DOUBLINGS));
    item->failures++;
    insert_item(store, item, error);
}
