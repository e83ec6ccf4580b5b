/* What the files that implement table.h share. */
#ifndef UNIRUST_TABLE_INTERNAL_H
#define UNIRUST_TABLE_INTERNAL_H

#include "store/catalog.h"
#include "store/descent.h"
#include "store/table.h"

/* One of the indexes that catalog.c lists for the table. */
typedef struct KnownIndex {
    Relation index;
    IndexScanDesc scan; /* kept open, since starting one costs as much as a lookup */
    int key_count;
    ScanKeyData keys[MAX_INDEX_COLUMNS];
    Tree tree;
    Peek peek;
    IndexFetchTableData *peek_fetch;
    Spot spot; /* after the entry last inserted */
} KnownIndex;

struct Table {
    Store *store;
    TableId id;
    Relation relation;
    TupleTableSlot *slot;
    bool indexes_open;
    VECTOR(Relation) indexes;
    KnownIndex known[MAX_TABLE_INDEXES];
};

extern void table_open_indexes(Table *table);
/* An error if the table lacks it. */
extern KnownIndex *table_known_index(Table *table, int index);
extern bool index_has_columns(Relation index, const int *columns);

#endif
