/* Rows collected for one sharded table, to be inserted together, a shard at a time. */
#ifndef UNIRUST_INSERTS_H
#define UNIRUST_INSERTS_H

#include "store/row_form.h"
#include "store/table_write.h"

typedef struct Inserts {
    Store *store;
    TableId table;
    Insertions *by_shard;
    int count;
    RowRoom room;     /* for its rows */
    bool are_ordered; /* for the caller to set; see table_insert_ordered() */
    bool flushed;
} Inserts;

/* Where one row is among them. */
typedef struct InsertHandle {
    int shard;
    int position;
} InsertHandle;

extern Inserts inserts_begin(Store *store, TableId table);
/* For the file of each table, which knows its columns. */
static inline InsertHandle inserts_add(Inserts *inserts, int shard, HeapTuple row, LeafHint hint,
                                       bool looks_for_duplicate)
{
    Insertions *rows = &inserts->by_shard[shard];

    Assert(!inserts->flushed);
    vector_push(*rows,
                (Insertion){row, {hint.leaf, hint.offset, hint.is_set}, looks_for_duplicate});
    inserts->count++;
    return (InsertHandle){shard, rows->count - 1};
}

extern void inserts_flush(Inserts *inserts);
/* After the flush: whether another row, committed or not, had the row's identity or signature. */
extern bool inserts_met_duplicate(const Inserts *inserts, InsertHandle handle);
/* After the flush: where the row is. */
extern ItemPointerData inserts_place(const Inserts *inserts, InsertHandle handle);
/* After the flush: deletes all the rows again. */
extern void inserts_withdraw(Inserts *inserts);

#endif
