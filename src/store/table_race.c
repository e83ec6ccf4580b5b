#include "compat.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "access/transam.h"
#include "access/xact.h"
#include "storage/bufmgr.h"
#include "utils/snapmgr.h"

#include "store/table_race.h"

/* A call has a few subtransactions of its own. With more new ids than this, others have some. */
#define MOST_OWN_TRANSACTION_IDS 4

/* Whether another is writing the version in the table's slot, or did after the snapshot. */
static bool version_is_raced(Table *table, TransactionId *open_writer)
{
    BufferHeapTupleTableSlot *row = (BufferHeapTupleTableSlot *)table->slot;
    HeapTuple tuple = row->base.tuple;
    SnapshotData now = {.snapshot_type = SNAPSHOT_DIRTY};

    LockBuffer(row->buffer, BUFFER_LOCK_SHARE);

    HeapTupleHeader header = tuple->t_data;
    bool live_now = HeapTupleSatisfiesVisibility(tuple, &now, row->buffer);
    bool live_in_snapshot =
        HeapTupleSatisfiesVisibility(tuple, table->store->snapshot, row->buffer);
    bool ended = (header->t_infomask & HEAP_XMAX_INVALID) == 0 &&
                 !HEAP_XMAX_IS_LOCKED_ONLY(header->t_infomask);
    TransactionId inserter = HeapTupleHeaderGetXmin(header);
    /*
     * A record that one transaction inserted and deleted will not exist however that one ends, so
     * it races with nobody. That is not so of a row that was updated, or a key row that was
     * deleted: its writer may be about to put a successor into the index.
     */
    bool inserted_and_deleted = table->id == TABLE_RECORD && ended &&
                                HeapTupleHeaderGetRawXmax(header) == inserter &&
                                ItemPointerEquals(&header->t_ctid, &tuple->t_self);
    bool own = TransactionIdIsCurrentTransactionId(inserter) ||
               (ended && TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetUpdateXid(header)));

    LockBuffer(row->buffer, BUFFER_LOCK_UNLOCK);
    /* A dirty snapshot reports the open transaction that is inserting or deleting the version. */
    *open_writer = TransactionIdIsValid(now.xmin) ? now.xmin : now.xmax;
    /* The last test finds a version that both came and went after the snapshot. */
    return !own && !inserted_and_deleted &&
           (TransactionIdIsValid(*open_writer) || live_now != live_in_snapshot ||
            (TransactionIdIsNormal(inserter) &&
             XidInMVCCSnapshot(inserter, table->store->snapshot) &&
             TransactionIdDidCommit(inserter)));
}

/* A transaction takes its id before it writes, so one that has none yet will find our rows. */
bool store_has_no_racer(const Store *store)
{
    Snapshot snapshot = store->snapshot;
    TransactionId next = ReadNextTransactionId();
    TransactionId id = snapshot->xmax;

    if (snapshot->xcnt > 0)
        return false;
    for (int i = 0;
         id != next && i < MOST_OWN_TRANSACTION_IDS && TransactionIdIsCurrentTransactionId(id); i++)
        TransactionIdAdvance(id);
    return id == next;
}

bool table_entry_is_raced(RowScan *scan, TransactionId *open_writer)
{
    ItemPointerData tid = scan->entry.tid;
    bool more = false;

    table_pin_entry(scan);
    do {
        if (!table_index_fetch_tuple(scan->fetch, &tid, SnapshotAny, scan->table->slot, &more,
                                     NULL))
            return false;
        if (version_is_raced(scan->table, open_writer))
            return true;
    } while (more);
    return false;
}

bool table_search_is_raced(RowScan *scan, TransactionId *open_writer)
{
    while (table_next_entry(scan))
        if (table_entry_is_raced(scan, open_writer))
            return true;
    return false;
}

bool table_row_is_raced(Table *table, ItemPointer tid, TransactionId *open_writer)
{
    if (!table_tuple_fetch_row_version(table->relation, tid, SnapshotAny, table->slot))
        elog(ERROR, "a row is no longer where it was read");
    return version_is_raced(table, open_writer);
}

void table_visit_changes(Table *table, Snapshot a, Snapshot b,
                         bool (*visit)(const RowScan *row, void *state), void *state)
{
    Snapshot both[] = {a, b};
    bool goes_on = true;

    for (int i = 0; i < 2; i++) {
        RowScan scan = table_scan_as_of(table, both[i]);

        while (goes_on && table_next(&scan))
            if (!table_tuple_satisfies_snapshot(table->relation, scan.slot, both[1 - i]))
                goes_on = visit(&scan, state);
        table_scan_end(&scan);
    }
}

static bool note_change(const RowScan *row, void *changed)
{
    *(bool *)changed = true;
    return false;
}

bool table_changed_since_snapshot(Table *table)
{
    Snapshot latest = RegisterSnapshot(GetLatestSnapshot());
    bool changed = false;

    table_visit_changes(table, table->store->snapshot, latest, note_change, &changed);
    UnregisterSnapshot(latest);
    return changed;
}

static RowLockResult lock_row(Table *table, ItemPointer tid, LockTupleMode mode,
                              LockWaitPolicy waiting, TransactionId *holder)
{
    ItemPointerData target = *tid;
    TM_FailureData failure;
    /* A waiter locks the newest version, so that its next try is sure to win. */
    bool follow = waiting == LockWaitBlock && !IsolationUsesXactSnapshot();

    Assert(table->store->access != STORE_READ);

    TM_Result result = table_tuple_lock(table->relation, &target, table->store->snapshot,
                                        table->slot, GetCurrentCommandId(true), mode, waiting,
                                        follow ? TUPLE_LOCK_FLAG_FIND_LAST_VERSION : 0, &failure);

    /* Several holders have an id of another kind between them. */
    if (result == TM_WouldBlock && holder != NULL)
        *holder = (ExecFetchSlotHeapTuple(table->slot, false, NULL)->t_data->t_infomask &
                   HEAP_XMAX_IS_MULTI) != 0
                      ? InvalidTransactionId
                      : failure.xmax;
    ExecClearTuple(table->slot);
    if (result == TM_WouldBlock)
        return ROW_BUSY;
    return result == TM_Ok && !failure.traversed ? ROW_LOCKED : ROW_STALE;
}

RowLockResult table_try_lock_row(Table *table, ItemPointer tid, TransactionId *holder)
{
    return lock_row(table, tid, LockTupleExclusive, LockWaitSkip, holder);
}

RowLockResult table_try_share_row(Table *table, ItemPointer tid)
{
    return lock_row(table, tid, LockTupleShare, LockWaitSkip, NULL);
}

RowLockResult table_lock_row(Table *table, ItemPointer tid)
{
    return lock_row(table, tid, LockTupleExclusive, LockWaitBlock, NULL);
}
