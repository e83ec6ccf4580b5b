/* The extension's tables, and the columns and indexes that the code expects them to have. */
#ifndef UNIRUST_SCHEMA_H
#define UNIRUST_SCHEMA_H

#define MAX_TABLE_COLUMNS 10
#define MAX_TABLE_INDEXES 3
#define MAX_INDEX_COLUMNS 3

typedef enum TableId {
    /* These are partitioned into shards. */
    TABLE_RECORD,
    TABLE_ENTITY,
    TABLE_KEY,
    TABLE_TERM,
    /* These are not. */
    TABLE_ONTOLOGY,
    TABLE_ENTITY_TYPE,
    TABLE_REDIRECT,
    TABLE_OVERRIDE,
    TABLE_HOT_KEY,
    TABLE_DIRTY,
    TABLE_TALLY,
    TABLE_SUBSCRIBER,
    TABLE_EVENT,
    TABLE_ATTACHMENT,
    TABLE_COUNT
} TableId;

#define SHARDED_TABLES (TABLE_TERM + 1)

/* Each list ends at its first zero. */
typedef struct TableShape {
    const char *name;
    Oid types[MAX_TABLE_COLUMNS + 1];
    int indexes[MAX_TABLE_INDEXES][MAX_INDEX_COLUMNS + 1]; /* columns, numbered from 1 */
    /* How to create a shard. */
    const char *index_definitions[MAX_TABLE_INDEXES];
    int fillfactor;
} TableShape;

extern const TableShape table_shapes[TABLE_COUNT];

static inline bool table_is_sharded(TableId table)
{
    return table < SHARDED_TABLES;
}

#endif
