/* What other transactions are doing to rows, and row locks. */
#include "compat.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "access/transam.h"
#include "access/xact.h"
#include "storage/bufmgr.h"
#include "utils/snapmgr.h"

#include "store/table_internal.h"

/* Whether the version in the slot is being written by another, or was after the snapshot. */
static bool version_is_raced(Table *table, TupleTableSlot *slot, TransactionId *open_writer)
{
    BufferHeapTupleTableSlot *row = (BufferHeapTupleTableSlot *)slot;
    HeapTuple tuple = row->base.tuple;
    SnapshotData now = {.snapshot_type = SNAPSHOT_DIRTY};

    LockBuffer(row->buffer, BUFFER_LOCK_SHARE);

    HeapTupleHeader header = tuple->t_data;
    bool live = HeapTupleSatisfiesVisibility(tuple, &now, row->buffer);
    bool seen = HeapTupleSatisfiesVisibility(tuple, table->store->snapshot, row->buffer);
    bool ended = (header->t_infomask & HEAP_XMAX_INVALID) == 0 &&
                 !HEAP_XMAX_IS_LOCKED_ONLY(header->t_infomask);
    TransactionId inserter = HeapTupleHeaderGetXmin(header);
    /*
     * A record inserted and deleted by one transaction will not exist however that one ends. A row
     * that was updated, or a key row that was deleted, may have a successor not yet in the index.
     */
    bool withdrawn = table->id == TABLE_RECORD && ended &&
                     HeapTupleHeaderGetRawXmax(header) == inserter &&
                     ItemPointerEquals(&header->t_ctid, &tuple->t_self);
    bool own = TransactionIdIsCurrentTransactionId(inserter) ||
               (ended && TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetUpdateXid(header)));

    LockBuffer(row->buffer, BUFFER_LOCK_UNLOCK);
    *open_writer = TransactionIdIsValid(now.xmin) ? now.xmin : now.xmax;
    return !own && !withdrawn &&
           (TransactionIdIsValid(*open_writer) || live != seen ||
            (TransactionIdIsNormal(inserter) &&
             XidInMVCCSnapshot(inserter, table->store->snapshot) &&
             TransactionIdDidCommit(inserter)));
}

bool table_entry_is_raced(RowScan *scan, TransactionId *open_writer)
{
    ItemPointerData tid = scan->entry;
    bool more = false;

    do {
        if (!table_index_fetch_tuple(scan->fetch, &tid, SnapshotAny, scan->slot, &more, NULL))
            return false;
        if (version_is_raced(scan->table, scan->slot, open_writer))
            return true;
    } while (more);
    return false;
}

bool table_changed_since_snapshot(Table *table)
{
    Snapshot latest = RegisterSnapshot(GetLatestSnapshot());
    Snapshot both[] = {table->store->snapshot, latest};
    bool changed = false;

    for (int i = 0; i < 2; i++) {
        RowScan scan = table_scan_as_of(table, both[i]);

        while (!changed && table_next(&scan))
            changed = !table_tuple_satisfies_snapshot(table->relation, scan.slot, both[1 - i]);
        table_scan_end(&scan);
    }
    UnregisterSnapshot(latest);
    return changed;
}

Claim table_claim(Table *table, ItemPointer tid, bool shared, bool wait, TransactionId *holder)
{
    ItemPointerData target = *tid;
    TM_FailureData failure;
    /* A waiter locks the newest version, so that its next try is sure to win. */
    bool follow = wait && !IsolationUsesXactSnapshot();
    TM_Result result = table_tuple_lock(
        table->relation, &target, table->store->snapshot, table->slot, GetCurrentCommandId(true),
        shared ? LockTupleShare : LockTupleExclusive, wait ? LockWaitBlock : LockWaitSkip,
        follow ? TUPLE_LOCK_FLAG_FIND_LAST_VERSION : 0, &failure);

    ExecClearTuple(table->slot);
    if (result == TM_WouldBlock) {
        if (holder != NULL)
            *holder = failure.xmax;
        return CLAIM_BUSY;
    }
    return result == TM_Ok && !failure.traversed ? CLAIM_WON : CLAIM_STALE;
}
