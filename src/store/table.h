/*
 * Opening one table or shard. This file, table_read.h, table_write.h and table_race.h are the
 * access layer, on which the file of each table is built.
 */
#ifndef UNIRUST_TABLE_H
#define UNIRUST_TABLE_H

#include "access/genam.h"
#include "executor/tuptable.h"

#include "btree/leaf_hint.h"
#include "btree/lookup.h"
#include "store/store.h"

/* One of the indexes that schema.c lists for the table, as against one that a DBA has added. */
typedef struct OwnIndex {
    Relation index;
    /* For searches through the server. The scan stays open: starting one costs a search. */
    IndexScanDesc scan;
    int key_count;
    ScanKeyData keys[MAX_INDEX_COLUMNS];
    /* For the shortcuts. */
    Tree tree;
    Lookup lookup;
    struct IndexFetchTableData *lookup_fetch;
    LeafHint hint; /* after the entry last inserted */
} OwnIndex;

/* An index with the form of an own one. During REINDEX CONCURRENTLY there are two. */
typedef struct OpenIndex {
    Relation relation;
    int position;
    bool written_directly; /* a unique one is left to the executor, like any other */
} OpenIndex;

typedef struct Table {
    Store *store;
    TableId id;
    int shard;
    Relation relation;
    TupleTableSlot *slot; /* for the row that a search has found */

    /* The same for a lookup, whose page is pinned already. */
    TupleTableSlot *lookup_slot;
    HeapTupleData looked_up;
    bool indexes_open;
    VECTOR(OpenIndex) indexes;
    OwnIndex own[MAX_TABLE_INDEXES];
    List *other_oids; /* the indexes that are not written directly */
    bool ready_to_write;
    BlockNumber known_pages; /* see btree/growth.h */
    struct OtherIndexes *others;
} Table;

/* Between these two, tables open on first use and stay open. SQL can alter them only outside. */
extern void tables_begin(Store *store);
extern void tables_end(Store *store);

/* 1 for a table that is not sharded, whose only shard is 0. */
extern int table_shard_count(const Store *store, TableId id);
extern Table *table_of_shard(Store *store, TableId id, int shard);
/* A table that is not sharded. */
extern Table *table_get(Store *store, TableId id);
/* The shard that holds an entity id, or the low half of a signature. */
extern Table *table_of_id(Store *store, TableId id, int64 value);

/* These two route as the server's hash partitioning does. */
extern int shard_of_uid(const Store *store, Text uid);
extern int shard_of_id(const Store *store, int64 value);

/* By its position in schema.c. An error if the table lacks it. */
extern OwnIndex *table_own_index(Table *table, int position);
/* Opens the indexes, and refuses a table on which a write would leave something undone. */
extern void table_prepare_to_write(Table *table);

#endif
