/*
 * The entity table: a row for each entity, which writers lock. The row summarises the entity's
 * records, so that a new record can often join without their being read. Sharded by id.
 */
#ifndef UNIRUST_ENTITY_TABLE_H
#define UNIRUST_ENTITY_TABLE_H

#include "core/guard.h"
#include "core/sorter.h"
#include "store/inserts.h"
#include "store/table_race.h"

/* Ids start at 1. */
#define NO_ENTITY 0

typedef struct EntityRow {
    int64 id;
    Text entity_type;
    int version;
    int64 first_record; /* by number */
    /* The summary of its records. */
    int size;
    bool contested;    /* it has an override, or a match with another entity */
    uint32 shard_mask; /* has shard_bit() of each shard that holds a record of it */
    bool key_parts_differ;
    uint64 key_parts_hash; /* that all its records have, or had; see facts.h */
    bool guards_known;     /* not if it has an override, or a new rule makes its records clash */
    Spans guards;          /* what its records hold between them */
    /* The last call that wrote the row, and the size before that call: 0 if the call made it. */
    int64 last_call;
    int size_before_call;
    ItemPointerData tid;
} EntityRow;

static inline uint32 shard_bit(int shard)
{
    return (uint32)1 << (shard % 32);
}

extern bool entity_find(Store *store, int64 id, EntityRow *row);
/* The same, with the hint from a probe. */
extern bool entity_find_near(Store *store, int64 id, LeafHint hint, EntityRow *row);
/* All the rows, sorted by id. For work on every entity, that is quicker than finding each. */
typedef struct SortedEntities {
    Sorter *sorter; /* for the caller to end */
    const SortedItem *next;
    int64 count;
} SortedEntities;

extern SortedEntities entities_sort(Store *store);
/* Like entity_find(), for rising ids. */
extern bool entity_find_sorted(SortedEntities *entities, int64 id, EntityRow *row);

/* Scans in bounded memory: what a visit allocates is freed after it. It may search the store. */
extern void entities_visit(Store *store, void (*visit)(const EntityRow *, void *), void *state);
/* The same for the rows, old and new, of the entities that were written since that snapshot. */
extern void entities_visit_written(Store *store, Snapshot since,
                                   void (*visit)(const EntityRow *, void *), void *state);

/* See table_race.h. Under STORE_EXCLUSIVE there is no other writer, so these lock nothing. */
extern RowLockResult entity_row_try_lock(Store *store, EntityRow *row, TransactionId *holder);
extern RowLockResult entity_row_lock(Store *store, EntityRow *row);

/* Whether another transaction is rewriting the row, or has since the snapshot. */
extern bool entity_row_is_raced(Store *store, EntityRow *row, TransactionId *open_writer);

extern void entity_add(Inserts *inserts, const EntityRow *row);
/* For these two, the caller has locked the row. */
extern void entity_update(Store *store, EntityRow *row);
extern void entity_delete(Store *store, EntityRow *row);
/* For a rebuild: gives each row whose summary cannot be read an empty one. */
extern void entities_clear_damaged_summaries(Store *store);

#endif
