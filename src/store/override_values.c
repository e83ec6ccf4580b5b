#include "compat.h"

#include "store/columns.h"
#include "store/override_values.h"
#include "store/overrides.h"

bool override_values_exist(Store *store)
{
    return !table_is_empty(table_get(store, TABLE_OVERRIDE, 0));
}

bool override_names(Store *store, const Identity *identity)
{
    for (int index = OVERRIDE_BY_A; index <= OVERRIDE_BY_B; index++) {
        RowScan scan = search_identity(table_get(store, TABLE_OVERRIDE, 0), index, identity);

        if (table_next(&scan))
            return true;
    }
    return false;
}

bool override_is_hidden(Store *store, const Identity *identity)
{
    TransactionId writer;

    for (int index = OVERRIDE_BY_A; index <= OVERRIDE_BY_B; index++) {
        RowScan scan = search_identity(table_get(store, TABLE_OVERRIDE, 0), index, identity);

        while (table_next_entry(&scan))
            if (!table_fetch_entry(&scan) && table_entry_is_raced(&scan, &writer))
                return true;
    }
    return false;
}

Hash128 override_signature(int64 id)
{
    return (Hash128){hash_chain(0, id), id};
}

static KeyValue read_override(const RowScan *scan)
{
    KeyValue value = {.override_id = DatumGetInt64(scan_value(scan, OVERRIDE_ID)),
                      .override = override_kind_parse(scan_text(scan, OVERRIDE_KIND))};

    value.signature = override_signature(value.override_id);
    vector_push(value.periods, ALL_TIME);
    return value;
}

void override_values_add(Store *store, Facts *facts, Ids *unsettled)
{
    for (int index = OVERRIDE_BY_A; index <= OVERRIDE_BY_B; index++) {
        RowScan scan =
            search_identity(table_get(store, TABLE_OVERRIDE, 0), index, &facts->record->identity);

        while (table_next(&scan)) {
            KeyValue value = read_override(&scan);

            vector_push(facts->key_values, value);
            if (store->access == STORE_WRITE &&
                table_claim(scan.table, &scan.slot->tts_tid, true, false, NULL) != CLAIM_WON)
                vector_push(*unsettled, (int64)value.signature.low);
        }
    }
}
