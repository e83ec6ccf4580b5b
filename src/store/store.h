/* One call's access to the extension's tables: the lock, the snapshot and the rules in force. */
#ifndef UNIRUST_STORE_H
#define UNIRUST_STORE_H

#include "utils/snapshot.h"

#include "rules/ontology.h"

typedef enum StoreAccess {
    STORE_READ,     /* under the statement's snapshot */
    STORE_WRITE,    /* beside other writers */
    STORE_EXCLUSIVE /* waits for open writers, and keeps new ones out until commit */
} StoreAccess;

typedef enum TableId {
    TABLE_RECORD,
    TABLE_ENTITY,
    TABLE_KEY,
    TABLE_TERM,
    TABLE_ONTOLOGY,
    TABLE_ENTITY_TYPE,
    TABLE_REDIRECT,
    TABLE_OVERRIDE,
    TABLE_HOT_KEY,
    TABLE_DIRTY,
    TABLE_TALLY,
    TABLE_SUBSCRIBER,
    TABLE_CHANGE,
    TABLE_ATTACHMENT,
    TABLE_COUNT
} TableId;

/* The tables before this one are partitioned into shards. */
#define SHARDED_TABLES TABLE_ONTOLOGY

typedef VECTOR(struct TupleTableSlot *) Slots;

typedef struct Store {
    StoreAccess access;
    Snapshot snapshot;
    const Ontology *ontology;
    int shards; /* 0 until the first write */
    MemoryContext memory;
    struct Table **tables;
    Slots carriers[TABLE_COUNT]; /* for inserting many rows at once */
} Store;

/*
 * Writers lock the ontology table: RowExclusiveLock, or ExclusiveLock. They are refused in a
 * read-only transaction, and with a snapshot older than the rules (40001).
 */
extern Store *store_open(StoreAccess access);
extern void store_close(Store *store);
/* A writer's next step: sees its own writes, and at READ COMMITTED everyone's commits. */
extern void store_advance(Store *store);
/* Has the WAL writer start on what has been written, which leaves the commit less to wait for. */
extern void store_start_flushing(void);

/* Closes the store's tables, so that SQL may alter them. They reopen on demand. */
extern void store_release_tables(Store *store);
/* Runs SQL as the extension's owner under a locked search_path, and returns the row count. */
extern uint64 store_execute(const char *sql, int count, Oid *types, Datum *values,
                            const char *nulls);
/* One of the extension's unsharded tables, or a partitioned parent. */
extern Oid store_table_oid(TableId table);
/* Raises SQLSTATE 40001. */
extern void store_refuse_old_snapshot(const char *detail) __attribute__((noreturn));

#endif
