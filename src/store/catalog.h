/* Where the extension's tables are in this database. */
#ifndef UNIRUST_CATALOG_H
#define UNIRUST_CATALOG_H

#include "core/limits.h"
#include "store/schema.h"

#define INTERNAL_SCHEMA "unirust_internal"

typedef struct Catalog {
    Oid schema;
    Oid home; /* the schema of the functions and views that users see */
    Oid owner;
    Oid gate; /* the view that is locked before any table; see sql/install/20_gate.sql */
    Oid sequences[SEQUENCE_COUNT];
    Oid tables[TABLE_COUNT]; /* for a sharded table, its parent */
} Catalog;

typedef struct ShardMap {
    int count;     /* none until the first write */
    bool complete; /* each sharded table has that many shards */
    Oid shards[SHARDED_TABLES][MAX_SHARDS];
} ShardMap;

/* Cached until the tables change. An error if the installed SQL is of another version. */
extern const Catalog *catalog_get(void);
/* Cached likewise. The caller has locked the gate, which keeps the shards from being replaced. */
extern const ShardMap *catalog_shards(void);
/* The qualified name of one of those functions or views, for SQL. */
extern char *catalog_public_name(const char *name);
/* Whether logical replication is writing the tables. */
extern bool catalog_is_subscribed(void);
/* Has every session read the catalog again once this transaction commits. */
extern void catalog_announce_change(void);

#endif
