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
#include "core/ids.h"
#include "store/node.h"
#include "store/numbers.h"
#include "store/owner_sql.h"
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

/* The number before the next one. */
static int64 last_value(Store *store, SequenceId id)
{
    LOCAL_FCINFO(call, 1);

    InitFunctionCallInfoData(*call, NULL, 1, InvalidOid, NULL, NULL);
    call->args[0] = (NullableDatum){ObjectIdGetDatum(store->catalog->sequences[id]), false};

    Datum value = pg_sequence_last_value(call);

    /* That function is silent on a sequence that is new, or has been restarted. */
    if (call->isnull)
        return owner_sql_number(
            psprintf("SELECT last_value - 1 FROM unirust_internal.%s", sequence_names[id]));
    return DatumGetInt64(value);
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

    int64 before = last_value(store, id);
    /* Behind where it stood when it was marked, it has been put back, or belongs to a clone. */
    bool is_behind = before < store->marked[id] - MARK_HEADROOM;
    int64 after = Max(is_behind ? store->marked[id] : before, floor) + count;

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
    int64 marked_elsewhere[SEQUENCE_COUNT] = {0};

    memset(store->marked, 0, sizeof(store->marked));
    while (table_next(&scan)) {
        uint32 id = DatumGetInt32(scan_value(&scan, MARK_SEQUENCE));
        int64 *marks = DatumGetInt64(scan_value(&scan, MARK_ORIGIN)) == origin ? store->marked
                                                                               : marked_elsewhere;

        if (id < SEQUENCE_COUNT)
            marks[id] = Max(marks[id], DatumGetInt64(scan_value(&scan, MARK_REACHED)));
    }
    table_scan_end(&scan);
    for (int id = 0; id < SEQUENCE_COUNT; id++)
        if (marked_elsewhere[id] > 0 && store->marked[id] < marked_elsewhere[id] + MARK_HEADROOM)
            write_mark(store, id, advance(store, id, marked_elsewhere[id], 0));
}

int64 numbers_take(Store *store, SequenceId sequence, int count)
{
    Assert(count > 0 && store->access != STORE_READ);

    int64 last = advance(store, sequence, 0, count);

    if (last > store->marked[sequence])
        write_mark(store, sequence, last);

    bool is_id = sequence == SEQUENCE_NUMBER || sequence == SEQUENCE_OVERRIDE_ID;

    return id_make(is_id ? store->node->number : 0, last - count + 1);
}
