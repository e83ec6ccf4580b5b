#include "compat.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "storage/lmgr.h"

#include "store/columns.h"
#include "store/overrides.h"

const char *override_kind_name(OverrideKind kind)
{
    return kind == OVERRIDE_MUST_LINK     ? "must_link"
           : kind == OVERRIDE_CANNOT_LINK ? "cannot_link"
                                          : "isolate";
}

OverrideKind override_kind_parse(Text name)
{
    return text_is(name, override_kind_name(OVERRIDE_MUST_LINK))     ? OVERRIDE_MUST_LINK
           : text_is(name, override_kind_name(OVERRIDE_CANNOT_LINK)) ? OVERRIDE_CANNOT_LINK
                                                                     : OVERRIDE_ISOLATE;
}

void overrides_lock(Store *store)
{
    /* The weakest mode that conflicts with itself: every writer holds RowExclusiveLock here. */
    LockRelationOid(store_table_oid(TABLE_OVERRIDE), ShareUpdateExclusiveLock);
    store_advance(store);
    if (IsolationUsesXactSnapshot() &&
        table_changed_since_snapshot(table_get(store, TABLE_OVERRIDE, 0)))
        store_refuse_old_snapshot("The overrides changed after the snapshot was taken.");
}

static OverrideRow read_row(const RowScan *scan)
{
    Identity a = {scan_text(scan, OVERRIDE_ENTITY_TYPE), scan_text(scan, OVERRIDE_PERSPECTIVE_A),
                  scan_text(scan, OVERRIDE_UID_A)};
    OverrideRow row = {DatumGetInt64(scan_value(scan, OVERRIDE_ID)),
                       override_kind_parse(scan_text(scan, OVERRIDE_KIND)),
                       {a, a}};

    if (!scan_is_null(scan, OVERRIDE_UID_B) && !scan_is_null(scan, OVERRIDE_PERSPECTIVE_B)) {
        row.records[1].perspective = scan_text(scan, OVERRIDE_PERSPECTIVE_B);
        row.records[1].uid = scan_text(scan, OVERRIDE_UID_B);
    }
    return row;
}

bool override_find(Store *store, int64 id, OverrideRow *row)
{
    RowScan scan = search_id(table_get(store, TABLE_OVERRIDE, 0), OVERRIDE_BY_ID, id);

    if (!table_next(&scan))
        return false;
    *row = read_row(&scan);
    return true;
}

OverrideRows overrides_of_record(Store *store, const Identity *identity)
{
    OverrideRows rows = {0};

    for (int index = OVERRIDE_BY_A; index <= OVERRIDE_BY_B; index++) {
        RowScan scan = search_identity(table_get(store, TABLE_OVERRIDE, 0), index, identity);

        while (table_next(&scan))
            vector_push(rows, read_row(&scan));
    }
    return rows;
}

void override_insert(const OverrideRow *row, const char *note)
{
    Oid types[] = {TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID};
    Datum values[] = {CStringGetTextDatum(override_kind_name(row->kind)),
                      text_to_datum(row->records[0].entity_type),
                      text_to_datum(row->records[0].perspective),
                      text_to_datum(row->records[0].uid),
                      text_to_datum(row->records[1].perspective),
                      text_to_datum(row->records[1].uid),
                      note != NULL ? CStringGetTextDatum(note) : 0,
                      CStringGetTextDatum(GetUserNameFromId(GetUserId(), false))};
    char second = row->kind == OVERRIDE_ISOLATE ? 'n' : ' ';
    char nulls[] = {' ', ' ', ' ', ' ', second, second, note != NULL ? ' ' : 'n', ' '};

    store_execute("INSERT INTO unirust_internal.override (kind, entity_type, perspective_a, uid_a,"
                  " perspective_b, uid_b, note, created_by, created_at)"
                  " VALUES ($1, $2, $3, $4, $5, $6, $7, $8, now())",
                  lengthof(values), types, values, nulls);
}

void override_delete(int64 id)
{
    store_execute("DELETE FROM unirust_internal.override WHERE override_id = $1", 1,
                  (Oid[]){INT8OID}, (Datum[]){Int64GetDatum(id)}, NULL);
}
