#include "compat.h"

#include "store/hot_key_table.h"
#include "store/table_race.h"
#include "store/table_write.h"

enum {
    HOT_KEY_SIGNATURE,
    HOT_KEY_SIGNATURE_HIGH,
    HOT_KEY_TIER,
    HOT_KEY_KEY,
    HOT_KEY_ENTITY_TYPE,
    HOT_KEY_VALUE
};

enum {
    HOT_KEY_BY_SIGNATURE
};

static RowScan search_hot_keys(Store *store, int64 low_half)
{
    return table_search_id(table_get(store, TABLE_HOT_KEY), HOT_KEY_BY_SIGNATURE, low_half);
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
    return !table_is_empty(table_get(store, TABLE_HOT_KEY));
}

Tier hot_key_tier(Store *store, Hash128 signature)
{
    RowScan scan = search_hot_keys(store, (int64)signature.low);

    return next_hot_key(&scan, signature) ? DatumGetInt32(scan_value(&scan, HOT_KEY_TIER))
                                          : TIER_PLAIN;
}

bool hot_key_is_raced(Store *store, Hash128 signature)
{
    RowScan scan = search_hot_keys(store, (int64)signature.low);
    TransactionId writer;

    return table_search_is_raced(&scan, &writer);
}

bool hot_key_set_tier(Store *store, const KeyValue *value, Text entity_type, Tier tier)
{
    RowScan scan = search_hot_keys(store, (int64)value->signature.low);

    Assert(!key_value_is_override(value));
    /* There may be several rows: racing writers may each have listed the value. */
    while (next_hot_key(&scan, value->signature))
        if (!table_try_delete(&scan))
            return false;
    if (tier != TIER_PLAIN) {
        Datum values[] = {[HOT_KEY_SIGNATURE] = UInt64GetDatum(value->signature.low),
                          [HOT_KEY_SIGNATURE_HIGH] = UInt64GetDatum(value->signature.high),
                          [HOT_KEY_TIER] = Int32GetDatum(tier),
                          [HOT_KEY_KEY] = CStringGetTextDatum(value->key->name),
                          [HOT_KEY_ENTITY_TYPE] = text_to_datum(entity_type),
                          [HOT_KEY_VALUE] = CStringGetTextDatum(key_value_describe(value))};

        table_insert(scan.table, values, NULL);
    }
    return true;
}

bool hot_keys_unlist(Store *store, int64 low_half)
{
    RowScan scan = search_hot_keys(store, low_half);

    while (table_next(&scan))
        if (!table_try_delete(&scan))
            return false;
    return true;
}
