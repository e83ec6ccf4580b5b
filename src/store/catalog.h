/* Where the extension's tables are, and what shape the code expects of them. */
#ifndef UNIRUST_CATALOG_H
#define UNIRUST_CATALOG_H

#include "core/limits.h"
#include "store/store.h"

#define MAX_TABLE_COLUMNS 10
#define MAX_TABLE_INDEXES 3
#define MAX_INDEX_COLUMNS 3

typedef struct TableShape {
    const char *name;
    Oid types[MAX_TABLE_COLUMNS + 1];
    /* Each index's columns, numbered from 1; and for a shard, how to create it. */
    int indexes[MAX_TABLE_INDEXES][MAX_INDEX_COLUMNS + 1];
    const char *index_definitions[MAX_TABLE_INDEXES];
    int fillfactor;
} TableShape;

typedef struct Catalog {
    Oid schema;
    Oid owner;
    Oid number_sequence;
    Oid tables[TABLE_COUNT];
    int shards;
    Oid partitions[SHARDED_TABLES][MAX_SHARDS];
} Catalog;

extern const TableShape catalog_shapes[TABLE_COUNT];

/* Cached until the tables change. An error if the installed SQL is of another version. */
extern const Catalog *catalog_get(void);

/* Raises 40001 if the shards were made after the snapshot, to which they would look empty. */
extern void catalog_check_snapshot(Snapshot snapshot);

#endif
