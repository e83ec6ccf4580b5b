/* The record table: each record's identity, entity and packed descriptors. Sharded by uid. */
#ifndef UNIRUST_RECORD_TABLE_H
#define UNIRUST_RECORD_TABLE_H

#include "rules/value_overrides.h"
#include "store/entity_table.h"

/* Record numbers and attachment ids start at 1. */
#define NO_NUMBER 0
#define NO_ATTACHMENT 0

typedef struct RecordRow {
    Identity identity;
    int64 number; /* in order of arrival; kept through updates */
    int64 entity_id;
    int attachment; /* the attached table that it follows */
    Text content;   /* as the rules read it; for descriptors_unpack() */
    int shard;
    ItemPointerData tid;
    Text with_overrides; /* the stored content, if it has pins or rejections */
} RecordRow;

typedef VECTOR(RecordRow) RecordRows;

/* See rules/value_overrides.h. */
static inline Text row_stored_content(const RecordRow *row)
{
    return row->with_overrides.length > 0 ? row->with_overrides : row->content;
}

/* The row has its identity. */
static inline void row_set_content(RecordRow *row, const Ontology *ontology, Text stored)
{
    bool has_overrides = content_has_overrides(stored);

    row->content =
        has_overrides ? content_in_force(ontology, row->identity.entity_type, stored) : stored;
    row->with_overrides = has_overrides ? stored : (Text){0};
}

extern bool record_find(Store *store, const Identity *identity, RecordRow *row);
/* A row whose place is known, and which the snapshot sees. */
extern RecordRow record_at(Store *store, int shard, ItemPointerData tid);
/* False only if the shard has no uid within the bounds. */
extern bool records_may_exist(Store *store, int shard, Text lowest_uid, Text highest_uid);
/* The same for one uid, at a fraction of the cost of record_find(). */
extern bool record_may_exist(Store *store, int shard, Text uid);
/* Starts to bring the entities' records into the CPU's cache. */
extern void records_prefetch(Store *store, const EntityRow *const *entities, int count);
/* In order of arrival. */
extern RecordRows records_of_entity(Store *store, const EntityRow *entity);
/* The same, but from each shard only the first and the last `per_end`. */
extern RecordRows records_of_entity_excerpt(Store *store, const EntityRow *entity, int per_end);
/* Scans in bounded memory: what a visit allocates is freed after it. It may search the store. */
extern void records_visit(Store *store, void (*visit)(const RecordRow *, void *), void *state);
/* Whether another transaction is writing the identity, or has since the snapshot. */
extern bool record_is_raced(Store *store, const Identity *identity, TransactionId *open_writer);

/* The insertion looks for a duplicate of the identity. */
extern InsertHandle record_add(Inserts *inserts, const RecordRow *row, Period valid);
/* For these two, the caller has locked the record's entity. */
extern void record_update(Store *store, RecordRow *row);
extern void record_delete(Store *store, RecordRow *row);
/* For a row whose entity alone has changed, while writes are put off. Only the audit reads the
 * rest. */
extern void record_move(Store *store, RecordRow *row);

#endif
