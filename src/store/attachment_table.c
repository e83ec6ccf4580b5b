#include "compat.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "utils/array.h"
#include "utils/snapmgr.h"

#include "store/attachment_table.h"
#include "store/catalog.h"
#include "store/owner_sql.h"
#include "store/table_read.h"

enum {
    ATTACHMENT_ID,
    ATTACHMENT_SOURCE,
    ATTACHMENT_MEMBERS,
    ATTACHMENT_ENTITY_TYPE,
    ATTACHMENT_PERSPECTIVE,
    ATTACHMENT_UID_COLUMNS,
    ATTACHMENT_VALID_FROM_COLUMN,
    ATTACHMENT_VALID_TO_COLUMN,
    ATTACHMENT_VALID_COLUMN,
    ATTACHMENT_COLUMN_NAMES,
    ATTACHMENT_ATTRIBUTES,
    ATTACHMENT_KEEP_HISTORY,
    ATTACHMENT_SKIP_ERRORS,
    ATTACHMENT_TIME_ZONE,
    ATTACHMENT_DATE_STYLE,
    ATTACHMENT_COLUMN_TYPES,
    ATTACHMENT_ALL_COLUMNS,
    ATTACHMENT_EXPAND_JSON
};

static ArrayIterator scan_elements(const RowScan *scan, int column)
{
    return array_create_iterator(DatumGetArrayTypeP(scan_value(scan, column)), 0, NULL);
}

static const char *scan_string(const RowScan *scan, int column)
{
    return scan_is_null(scan, column) ? NULL : scan_text(scan, column).data;
}

/* `tables` is sorted. An attachment whose own table was left out of a dump has no members. */
static bool has_member(TupleTableSlot *row, const Ids *tables)
{
    slot_getsomeattrs(row, ATTACHMENT_MEMBERS + 1);
    if (!OidIsValid(DatumGetObjectId(row->tts_values[ATTACHMENT_SOURCE])))
        return false;

    ArrayIterator members =
        array_create_iterator(DatumGetArrayTypeP(row->tts_values[ATTACHMENT_MEMBERS]), 0, NULL);
    Datum member;
    bool is_null;

    while (array_iterate(members, &member, &is_null))
        if (ids_contain(tables, DatumGetObjectId(member)))
            return true;
    return false;
}

static Attachment *read_attachment(const RowScan *scan)
{
    Attachment *attachment = palloc(sizeof(Attachment));
    ArrayIterator uid_columns = scan_elements(scan, ATTACHMENT_UID_COLUMNS);
    ArrayIterator names = scan_elements(scan, ATTACHMENT_COLUMN_NAMES);
    ArrayIterator attributes = scan_elements(scan, ATTACHMENT_ATTRIBUTES);
    Datum name;
    Datum attribute;
    bool is_null;

    *attachment =
        (Attachment){.id = DatumGetInt32(scan_value(scan, ATTACHMENT_ID)),
                     .source = DatumGetObjectId(scan_value(scan, ATTACHMENT_SOURCE)),
                     .identity = {scan_text(scan, ATTACHMENT_ENTITY_TYPE),
                                  scan_text(scan, ATTACHMENT_PERSPECTIVE), text_of("")},
                     .valid_from_column = scan_string(scan, ATTACHMENT_VALID_FROM_COLUMN),
                     .valid_to_column = scan_string(scan, ATTACHMENT_VALID_TO_COLUMN),
                     .valid_column = scan_string(scan, ATTACHMENT_VALID_COLUMN),
                     .keep_history = DatumGetBool(scan_value(scan, ATTACHMENT_KEEP_HISTORY)),
                     .skip_errors = DatumGetBool(scan_value(scan, ATTACHMENT_SKIP_ERRORS)),
                     .expand_json = DatumGetBool(scan_value(scan, ATTACHMENT_EXPAND_JSON)),
                     .time_zone = scan_string(scan, ATTACHMENT_TIME_ZONE),
                     .date_style = scan_string(scan, ATTACHMENT_DATE_STYLE)};
    while (array_iterate(uid_columns, &name, &is_null))
        vector_push(attachment->uid_columns, text_copy(text_from_datum(name)));
    while (array_iterate(names, &name, &is_null) &&
           array_iterate(attributes, &attribute, &is_null)) {
        if (is_null)
            continue;
        vector_push(attachment->columns, text_copy(text_from_datum(name)));
        vector_push(attachment->attributes, text_copy(text_from_datum(attribute)));
    }
    return attachment;
}

/* Triggers fire even for a transaction older than they are, so this reads the latest rows. */
Attachment *attachment_find(Store *store, Oid member)
{
    Table *table = table_get(store, TABLE_ATTACHMENT);
    RowScan scan = table_scan_as_of(table, GetLatestSnapshot());
    Attachment *attachment = NULL;

    while (attachment == NULL && table_next(&scan))
        if (has_member(scan.slot, &(Ids){&(int64){member}, 1}))
            attachment = read_attachment(&scan);
    table_scan_end(&scan);
    return attachment;
}

Attachment *attachment_with_id(Store *store, int id)
{
    RowScan scan = table_scan_as_of(table_get(store, TABLE_ATTACHMENT), GetLatestSnapshot());
    Attachment *attachment = NULL;

    while (table_next(&scan))
        if (DatumGetInt32(scan_value(&scan, ATTACHMENT_ID)) == id &&
            OidIsValid(DatumGetObjectId(scan_value(&scan, ATTACHMENT_SOURCE))))
            attachment = read_attachment(&scan);
    table_scan_end(&scan);
    return attachment;
}

Ints attachment_ids(Store *store)
{
    RowScan scan = table_scan_as_of(table_get(store, TABLE_ATTACHMENT), GetLatestSnapshot());
    Ints ids = {0};

    while (table_next(&scan))
        if (OidIsValid(DatumGetObjectId(scan_value(&scan, ATTACHMENT_SOURCE))))
            vector_push(ids, DatumGetInt32(scan_value(&scan, ATTACHMENT_ID)));
    table_scan_end(&scan);
    return ids;
}

Ints attachments_of(Ids tables)
{
    Relation table = table_open(catalog_get()->tables[TABLE_ATTACHMENT], AccessShareLock);
    Snapshot latest = RegisterSnapshot(GetLatestSnapshot());
    TableScanDesc scan = table_beginscan(table, latest, 0, NULL);
    TupleTableSlot *row = table_slot_create(table, NULL);
    Ints ids = {0};

    vector_sort(tables, compare_ids);
    while (table_scan_getnextslot(scan, ForwardScanDirection, row)) {
        if (!has_member(row, &tables))
            continue;
        if (IsolationUsesXactSnapshot() &&
            !table_tuple_satisfies_snapshot(table, row, GetTransactionSnapshot()))
            store_refuse_old_snapshot(
                "The table was attached or changed after the snapshot was taken.");
        vector_push(ids, DatumGetInt32(row->tts_values[ATTACHMENT_ID]));
    }
    ExecDropSingleTupleTableSlot(row);
    table_endscan(scan);
    UnregisterSnapshot(latest);
    table_close(table, AccessShareLock);
    vector_sort(ids, compare_ints);
    return ids;
}

bool attachments_exist(void)
{
    Relation table = table_open(catalog_get()->tables[TABLE_ATTACHMENT], AccessShareLock);
    SysScanDesc scan = systable_beginscan(table, InvalidOid, false, SnapshotSelf, 0, NULL);
    bool found = systable_getnext(scan) != NULL;

    systable_endscan(scan);
    table_close(table, AccessShareLock);
    return found;
}
