/* The extension's tables, and the columns and indexes that the code expects them to have. */
#ifndef UNIRUST_SCHEMA_H
#define UNIRUST_SCHEMA_H

#define MAX_TABLE_COLUMNS 11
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
    TABLE_NUMBER_MARK,
    TABLE_SNAPSHOT_TIME,
    TABLE_VALUE_OVERRIDE,
    TABLE_ORPHAN,
    TABLE_GOLDEN_TABLE,
    TABLE_GOLDEN_QUEUE,
    TABLE_AUDIT,
    TABLE_AUDIT_COMMIT,
    TABLE_HISTORY,
    TABLE_PAST_RECORD,
    TABLE_PAST_REDIRECT,
    TABLE_NODE,
    TABLE_FENCE,
    TABLE_COUNT
} TableId;

#define SHARDED_TABLES (TABLE_TERM + 1)

/* The table number_mark stores these numbers, so a new one goes last. */
typedef enum SequenceId {
    SEQUENCE_NUMBER,
    SEQUENCE_EVENT_POSITION,
    SEQUENCE_OVERRIDE_ID,
    SEQUENCE_ATTACHMENT_ID,
    SEQUENCE_COUNT
} SequenceId;

/* Each list in these two ends at its first zero. */
typedef struct IndexShape {
    const char *definition;
    int columns[MAX_INDEX_COLUMNS + 1]; /* numbered from 1 */
    int included;                       /* how many of them are not part of the key */
    int required;                       /* a column: rows where it is null have no entry. Or 0. */
} IndexShape;

typedef struct TableShape {
    const char *name;
    Oid types[MAX_TABLE_COLUMNS + 1];
    IndexShape indexes[MAX_TABLE_INDEXES + 1];
    int fillfactor; /* of a new shard */
} TableShape;

extern const TableShape table_shapes[TABLE_COUNT];
extern const char *const sequence_names[SEQUENCE_COUNT];

static inline bool table_is_sharded(TableId table)
{
    return table < SHARDED_TABLES;
}

/* These grow with the records, and are worth the shortcuts of src/btree. */
static inline bool table_is_large(TableId table)
{
    return table_is_sharded(table) || table == TABLE_REDIRECT;
}

#endif
