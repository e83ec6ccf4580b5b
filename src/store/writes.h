/* Writing the sharded tables. The caller holds the entities whose rows it changes. */
#ifndef UNIRUST_WRITES_H
#define UNIRUST_WRITES_H

#include "store/rows.h"
#include "store/table.h"

/* Rows on their way into one table, by shard. */
typedef struct Inserts {
    Store *store;
    TableId table;
    Insertions *shards;
    int *flushed; /* how many of each shard's are in */
} Inserts;

/* Where a row is among them. */
typedef struct InsertHandle {
    int shard;
    int position;
} InsertHandle;

/* The first of `count` consecutive numbers. */
extern int64 numbers_take(int count);

extern Inserts inserts_begin(Store *store, TableId table);
extern InsertHandle inserts_add_record(Inserts *inserts, const RecordRow *row, Period valid);
extern void inserts_add_entity(Inserts *inserts, const EntityRow *row);
extern InsertHandle inserts_add_key(Inserts *inserts, const KeyRow *row, bool test_first,
                                    Spot spot);
extern void inserts_add_term(Inserts *inserts, int64 term, int64 record_number, int64 entity_id);
extern void inserts_flush(Inserts *inserts);
/* After the flush: whether no other row, committed or not, had the identity or signature. */
extern bool inserts_was_first(const Inserts *inserts, InsertHandle handle);
/* After the flush: deletes the rows again. */
extern void inserts_withdraw(Inserts *inserts);

extern void record_update(Store *store, RecordRow *row);
extern void record_delete(Store *store, RecordRow *row);
extern Claim entity_claim(Store *store, EntityRow *row, bool wait, TransactionId *holder);
extern void entity_update(Store *store, EntityRow *row);
extern void entity_delete(Store *store, EntityRow *row);
extern void key_update(Store *store, KeyRow *row);
extern void key_delete(Store *store, KeyRow *row);
extern void term_delete(Store *store, int64 term, int64 record_number);

extern void entity_type_add(Store *store, Text name);
extern void tally_add(Store *store, int64 merges, int64 splits, int64 reconciliations);
/* Empties what a rebuild remakes, and gives an entity row to exactly the ids that records have. */
extern void derived_rows_erase(Store *store);

#endif
