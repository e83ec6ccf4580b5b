#include "compat.h"

#include "storage/lmgr.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "store/snapshot_time_table.h"
#include "store/table_write.h"

enum {
    SNAPSHOT_ENTITY_TYPE,
    SNAPSHOT_PERSPECTIVE,
    SNAPSHOT_AS_OF
};

void snapshot_times_lock(Store *store, const Identity *source)
{
    Assert(source->uid.length == 0);
    LockDatabaseObject(store->catalog->tables[TABLE_SNAPSHOT_TIME], (Oid)identity_hash(source), 0,
                       ExclusiveLock);
    store_refresh_snapshot(store);
}

TimestampTz snapshot_time_add(Store *store, const Identity *source, TimestampTz as_of)
{
    Table *table = table_get(store, TABLE_SNAPSHOT_TIME);
    /* An extract that changed no record leaves only this row, which an older reader would miss. */
    Snapshot latest = RegisterSnapshot(GetLatestSnapshot());
    RowScan scan = table_scan_as_of(table, latest);
    TimestampTz next = DT_NOEND;
    bool is_listed = false;

    while (table_next(&scan)) {
        TimestampTz listed = DatumGetTimestampTz(scan_value(&scan, SNAPSHOT_AS_OF));

        if (listed < as_of ||
            !text_equal(scan_text(&scan, SNAPSHOT_PERSPECTIVE), source->perspective) ||
            !text_equal(scan_text(&scan, SNAPSHOT_ENTITY_TYPE), source->entity_type))
            continue;
        is_listed |= listed == as_of;
        if (listed > as_of)
            next = Min(next, listed);
    }
    table_scan_end(&scan);
    UnregisterSnapshot(latest);
    if (!is_listed)
        table_insert(table,
                     (Datum[]){[SNAPSHOT_ENTITY_TYPE] = text_to_datum(source->entity_type),
                               [SNAPSHOT_PERSPECTIVE] = text_to_datum(source->perspective),
                               [SNAPSHOT_AS_OF] = TimestampTzGetDatum(as_of)},
                     NULL);
    return next;
}

void snapshot_times_forget(Store *store, Text perspective, const Texts *entity_types)
{
    RowScan scan = table_scan_as_of(table_get(store, TABLE_SNAPSHOT_TIME), store->snapshot);

    /* A row that cannot be deleted is being deleted by another transaction. */
    while (table_next(&scan))
        if (text_equal(scan_text(&scan, SNAPSHOT_PERSPECTIVE), perspective) &&
            types_include(entity_types, scan_text(&scan, SNAPSHOT_ENTITY_TYPE)))
            table_try_delete(&scan);
    table_scan_end(&scan);
}
