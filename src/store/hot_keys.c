#include "compat.h"

#include "store/columns.h"
#include "store/hot_keys.h"

enum {
    HOT_KEY_SIGNATURE_HIGH = 1,
    HOT_KEY_TIER
};

static RowScan search_hot_keys(Store *store, Hash128 signature)
{
    return search_id(table_get(store, TABLE_HOT_KEY, 0), 0, (int64)signature.low);
}

static bool next_hot_key(RowScan *scan, Hash128 signature)
{
    while (table_next(scan))
        if (DatumGetUInt64(scan_value(scan, HOT_KEY_SIGNATURE_HIGH)) == signature.high)
            return true;
    return false;
}

bool hot_keys_exist(Store *store)
{
    return !table_is_empty(table_get(store, TABLE_HOT_KEY, 0));
}

int hot_key_tier(Store *store, Hash128 signature)
{
    RowScan scan = search_hot_keys(store, signature);

    return next_hot_key(&scan, signature) ? DatumGetInt32(scan_value(&scan, HOT_KEY_TIER)) : 0;
}

static bool delete_if_free(RowScan *scan)
{
    ItemPointerData tid = scan->slot->tts_tid;

    if (table_claim(scan->table, &tid, false, false, NULL) != CLAIM_WON)
        return false;
    table_delete(scan->table, &tid);
    return true;
}

bool hot_keys_unlist(Store *store, int64 signature)
{
    RowScan scan = search_hot_keys(store, (Hash128){signature});

    while (table_next(&scan))
        if (!delete_if_free(&scan))
            return false;
    return true;
}

bool hot_key_set(Store *store, const KeyValue *value, Text entity_type, int tier)
{
    RowScan scan = search_hot_keys(store, value->signature);

    /* Racing writers may each have listed it. */
    while (next_hot_key(&scan, value->signature))
        if (!delete_if_free(&scan))
            return false;
    if (tier != 0) {
        Datum values[] = {UInt64GetDatum(value->signature.low),
                          UInt64GetDatum(value->signature.high),
                          Int32GetDatum(tier),
                          CStringGetTextDatum(value->key->name),
                          text_to_datum(entity_type),
                          CStringGetTextDatum(key_value_describe(value))};

        table_insert(scan.table, values, NULL);
    }
    return true;
}

bool hot_key_is_raced(Store *store, Hash128 signature)
{
    RowScan scan = search_hot_keys(store, signature);
    TransactionId writer;

    while (table_next_entry(&scan))
        if (table_entry_is_raced(&scan, &writer))
            return true;
    return false;
}
