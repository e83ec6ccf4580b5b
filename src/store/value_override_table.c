#include "compat.h"

#include "access/xact.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "store/numbers.h"
#include "store/owner_sql.h"
#include "store/table_race.h"
#include "store/table_write.h"
#include "store/value_override_table.h"

enum {
    OVERRIDE_ID,
    OVERRIDE_KIND,
    OVERRIDE_ENTITY_TYPE,
    OVERRIDE_PERSPECTIVE,
    OVERRIDE_UID,
    OVERRIDE_ATTRIBUTE,
    OVERRIDE_VALUE,
    OVERRIDE_VALID,
    OVERRIDE_NOTE,
    OVERRIDE_CREATED_BY,
    OVERRIDE_CREATED_AT,
    OVERRIDE_COLUMNS
};

enum {
    OVERRIDE_BY_ID,
    OVERRIDE_BY_RECORD
};

bool value_overrides_may_exist(Store *store)
{
    return RelationGetNumberOfBlocks(table_get(store, TABLE_VALUE_OVERRIDE)->relation) > 0;
}

bool value_overrides_exist(Store *store)
{
    return value_overrides_may_exist(store) &&
           !table_is_empty(table_get(store, TABLE_VALUE_OVERRIDE));
}

static ValueOverride read_row(const RowScan *scan)
{
    return (ValueOverride){
        DatumGetInt64(scan_value(scan, OVERRIDE_ID)),
        text_is(scan_text(scan, OVERRIDE_KIND), value_override_kind_name(true)),
        {scan_text(scan, OVERRIDE_ATTRIBUTE),
         scan_is_null(scan, OVERRIDE_VALUE) ? text_of("") : scan_text(scan, OVERRIDE_VALUE),
         period_from_datum(scan_value(scan, OVERRIDE_VALID))}};
}

static RowScan search_by_record(Store *store, const Identity *identity)
{
    return table_search_identity(table_get(store, TABLE_VALUE_OVERRIDE), OVERRIDE_BY_RECORD,
                                 identity);
}

ValueOverrides value_overrides_of_record(Store *store, const Identity *identity)
{
    RowScan scan = search_by_record(store, identity);
    ValueOverrides overrides = {0};

    while (table_next(&scan))
        vector_push(overrides, read_row(&scan));
    vector_sort(overrides, compare_ids);
    return overrides;
}

bool value_overrides_copy_into(Store *store, RecordRow *row)
{
    ValueOverrides overrides = value_overrides_of_record(store, &row->identity);
    Text before = row_stored_content(row);

    row_set_content(row, store->ontology,
                    content_with_overrides(content_as_given(before), &overrides));
    return !text_equal(before, row_stored_content(row));
}

bool value_override_find(Store *store, int64 id, ValueOverride *override, Identity *identity)
{
    RowScan scan = table_search_id(table_get(store, TABLE_VALUE_OVERRIDE), OVERRIDE_BY_ID, id);

    if (!table_next(&scan))
        return false;
    *override = read_row(&scan);
    *identity = (Identity){scan_text(&scan, OVERRIDE_ENTITY_TYPE),
                           scan_text(&scan, OVERRIDE_PERSPECTIVE), scan_text(&scan, OVERRIDE_UID)};
    return true;
}

bool value_overrides_try_keep(Store *store, const Identity *identity,
                              const ValueOverrides *expected, TransactionId *open_writer)
{
    RowScan scan = search_by_record(store, identity);
    bool any_entry = false;
    int kept = 0;

    while (table_next_entry(&scan)) {
        any_entry = true;
        if (!table_fetch_entry(&scan))
            continue;

        int64 id = DatumGetInt64(scan_value(&scan, OVERRIDE_ID));
        bool is_expected =
            expected->count > 0 && bsearch(&id, expected->items, expected->count,
                                           sizeof(ValueOverride), compare_ids) != NULL;

        if (!is_expected)
            return false;
        kept += table_try_share_row(scan.table, &scan.slot->tts_tid) == ROW_LOCKED;
    }
    if (!any_entry)
        return expected->count == 0;
    scan = search_by_record(store, identity);
    return !table_search_is_raced(&scan, open_writer) && kept == expected->count;
}

int64 value_override_insert(Store *store, const Identity *identity, const ValueOverride *override,
                            const char *note)
{
    const Descriptor *descriptor = &override->descriptor;
    int64 id = numbers_take(store, SEQUENCE_OVERRIDE_ID, 1);
    Datum values[] = {
        [OVERRIDE_ID] = Int64GetDatum(id),
        [OVERRIDE_KIND] = CStringGetTextDatum(value_override_kind_name(override->is_pin)),
        [OVERRIDE_ENTITY_TYPE] = text_to_datum(identity->entity_type),
        [OVERRIDE_PERSPECTIVE] = text_to_datum(identity->perspective),
        [OVERRIDE_UID] = text_to_datum(identity->uid),
        [OVERRIDE_ATTRIBUTE] = text_to_datum(descriptor->attribute),
        [OVERRIDE_VALUE] = text_to_datum(descriptor->value),
        [OVERRIDE_VALID] = period_to_datum(descriptor->valid),
        [OVERRIDE_NOTE] = note != NULL ? CStringGetTextDatum(note) : 0,
        [OVERRIDE_CREATED_BY] = CStringGetTextDatum(GetUserNameFromId(GetUserId(), false)),
        [OVERRIDE_CREATED_AT] = TimestampTzGetDatum(GetCurrentTransactionStartTimestamp())};
    bool nulls[OVERRIDE_COLUMNS] = {
        [OVERRIDE_VALUE] = descriptor->value.length == 0, [OVERRIDE_NOTE] = note == NULL};

    table_insert(table_get(store, TABLE_VALUE_OVERRIDE), values, nulls);
    return id;
}

void value_override_delete(int64 id)
{
    owner_sql_run_with("DELETE FROM unirust_internal.value_override WHERE override_id = $1", 1,
                       &(Oid){INT8OID}, &(Datum){Int64GetDatum(id)}, NULL);
}
