/* Where the extension's tables are in this database. */
#ifndef UNIRUST_CATALOG_H
#define UNIRUST_CATALOG_H

#include "utils/snapshot.h"

#include "core/limits.h"
#include "store/schema.h"

typedef struct Catalog {
    Oid schema;
    Oid owner;
    Oid number_sequence;
    Oid event_sequence;
    Oid tables[TABLE_COUNT]; /* for a sharded table, its parent */
    int shards;              /* none until the first write */
    Oid partitions[SHARDED_TABLES][MAX_SHARDS];
} Catalog;

/* Cached until the tables change. An error if the installed SQL is of another version. */
extern const Catalog *catalog_get(void);

/* Raises 40001 if the shards were made after the snapshot, to which they would look empty. */
extern void catalog_check_snapshot(Snapshot snapshot);

#endif
