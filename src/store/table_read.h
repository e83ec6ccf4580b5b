/* Scans of a whole table or shard, and searches of its indexes. */
#ifndef UNIRUST_TABLE_READ_H
#define UNIRUST_TABLE_READ_H

#include "access/relscan.h"

#include "btree/probe_many.h"
#include "core/record.h"
#include "store/table.h"

typedef enum ScanKind {
    SCAN_WHOLE_TABLE,
    SCAN_INDEX,  /* a search through the server */
    SCAN_LOOKUP, /* a search whose few entries a shortcut has copied */
    SCAN_ONE_ROW
} ScanKind;

typedef bool (*EntryFilter)(const IndexEntry *entry, void *state);
typedef VECTOR(IndexEntry) IndexEntries;

typedef struct RowScan {
    ScanKind kind;
    Table *table;
    TupleTableSlot *slot; /* the current row, all columns deformed; tts_tid is its place */
    union {
        TableScanDesc heap;
        IndexScanDesc index;
        Lookup *lookup;
    };
    /* For the two kinds of search. */
    IndexFetchTableData *fetch;
    IndexEntry entry;   /* the current one. Only the key table's have their second column. */
    int taken;          /* of a lookup's entries */
    EntryFilter filter; /* of an index scan's entries, or NULL */
    void *filter_state;
    bool forward; /* set before the first row; by default the newest entry comes first */
} RowScan;

/* Each of these two needs a table_scan_end(). */
extern RowScan table_scan(Table *table);
extern RowScan table_scan_as_of(Table *table, Snapshot snapshot);
extern void table_scan_end(RowScan *scan);

/*
 * The rows whose leading columns in one of the table's own indexes equal `values`. Only one search
 * of an index may be under way at a time, and it needs no table_scan_end().
 */
extern RowScan table_search(Table *table, int index, int count, const Datum *values);
extern RowScan table_search_id(Table *table, int index, int64 id);
/* Starts at the hint, if set, and may move it to where another such row's entry would go. */
extern RowScan table_search_id_near(Table *table, int index, int64 id, LeafHint *hint);
/* For an index on uid, perspective and entity type. */
extern RowScan table_search_identity(Table *table, int index, const Identity *identity);

/* Moves to the next row that the snapshot sees. False at the end. */
extern bool table_next(RowScan *scan);
/* Makes the row current in `scan`, if the snapshot sees it. */
extern bool table_fetch(Table *table, ItemPointer tid, RowScan *scan);
/* The same, if the row cannot have been vacuumed away. */
extern bool table_fetch_existing(Table *table, ItemPointer tid, RowScan *scan);

/* Of a row that the snapshot sees. It has all its values in itself, and outlasts the row's. */
extern HeapTuple table_copy_row(Table *table, ItemPointer tid);

/* For a search of the key table, before its first row: passes over entries that fail the test. */
extern void table_filter_entries(RowScan *scan, EntryFilter filter, void *state);
/* Instead of reading its rows: up to `most` of such a search's entries, by the places of their
 * rows. */
extern IndexEntries table_list_entries(RowScan *scan, int most);
/* Whether a search may have more entries than this, live or not. */
extern bool table_may_have_more_entries(const RowScan *scan, int than);

/* A search entry by entry, for callers that can pass over some rows without fetching them. */
extern bool table_next_entry(RowScan *scan);
/* Pins the page of the entry's row by a shortcut, if there is one, for a fetch that follows. */
extern void table_pin_entry(RowScan *scan);
/* Makes the entry's row current, if the snapshot sees it. */
extern bool table_fetch_entry(RowScan *scan);

extern bool table_is_empty(Table *table);
/* The values of a text column, in order. */
extern Texts table_distinct_texts(Table *table, int column);
/* Whether an index on a text has any entry, live or not, whose first column is in the bounds. */
extern bool table_has_entry_between(Table *table, int index, Text low, Text high);
/* Likewise, true only if no entry's first column is the text. Quickest in rising order. */
extern bool table_surely_lacks_text(Table *table, int index, Text text);
/* Asks an index on a bigint about many values. No result need say that its value is absent. */
extern void table_probe_many(Table *table, int index, const Probes *probes);

extern bool table_shards_are_empty(Store *store, TableId id);
/* The rows of all the table's shards. */
extern int64 table_count_rows(Store *store, TableId id);
/* At least as many, from the size of their files. */
extern int64 table_most_rows(Store *store, TableId id);
/* Scans all shards in bounded memory: what a visit allocates is freed after it. */
extern void table_visit_rows(Store *store, TableId id,
                             void (*visit)(const RowScan *row, int shard, void *state),
                             void *state);

static inline Datum scan_value(const RowScan *scan, int column)
{
    Assert(!scan->slot->tts_isnull[column]);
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
