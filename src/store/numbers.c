/*
 * Logical replication copies rows but no sequences. So the table number_mark says how far each
 * may have got, and by which database. A writer that finds the mark of another is in a
 * copy.
 */
#include "compat.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/pg_class.h"
#include "storage/lmgr.h"
#include "utils/fmgrprotos.h"
#include "utils/snapmgr.h"

#include "core/hash.h"
#include "store/numbers.h"
#include "store/table_write.h"

/* A mark is this far ahead, so that few writes need a new one. */
#define MARK_HEADROOM 10000

enum {
    MARK_ORIGIN,
    MARK_SEQUENCE,
    MARK_REACHED
};

/* The timeline tells apart a physical copy that has been turned into a subscriber. */
static int64 this_origin(void)
{
    return (int64)hash_chain(hash_chain(GetSystemIdentifier(), GetWALInsertionTimeLine()),
                             MyDatabaseId);
}

/* Zero for a sequence that has never been drawn from. */
static int64 last_value(Oid sequence)
{
    LOCAL_FCINFO(call, 1);

    InitFunctionCallInfoData(*call, NULL, 1, InvalidOid, NULL, NULL);
    call->args[0] = (NullableDatum){ObjectIdGetDatum(sequence), false};

    Datum value = pg_sequence_last_value(call);

    return call->isnull ? 0 : DatumGetInt64(value);
}

/*
 * Moves the sequence on by `count`, from `floor` if it is behind that, and returns where it then
 * stands. nextval() would change lastval(), from which drivers take the id of a user's new row.
 */
static int64 advance(Store *store, SequenceId id, int64 floor, int count)
{
    Oid sequence = store->catalog->sequences[id];
    Oid user;
    int security;

    GetUserIdAndSecContext(&user, &security);
    SetUserIdAndSecContext(store->catalog->owner, security | SECURITY_LOCAL_USERID_CHANGE);
    LockDatabaseObject(RelationRelationId, sequence, 0, ExclusiveLock);

    int64 before = last_value(sequence);
    int64 after = Max(before, floor) + count;

    if (after > before)
        DirectFunctionCall2(setval_oid, ObjectIdGetDatum(sequence), Int64GetDatum(after));
    UnlockDatabaseObject(RelationRelationId, sequence, 0, ExclusiveLock);
    SetUserIdAndSecContext(user, security);
    return after;
}

/* Whatever the isolation level, this sees the latest marks and leaves no predicate lock. */
static RowScan scan_marks(Store *store)
{
    return table_scan_as_of(table_get(store, TABLE_NUMBER_MARK), SnapshotSelf);
}

/* Also deletes the marks that the new one passes, unless another writer is doing so. */
static void write_mark(Store *store, SequenceId id, int64 reached)
{
    Datum values[] = {[MARK_ORIGIN] = Int64GetDatum(this_origin()),
                      [MARK_SEQUENCE] = Int32GetDatum(id),
                      [MARK_REACHED] = Int64GetDatum(reached + MARK_HEADROOM)};

    store->marked[id] = reached + MARK_HEADROOM;
    /* A row cannot be deleted by the command that inserted it. */
    CommandCounterIncrement();

    RowScan scan = scan_marks(store);

    while (table_next(&scan))
        if (DatumGetInt32(scan_value(&scan, MARK_SEQUENCE)) == (int)id &&
            DatumGetInt64(scan_value(&scan, MARK_REACHED)) <= store->marked[id])
            table_try_delete(&scan);
    table_scan_end(&scan);
    table_insert(scan.table, values, NULL);
}

void numbers_begin(Store *store)
{
    RowScan scan = scan_marks(store);
    int64 origin = this_origin();
    bool is_copy[SEQUENCE_COUNT] = {0};

    while (table_next(&scan)) {
        uint32 id = DatumGetInt32(scan_value(&scan, MARK_SEQUENCE));

        if (id >= SEQUENCE_COUNT)
            continue;
        is_copy[id] |= DatumGetInt64(scan_value(&scan, MARK_ORIGIN)) != origin;
        store->marked[id] = Max(store->marked[id], DatumGetInt64(scan_value(&scan, MARK_REACHED)));
    }
    table_scan_end(&scan);
    for (int id = 0; id < SEQUENCE_COUNT; id++)
        if (is_copy[id])
            write_mark(store, id, advance(store, id, store->marked[id], 0));
}

int64 numbers_take(Store *store, SequenceId sequence, int count)
{
    Assert(count > 0 && store->access != STORE_READ);

    int64 last = advance(store, sequence, 0, count);

    if (last > store->marked[sequence])
        write_mark(store, sequence, last);
    return last - count + 1;
}
