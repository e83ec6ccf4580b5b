/* What other transactions are doing to rows, and row locks. */
#ifndef UNIRUST_TABLE_RACE_H
#define UNIRUST_TABLE_RACE_H

#include "store/table_read.h"

typedef enum RowLockResult {
    ROW_LOCKED,
    ROW_BUSY, /* an open transaction has the row */
    ROW_STALE /* a transaction that the snapshot misses has changed it */
} RowLockResult;

/* True only if no other transaction has written anything that the snapshot misses. */
extern bool store_has_no_racer(const Store *store);
/*
 * Whether the row of the search's current entry is raced: another transaction is writing it, or has
 * since the snapshot. `open_writer` is set to that transaction if it is still open.
 */
extern bool table_entry_is_raced(RowScan *scan, TransactionId *open_writer);
/* The same, for any of the search's remaining entries. */
extern bool table_search_is_raced(RowScan *scan, TransactionId *open_writer);
/* The same, for a row that the snapshot has shown. */
extern bool table_row_is_raced(Table *table, ItemPointer tid, TransactionId *open_writer);

/* Visits the row versions that only one of the snapshots sees, while the visits return true. */
extern void table_visit_changes(Table *table, Snapshot a, Snapshot b,
                                bool (*visit)(const RowScan *row, void *state), void *state);
/* Whether the snapshot misses a committed change to the table. */
extern bool table_changed_since_snapshot(Table *table);

/* Locks a row without waiting. If it is busy, `holder`, unless NULL, is set to who has it. */
extern RowLockResult table_try_lock_row(Table *table, ItemPointer tid, TransactionId *holder);
/* The same, with a lock that others may share. */
extern RowLockResult table_try_share_row(Table *table, ItemPointer tid);
/* Waits for the row, so the result is never ROW_BUSY. */
extern RowLockResult table_lock_row(Table *table, ItemPointer tid);

#endif
