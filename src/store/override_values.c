#include "compat.h"

#include "store/columns.h"
#include "store/override_values.h"

enum {
    OVERRIDE_ID,
    OVERRIDE_KIND
};
enum {
    OVERRIDE_BY_A = 1,
    OVERRIDE_BY_B
};

bool override_values_exist(Store *store)
{
    return !table_is_empty(table_get(store, TABLE_OVERRIDE, 0));
}

static KeyValue read_override(const RowScan *scan)
{
    Text kind = scan_text(scan, OVERRIDE_KIND);
    KeyValue value = {.override_id = DatumGetInt64(scan_value(scan, OVERRIDE_ID)),
                      .override = text_is(kind, "must_link")     ? OVERRIDE_MUST_LINK
                                  : text_is(kind, "cannot_link") ? OVERRIDE_CANNOT_LINK
                                                                 : OVERRIDE_ISOLATE};

    value.signature = (Hash128){hash_chain(0, value.override_id), value.override_id};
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
