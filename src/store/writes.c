#include "compat.h"

#include "access/xact.h"
#include "catalog/pg_class.h"
#include "commands/sequence.h"
#include "storage/lmgr.h"
#include "utils/fmgrprotos.h"

#include "core/packing.h"
#include "store/catalog.h"
#include "store/columns.h"
#include "store/writes.h"

#define TALLY_COLUMNS 3
/* The writer whose tally row lands on this line of a page adds the others up. */
#define TALLY_FOLD_LINE 100

/* A sequence hands out one number at a time, so a lock of our own keeps a run together. */
int64 numbers_take(int count)
{
    Oid sequence = catalog_get()->number_sequence;
    Oid user;
    int security;

    LockDatabaseObject(RelationRelationId, sequence, 0, count > 1 ? ExclusiveLock : ShareLock);

    int64 first = nextval_internal(sequence, false);

    if (count > 1) {
        GetUserIdAndSecContext(&user, &security);
        SetUserIdAndSecContext(catalog_get()->owner, security | SECURITY_LOCAL_USERID_CHANGE);
        DirectFunctionCall2(setval_oid, ObjectIdGetDatum(sequence),
                            Int64GetDatum(first + count - 1));
        SetUserIdAndSecContext(user, security);
    }
    UnlockDatabaseObject(RelationRelationId, sequence, 0, count > 1 ? ExclusiveLock : ShareLock);
    return first;
}

static void record_values(const RecordRow *row, Period valid, Datum *values, bool *nulls)
{
    values[RECORD_NUMBER] = Int64GetDatum(row->number);
    values[RECORD_ENTITY_ID] = Int64GetDatum(row->entity_id);
    values[RECORD_UID] = text_to_datum(row->identity.uid);
    values[RECORD_PERSPECTIVE] = text_to_datum(row->identity.perspective);
    values[RECORD_ENTITY_TYPE] = text_to_datum(row->identity.entity_type);
    values[RECORD_VALID] = period_to_datum(valid);
    values[RECORD_CONTENT] = text_to_datum(row->content);
    values[RECORD_ATTACHMENT] = Int32GetDatum(row->attachment);
    nulls[RECORD_ATTACHMENT] = row->attachment == 0;
}

static void entity_values(const EntityRow *row, Datum *values)
{
    StringInfoData summary = pack_begin(63);

    /* These are usually at or near the id, which leaves few bits. */
    pack_number(&summary, row->founder ^ row->id);
    pack_number(&summary, row->call ^ row->id);
    pack_number(&summary, row->size_before);
    pack_number(&summary, row->shard_mask);
    pack_hash(&summary, row->blend);
    vector_each (span, row->guards) {
        pack_hash(&summary, span->slot);
        pack_hash(&summary, span->values);
        pack_period(&summary, span->valid);
    }
    values[ENTITY_ID] = Int64GetDatum(row->id);
    values[ENTITY_RECORD_COUNT] = Int32GetDatum(row->size);
    values[ENTITY_VERSION] = Int32GetDatum(row->version);
    values[ENTITY_CONTESTED] = BoolGetDatum(row->contested);
    values[ENTITY_TYPE] = text_to_datum(row->entity_type);
    values[ENTITY_SUMMARY] = text_to_datum(pack_end(&summary));
}

static void key_values(const KeyRow *row, Datum *values)
{
    StringInfoData periods = pack_begin(23);

    vector_each (period, row->periods)
        pack_period(&periods, *period);
    values[KEY_SIGNATURE] = UInt64GetDatum(row->signature.low);
    values[KEY_SIGNATURE_HIGH] = UInt64GetDatum(row->signature.high);
    values[KEY_ENTITY_ID] = Int64GetDatum(row->entity_id);
    values[KEY_HOLDERS] = Int32GetDatum(row->holders);
    values[KEY_PERIODS] = text_to_datum(pack_end(&periods));
}

static Table *table_of_id(Store *store, TableId table, int64 id)
{
    return table_get(store, table, id_shard(store, id));
}

Inserts inserts_begin(Store *store, TableId table)
{
    return (Inserts){store, table, palloc0(store->shards * sizeof(Insertions)),
                     palloc0(store->shards * sizeof(int))};
}

static InsertHandle inserts_add(Inserts *inserts, int shard, Datum *values, bool *nulls,
                                bool test_first)
{
    HeapTuple tuple = table_form(table_get(inserts->store, inserts->table, shard), values, nulls);

    vector_push(inserts->shards[shard], (Insertion){tuple, .test_first = test_first});
    return (InsertHandle){shard, inserts->shards[shard].count - 1};
}

InsertHandle inserts_add_record(Inserts *inserts, const RecordRow *row, Period valid)
{
    Datum values[RECORD_COLUMNS];
    bool nulls[RECORD_COLUMNS] = {0};

    record_values(row, valid, values, nulls);
    return inserts_add(inserts, row->shard, values, nulls, true);
}

void inserts_add_entity(Inserts *inserts, const EntityRow *row)
{
    Datum values[ENTITY_COLUMNS];

    entity_values(row, values);
    inserts_add(inserts, id_shard(inserts->store, row->id), values, NULL, false);
}

