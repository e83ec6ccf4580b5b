/*
 * The key table: a row for each key value and entity that holds it. It is sharded and indexed by
 * the low half of the signature, and the high half is compared in the row.
 */
#ifndef UNIRUST_KEY_TABLE_H
#define UNIRUST_KEY_TABLE_H

#include "core/hash.h"
#include "store/inserts.h"

typedef struct KeyRow {
    Hash128 signature;
    int64 entity_id;
    int holders;     /* how many of the entity's records hold the value */
    Periods periods; /* when any of them does */
    /*
     * Under a key with conditions, what each holder compares (comparable.h), in order and each
     * once. So most candidates are dismissed with no record read. None if that would be long, or is
     * not known.
     */
    Texts compared;
    bool is_in_crowd; /* so it has an extent (key_extent.h), given one holder and no conditions */
    ItemPointerData tid;
} KeyRow;

typedef VECTOR(KeyRow) KeyRows;

/* As against one that is only planned, which has no place in the table yet. */
static inline bool key_row_is_stored(const KeyRow *row)
{
    return ItemPointerIsValid(&row->tid);
}

typedef bool (*EntityFilter)(int64 entity_id, void *state);

/* A search for the rows of one key value. */
typedef struct KeySearch {
    Hash128 signature;
    int limit;     /* it stops once the rows have more holders than this */
    LeafHint hint; /* from a probe; afterwards, the one for key_add() */
    Period during; /* rows that are not within `gap` of this may be passed over */
    int64 gap;
    int passed_over; /* set by it: at least as many as those rows have holders */
} KeySearch;

/* The setting unirust.crowded_rows. */
extern int key_crowded_rows;

extern KeyRows key_rows_search(Store *store, KeySearch *search);
/* Stops once the rows have more than `limit` holders. */
extern KeyRows key_rows_find(Store *store, Hash128 signature, int limit);
/* All the value's rows of the entities that are `wanted`. The others are not even fetched. */
extern KeyRows key_rows_find_of(Store *store, Hash128 signature, EntityFilter wanted, void *state);
/* One row of each key value whose signature has this low half. */
extern KeyRows key_rows_representative(Store *store, int64 low_half);

/* Makes the row stand for the other's holders too. key_row_finish() comes after the last. */
extern void key_row_absorb(KeyRow *row, const KeyRow *other);
extern void key_row_finish(KeyRow *row);
/* For two rows of one value and entity. */
extern bool key_rows_agree(const KeyRow *a, const KeyRow *b);

/* Orders rows by entity id. */
extern int key_row_compare(const void *a, const void *b);
/* Orders each run of one low half so, and makes one row of those with one value and entity. */
extern void key_rows_combine(KeyRows *rows);
/* The entity's row among rows so ordered, or NULL. */
extern KeyRow *key_rows_of_entity(const KeyRows *rows, int64 entity_id);

/*
 * Whether another transaction is writing a row of the signature, or has since the snapshot. Nobody
 * else can write the rows of entities that the caller has `locked`, so those are passed over.
 * `locked` may be NULL.
 */
extern bool key_is_raced(Store *store, int64 low_half, EntityFilter locked, void *state,
                         TransactionId *open_writer);

/* The same, passing over rows of other times unless they may have more holders than the limit. */
extern bool key_rows_are_raced(Store *store, KeySearch search, EntityFilter locked, void *state,
                               TransactionId *open_writer);

extern void key_add(Inserts *inserts, const KeyRow *row, LeafHint hint);
extern void key_add_many(Inserts *inserts, const KeyRows *rows);
/* For a value that seems to have no row yet: the insertion looks for a duplicate. */
extern InsertHandle key_add_first(Inserts *inserts, const KeyRow *row, LeafHint hint);
/* For these two, the caller has locked the row's entity. */
extern void key_update(Store *store, KeyRow *row);
extern void key_delete(Store *store, KeyRow *row);
/* For a row that has no entity to lock. If another transaction has the row, it is left to that. */
extern void key_try_delete(Store *store, KeyRow *row);

#endif
