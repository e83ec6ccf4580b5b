/* One call's view of the extension's tables: its snapshot and the rules in force. See open.h. */
#ifndef UNIRUST_STORE_H
#define UNIRUST_STORE_H

#include "utils/snapshot.h"

#include "rules/ontology.h"
#include "store/catalog.h"

/* In rising order. */
typedef enum StoreAccess {
    STORE_READ,      /* under the statement's snapshot */
    STORE_WRITE,     /* beside other writers */
    STORE_EXCLUSIVE, /* waits for open writers, and keeps new ones out until commit */
    STORE_REPLACE    /* the same, and for readers too */
} StoreAccess;

typedef VECTOR(struct TupleTableSlot *) Slots;

/* Numbers that have been taken from a sequence, and not used yet. */
typedef struct NumberRun {
    int64 next;
    int left;
    int length;
} NumberRun;

typedef struct Store {
    StoreAccess access;
    Snapshot snapshot;
    const Ontology *ontology;
    int64 stamp;                       /* of those rules; see ontology_table.c */
    const struct Followers *followers; /* for a writer */
    const struct NodeState *node;      /* likewise */
    int shards;                        /* a reader finds none until the first write */
    MemoryContext memory;              /* lasts as long as the store */
    /* See numbers.c and event_table.c. */
    int64 marked[SEQUENCE_COUNT];
    NumberRun event_positions;
    /* A regrouping is to be expected, which adds index entries among those written now. */
    bool leaves_room;
    /* The access layer's own. */
    const Catalog *catalog;
    const ShardMap *shard_map;
    struct Table **tables;
    Slots insert_slots[TABLE_COUNT];
    struct SortedWrites *sorted_writes; /* NULL unless some are being put off */
    /* See term_edits.h. */
    struct Sorter *term_edits;
    bool holds_terms;
} Store;

/* Lets a writer see its own writes so far, and at READ COMMITTED everyone's commits. */
extern void store_refresh_snapshot(Store *store);
/* Goes back to the snapshot of the statement that made this call. */
extern void store_use_statement_snapshot(Store *store);
/* Raises SQLSTATE 40001. */
extern void store_refuse_old_snapshot(const char *detail) __attribute__((noreturn));
/* Has the WAL writer start on what has been written, which leaves the commit less to wait for. */
extern void store_start_flushing(void);

#endif