InsertHandle inserts_add_key(Inserts *inserts, const KeyRow *row, bool test_first, Spot spot)
{
    Datum values[KEY_COLUMNS];

    key_values(row, values);

    int shard = id_shard(inserts->store, (int64)row->signature.low);
    InsertHandle handle = inserts_add(inserts, shard, values, NULL, test_first);

    vector_last(inserts->shards[shard]).spot = spot;
    return handle;
}

void inserts_add_term(Inserts *inserts, int64 term, int64 record_number, int64 entity_id)
{
    Datum values[] = {Int64GetDatum(term), Int64GetDatum(record_number), Int64GetDatum(entity_id)};

    inserts_add(inserts, id_shard(inserts->store, term), values, NULL, false);
}

void inserts_flush(Inserts *inserts)
{
    for (int shard = 0; shard < inserts->store->shards; shard++) {
        const Insertions *rows = &inserts->shards[shard];
        int done = inserts->flushed[shard];

        if (rows->count > done)
            table_insert_many(table_get(inserts->store, inserts->table, shard), rows->items + done,
                              rows->count - done);
        inserts->flushed[shard] = rows->count;
    }
}

bool inserts_was_first(const Inserts *inserts, InsertHandle handle)
{
    return !inserts->shards[handle.shard].items[handle.position].met_another;
}

void inserts_withdraw(Inserts *inserts)
{
    CommandCounterIncrement();
    for (int shard = 0; shard < inserts->store->shards; shard++)
        vector_each (row, inserts->shards[shard])
            table_delete(table_get(inserts->store, inserts->table, shard), &row->tuple->t_self);
}

void record_update(Store *store, RecordRow *row)
{
    Descriptors content = descriptors_unpack(row->content);
    Datum values[RECORD_COLUMNS];
    bool nulls[RECORD_COLUMNS] = {0};

    record_values(row, descriptors_hull(&content), values, nulls);
    table_update(table_get(store, TABLE_RECORD, row->shard), &row->tid, values, nulls);
}

void record_delete(Store *store, RecordRow *row)
{
    table_delete(table_get(store, TABLE_RECORD, row->shard), &row->tid);
}

Claim entity_claim(Store *store, EntityRow *row, bool wait, TransactionId *holder)
{
    if (store->access == STORE_EXCLUSIVE)
        return CLAIM_WON;
    return table_claim(table_of_id(store, TABLE_ENTITY, row->id), &row->tid, false, wait, holder);
}

void entity_update(Store *store, EntityRow *row)
{
    Datum values[ENTITY_COLUMNS];

    entity_values(row, values);
    table_update(table_of_id(store, TABLE_ENTITY, row->id), &row->tid, values, NULL);
}

void entity_delete(Store *store, EntityRow *row)
{
    table_delete(table_of_id(store, TABLE_ENTITY, row->id), &row->tid);
}

void key_update(Store *store, KeyRow *row)
{
    Datum values[KEY_COLUMNS];

    key_values(row, values);
    table_update(table_of_id(store, TABLE_KEY, (int64)row->signature.low), &row->tid, values, NULL);
}

void key_delete(Store *store, KeyRow *row)
{
    table_delete(table_of_id(store, TABLE_KEY, (int64)row->signature.low), &row->tid);
}

void term_delete(Store *store, int64 term, int64 record_number)
{
    ItemPointerData tid;

    if (term_find(store, term, record_number, &tid) != 0)
        table_delete(table_of_id(store, TABLE_TERM, term), &tid);
}

void entity_type_add(Store *store, Text name)
{
    Datum value = text_to_datum(name);

    table_insert(table_get(store, TABLE_ENTITY_TYPE, 0), &value, NULL);
}

static void tally_fold(Table *table)
{
    RowScan scan = table_scan(table);
    Datum sums[TALLY_COLUMNS] = {0};

    while (table_next(&scan)) {
        if (table_claim(table, &scan.slot->tts_tid, false, false, NULL) != CLAIM_WON)
            continue;
        for (int i = 0; i < TALLY_COLUMNS; i++)
            sums[i] = Int64GetDatum(DatumGetInt64(sums[i]) + DatumGetInt64(scan_value(&scan, i)));
        table_delete(table, &scan.slot->tts_tid);
    }
    table_scan_end(&scan);
    table_insert(table, sums, NULL);
}

void tally_add(Store *store, int64 merges, int64 splits, int64 reconciliations)
{
    Table *table = table_get(store, TABLE_TALLY, 0);
    Datum values[] = {Int64GetDatum(merges), Int64GetDatum(splits), Int64GetDatum(reconciliations)};
    ItemPointerData tid = table_insert(table, values, NULL);

    /* Under SERIALIZABLE the scan would conflict with every other writer. */
    if (ItemPointerGetOffsetNumber(&tid) == TALLY_FOLD_LINE && !IsolationIsSerializable())
        tally_fold(table);
}

void derived_rows_erase(Store *store)
{
    store_execute("SELECT unirust_internal.erase_derived_rows()", 0, NULL, NULL, NULL);
    store_advance(store);
}
