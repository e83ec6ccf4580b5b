#include "compat.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "storage/lmgr.h"

#include "store/numbers.h"
#include "store/override_table.h"
#include "store/owner_sql.h"
#include "store/table_race.h"

enum {
    OVERRIDE_ID,
    OVERRIDE_KIND,
    OVERRIDE_ENTITY_TYPE,
    OVERRIDE_PERSPECTIVE_A,
    OVERRIDE_UID_A,
    OVERRIDE_PERSPECTIVE_B,
    OVERRIDE_UID_B
};

enum {
    OVERRIDE_BY_ID,
    OVERRIDE_BY_A,
    OVERRIDE_BY_B
};

const char *override_kind_name(OverrideKind kind)
{
    Assert(kind != OVERRIDE_NONE && kind != OVERRIDE_DROPPED);
    return kind == OVERRIDE_MUST_LINK     ? "must_link"
           : kind == OVERRIDE_CANNOT_LINK ? "cannot_link"
                                          : "isolate";
}

static OverrideKind override_kind_parse(Text name)
{
    return text_is(name, override_kind_name(OVERRIDE_MUST_LINK))     ? OVERRIDE_MUST_LINK
           : text_is(name, override_kind_name(OVERRIDE_CANNOT_LINK)) ? OVERRIDE_CANNOT_LINK
                                                                     : OVERRIDE_ISOLATE;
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

typedef struct OverrideVisitor {
    void (*visit)(const OverrideRow *, void *);
    void *state;
} OverrideVisitor;

static void visit_override(const RowScan *scan, int shard, void *state)
{
    const OverrideVisitor *visitor = state;
    OverrideRow row = read_row(scan);

    visitor->visit(&row, visitor->state);
}

void overrides_visit(Store *store, void (*visit)(const OverrideRow *, void *), void *state)
{
    table_visit_rows(store, TABLE_OVERRIDE, visit_override, &(OverrideVisitor){visit, state});
}

bool overrides_exist(Store *store)
{
    return !table_is_empty(table_get(store, TABLE_OVERRIDE));
}

bool override_find(Store *store, int64 id, OverrideRow *row)
{
    RowScan scan = table_search_id(table_get(store, TABLE_OVERRIDE), OVERRIDE_BY_ID, id);

    if (!table_next(&scan))
        return false;
    *row = read_row(&scan);
    return true;
}

OverrideRows overrides_of_record(Store *store, const Identity *identity)
{
    OverrideRows rows = {0};

    for (int index = OVERRIDE_BY_A; index <= OVERRIDE_BY_B; index++) {
        RowScan scan = table_search_identity(table_get(store, TABLE_OVERRIDE), index, identity);

        while (table_next(&scan))
            vector_push(rows, read_row(&scan));
    }
    return rows;
}

bool override_is_hidden(Store *store, const Identity *identity)
{
    TransactionId writer;

    for (int index = OVERRIDE_BY_A; index <= OVERRIDE_BY_B; index++) {
        RowScan scan = table_search_identity(table_get(store, TABLE_OVERRIDE), index, identity);

        while (table_next_entry(&scan))
            if (!table_fetch_entry(&scan) && table_entry_is_raced(&scan, &writer))
                return true;
    }
    return false;
}

void overrides_lock(Store *store)
{
    /* The weakest mode that conflicts with itself: every writer holds RowExclusiveLock here. */
    LockRelationOid(store->catalog->tables[TABLE_OVERRIDE], ShareUpdateExclusiveLock);
    store_refresh_snapshot(store);
    if (IsolationUsesXactSnapshot() &&
        table_changed_since_snapshot(table_get(store, TABLE_OVERRIDE)))
        store_refuse_old_snapshot("The overrides changed after the snapshot was taken.");
}

bool override_try_keep(Store *store, int64 id)
{
    RowScan scan = table_search_id(table_get(store, TABLE_OVERRIDE), OVERRIDE_BY_ID, id);

    return table_next(&scan) && table_try_share_row(scan.table, &scan.slot->tts_tid) == ROW_LOCKED;
}

int64 override_insert(Store *store, const OverrideRow *row, const char *note)
{
    int64 id = numbers_take(store, SEQUENCE_OVERRIDE_ID, 1);
    Oid types[] = {TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, INT8OID};
    Datum values[] = {CStringGetTextDatum(override_kind_name(row->kind)),
                      text_to_datum(row->records[0].entity_type),
                      text_to_datum(row->records[0].perspective),
                      text_to_datum(row->records[0].uid),
                      text_to_datum(row->records[1].perspective),
                      text_to_datum(row->records[1].uid),
                      note != NULL ? CStringGetTextDatum(note) : 0,
                      CStringGetTextDatum(GetUserNameFromId(GetUserId(), false)),
                      Int64GetDatum(id)};
    char second = row->kind == OVERRIDE_ISOLATE ? 'n' : ' ';
    char nulls[] = {' ', ' ', ' ', ' ', second, second, note != NULL ? ' ' : 'n', ' ', ' '};

    owner_sql_run_with(
        "INSERT INTO unirust_internal.override (kind, entity_type, perspective_a, uid_a,"
        " perspective_b, uid_b, note, created_by, created_at, override_id)"
        " VALUES ($1, $2, $3, $4, $5, $6, $7, $8, now(), $9)",
        lengthof(values), types, values, nulls);
    return id;
}

void override_delete(int64 id)
{
    owner_sql_run_with("DELETE FROM unirust_internal.override WHERE override_id = $1", 1,
                       (Oid[]){INT8OID}, (Datum[]){Int64GetDatum(id)}, NULL);
}
