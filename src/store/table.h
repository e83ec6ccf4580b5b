/* Rows in and out of one table or shard, through the table AM. Only src/store uses this. */
#ifndef UNIRUST_TABLE_H
#define UNIRUST_TABLE_H

#include "access/genam.h"
#include "access/relscan.h"
#include "executor/tuptable.h"

#include "store/peek.h"
#include "store/screen.h"
#include "store/store.h"

typedef struct Table Table;

typedef struct RowScan {
    Table *table;
    TupleTableSlot *slot; /* the current row, all columns deformed; tts_tid is its place */
    TableScanDesc heap;
    /* A search has its entries from one of the first two. */
    IndexScanDesc index;
    Peek *peek;
    IndexFetchTableData *fetch;
    ItemPointerData entry; /* the row that the current entry points to */
    bool oldest_first;
} RowScan;

typedef enum Claim {
    CLAIM_WON,
    CLAIM_BUSY, /* an open transaction has the row */
    CLAIM_STALE /* a transaction that the snapshot misses changed it */
} Claim;

typedef struct Insertion {
    HeapTuple tuple;
    Spot spot;       /* in the first index */
    bool test_first; /* find out whether it is the only row with its key in the first index */
    bool met_another;
} Insertion;

typedef VECTOR(Insertion) Insertions;

/* `shard` is 0 for an unsharded table. */
extern Table *table_get(Store *store, TableId id, int shard);
extern void table_release(Table *table);

extern RowScan table_scan(Table *table);
extern RowScan table_scan_as_of(Table *table, Snapshot snapshot);
/*
 * Rows whose leading columns in the table's `index`-th index (see catalog.c) equal `values`.
 * One search of an index may be under way at a time; it needs no table_scan_end().
 */
extern RowScan table_search(Table *table, int index, int count, const Datum *values);
/* Makes the row current in `scan`, if the snapshot sees it. */
extern bool table_fetch(Table *table, ItemPointer tid, RowScan *scan);
extern bool table_next(RowScan *scan);
extern void table_scan_end(RowScan *scan);
extern bool table_is_empty(Table *table);
/* Whether the index has any entry, live or not, whose first column is within the bounds. */
extern bool table_has_entry_between(Table *table, int index, Datum low, Datum high);
/* Of the first index. */
extern void table_screen(Table *table, const Screenings *screenings);

/* A search entry by entry, newest first, to skip rows on the strength of the index alone. */
extern bool table_next_entry(RowScan *scan);
/* For the key table. */
extern int64 table_entry_entity_id(RowScan *scan);
extern bool table_fetch_entry(RowScan *scan);
/*
 * Whether another transaction is writing the entry's row, or has since the snapshot.
 * `open_writer` is that transaction if it is still open.
 */
extern bool table_entry_is_raced(RowScan *scan, TransactionId *open_writer);
/* Whether the snapshot misses a committed change to the table. */
extern bool table_changed_since_snapshot(Table *table);

/* `nulls` may be NULL in all of these. */
extern HeapTuple table_form(Table *table, Datum *values, bool *nulls);
/* Inserts the rows and their index entries. */
extern void table_insert_many(Table *table, Insertion *rows, int count);
extern ItemPointerData table_insert(Table *table, Datum *values, bool *nulls);
/* For rows that no other writer can have: the caller holds their entity, or has claimed them. */
extern void table_update(Table *table, ItemPointer tid, Datum *values, bool *nulls);
extern void table_delete(Table *table, ItemPointer tid);
/*
 * Locks a row. With `wait` the result is never CLAIM_BUSY; otherwise `holder`, if not NULL, says
 * who has it.
 */
extern Claim table_claim(Table *table, ItemPointer tid, bool shared, bool wait,
                         TransactionId *holder);

static inline Datum scan_value(const RowScan *scan, int column)
{
    return scan->slot->tts_values[column];
}

static inline bool scan_is_null(const RowScan *scan, int column)
{
    return scan->slot->tts_isnull[column];
}

/* A copy, which outlives the row. */
static inline Text scan_text(const RowScan *scan, int column)
{
    return text_copy(text_from_datum(scan_value(scan, column)));
}

#endif
