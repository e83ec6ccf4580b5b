/* The rows of the sharded tables, and how they are read. */
#ifndef UNIRUST_ROWS_H
#define UNIRUST_ROWS_H

#include "storage/itemptr.h"

#include "core/guard.h"
#include "core/hash.h"
#include "core/record.h"
#include "store/screen.h"
#include "store/store.h"

typedef struct RecordRow {
    Identity identity;
    int64 number; /* in order of arrival */
    int64 entity_id;
    int attachment; /* the attached table that it follows, or 0 */
    Text content;   /* descriptors_unpack() reads it */
    int shard;
    ItemPointerData tid;
} RecordRow;

typedef VECTOR(RecordRow) RecordRows;

typedef struct EntityRow {
    int64 id;
    Text entity_type;
    int64 founder; /* the number of its first record */
    int size;
    int version;
    bool contested;    /* it has an override, or a match with another entity */
    uint32 shard_mask; /* bit (shard % 32) is set for each shard that has a record of it */
    uint64 blend;      /* see BLEND_MIXED */
    int64 call;        /* the last call that wrote the row, and the size before that call */
    int size_before;
    Spans guards;
    ItemPointerData tid;
} EntityRow;

/* What one entity holds of one key value. */
typedef struct KeyRow {
    Hash128 signature;
    int64 entity_id;
    int holders;
    Periods periods;
    ItemPointerData tid;
} KeyRow;

typedef VECTOR(KeyRow) KeyRows;

/* Entity ids, or the low halves of signatures, to ask their table about. */
typedef struct Screen {
    Store *store;
    TableId table;
    Screenings *shards;
} Screen;

typedef bool (*EntityFilter)(int64 entity_id, void *state);

static inline uint32 shard_bit(int shard)
{
    return (uint32)1 << (shard % 32);
}

extern int record_shard(const Store *store, Text uid);
/* The shard of an entity id, or of a signature's low half. */
extern int id_shard(const Store *store, int64 id);

extern bool record_find(Store *store, const Identity *identity, RecordRow *row);
/* False only if the shard has no uid within the bounds. */
extern bool records_may_exist(Store *store, int shard, Text lowest_uid, Text highest_uid);
/* In order of arrival. The sample has the oldest and the newest few of each shard. */
extern RecordRows records_of_entity(Store *store, const EntityRow *entity);
extern RecordRows records_sample(Store *store, const EntityRow *entity, int per_end);
extern bool entity_find(Store *store, int64 id, EntityRow *row);
/* Follows a redirect; 0 for an id that is retired or was never given. */
extern int64 entity_current_id(Store *store, int64 id);
/* Every type that has had a record, in order. */
extern Texts entity_types(Store *store);
extern Screen screen_create(Store *store, TableId table);
extern void screen_add(Screen *screen, int64 value, Verdict *verdict);
/* Fills in the verdicts. What it finds is then on its way into the cache. */
extern void screen_run(Screen *screen);
/* Stops once the rows have more than `limit` holders. */
extern KeyRows key_rows_find(Store *store, Hash128 signature, int limit);
extern KeyRows key_rows_find_some(Store *store, Hash128 signature, int limit, EntityFilter wanted,
                                  void *state);
/* By entity id; and in rows so ordered, the entity's row or NULL. */
extern int key_row_compare(const void *a, const void *b);
extern KeyRow *key_rows_of_entity(const KeyRows *rows, int64 entity_id);
/* One row of each key value whose signature has this low half. */
extern KeyRows key_rows_representative(Store *store, int64 signature);
/* The entity of each record indexed under the term, at most `limit` of them, with repeats. */
extern Ids term_entities(Store *store, int64 term, int limit);

/* The entity that the term's row for the record names, or 0. */
extern int64 term_find(Store *store, int64 term, int64 record_number, ItemPointer tid);
extern int64 rows_count(Store *store, TableId table);

/*
 * Whether another transaction is writing such rows, or has since the snapshot. The key rows of
 * `held` entities are passed over: nobody else can write them.
 */
extern bool key_is_raced(Store *store, int64 signature, EntityFilter held, void *state,
                         TransactionId *open_writer);
extern bool record_is_raced(Store *store, const Identity *identity, TransactionId *open_writer);

/* Scans in bounded memory: what a visit allocates is freed after it. It may search the store. */
extern void entities_visit(Store *store, void (*visit)(const EntityRow *, void *), void *state);
extern void records_visit(Store *store, void (*visit)(const RecordRow *, void *), void *state);

#endif
