/* Inserts, updates and deletes, with the upkeep of every index. */
#ifndef UNIRUST_TABLE_WRITE_H
#define UNIRUST_TABLE_WRITE_H

#include "store/table_read.h"

/* A row on its way in. The three fields after it concern the table's first index. */
typedef struct Insertion {
    HeapTuple tuple;
    LeafHint hint;
    bool looks_for_duplicate;
    bool met_duplicate; /* another row, committed or not, had the same key there */
    bool is_update;     /* its keys seldom change, so a full leaf should first drop old versions */
} Insertion;

typedef VECTOR(Insertion) Insertions;

/* `nulls` may be NULL in all of these. */
extern HeapTuple table_form(Table *table, Datum *values, bool *nulls);
extern void table_insert_many(Table *table, Insertion *rows, int count);
/* Quicker for many rows that are mostly in the order of the indexes. It looks for no duplicates. */
extern void table_insert_ordered(Table *table, Insertion *rows, int count);
extern ItemPointerData table_insert(Table *table, Datum *values, bool *nulls);

/* These two are for rows that no other writer can have: the caller locked them, or their entity. */
extern void table_replace(Table *table, ItemPointer tid, HeapTuple row);
extern void table_delete(Table *table, ItemPointer tid);
/* Deletes the scan's current row. False if another transaction has it, or has changed it. */
extern bool table_try_delete(RowScan *scan);

#endif
