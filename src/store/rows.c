/* Reading the sharded tables. */
#include "compat.h"

#include "catalog/partition.h"
#include "common/hashfn.h"
#include "utils/fmgrprotos.h"
#include "utils/memutils.h"

#include "core/packing.h"
#include "store/columns.h"
#include "store/rows.h"
#include "store/table.h"

/* As the server routes a row to a hash partition. */
static int partition_of(const Store *store, uint64 hash)
{
    return (int)(hash_combine64(0, hash) % Max(store->shards, 1));
}

int record_shard(const Store *store, Text uid)
{
    return partition_of(store, hash_bytes_extended((const unsigned char *)uid.data, uid.length,
                                                   HASH_PARTITION_SEED));
}

int id_shard(const Store *store, int64 id)
{
    return partition_of(store,
                        DatumGetUInt64(DirectFunctionCall2(hashint8extended, Int64GetDatum(id),
                                                           UInt64GetDatum(HASH_PARTITION_SEED))));
}

static RecordRow read_record(const RowScan *scan, int shard)
{
    return (RecordRow){.identity = {scan_text(scan, RECORD_ENTITY_TYPE),
                                    scan_text(scan, RECORD_PERSPECTIVE),
                                    scan_text(scan, RECORD_UID)},
                       .number = DatumGetInt64(scan_value(scan, RECORD_NUMBER)),
                       .entity_id = DatumGetInt64(scan_value(scan, RECORD_ENTITY_ID)),
                       .attachment = scan_is_null(scan, RECORD_ATTACHMENT)
                                         ? 0
                                         : DatumGetInt32(scan_value(scan, RECORD_ATTACHMENT)),
                       .content = scan_text(scan, RECORD_CONTENT),
                       .shard = shard,
                       .tid = scan->slot->tts_tid};
}

RowScan search_identity(Table *table, int index, const Identity *identity)
{
    Datum values[] = {text_to_datum(identity->uid), text_to_datum(identity->perspective),
                      text_to_datum(identity->entity_type)};

    return table_search(table, index, lengthof(values), values);
}

RowScan search_id(Table *table, int index, int64 id)
{
    Datum value = Int64GetDatum(id);

    return table_search(table, index, 1, &value);
}

bool record_find(Store *store, const Identity *identity, RecordRow *row)
{
    if (store->shards == 0)
        return false;

    int shard = record_shard(store, identity->uid);
    RowScan scan =
        search_identity(table_get(store, TABLE_RECORD, shard), RECORD_BY_IDENTITY, identity);

    if (!table_next(&scan))
        return false;
    *row = read_record(&scan, shard);
    return true;
}

bool records_may_exist(Store *store, int shard, Text lowest_uid, Text highest_uid)
{
    return table_has_entry_between(table_get(store, TABLE_RECORD, shard), RECORD_BY_IDENTITY,
                                   text_to_datum(lowest_uid), text_to_datum(highest_uid));
}

static int compare_arrivals(const void *a, const void *b)
{
    return COMPARE(((const RecordRow *)a)->number, ((const RecordRow *)b)->number);
}

RecordRows records_sample(Store *store, const EntityRow *entity, int per_end)
{
    RecordRows rows = {0};

    for (int shard = 0; shard < store->shards; shard++) {
        if ((entity->shard_mask & shard_bit(shard)) == 0)
            continue;

        for (int end = 0, taken = per_end; end < 2 && taken == per_end; end++) {
            RowScan scan =
                search_id(table_get(store, TABLE_RECORD, shard), RECORD_BY_ENTITY, entity->id);

            scan.oldest_first = end == 0;
            for (taken = 0; taken < per_end && table_next(&scan); taken++)
                vector_push(rows, read_record(&scan, shard));
        }
    }
    vector_sort_unique(rows, compare_arrivals);
    return rows;
}

RecordRows records_of_entity(Store *store, const EntityRow *entity)
{
    return records_sample(store, entity, PG_INT32_MAX);
}

static EntityRow read_entity(const RowScan *scan)
{
    Text summary = text_from_datum(scan_value(scan, ENTITY_SUMMARY));
    EntityRow row = {.id = DatumGetInt64(scan_value(scan, ENTITY_ID)),
                     .entity_type = scan_text(scan, ENTITY_TYPE),
                     .size = DatumGetInt32(scan_value(scan, ENTITY_RECORD_COUNT)),
                     .version = DatumGetInt32(scan_value(scan, ENTITY_VERSION)),
                     .contested = DatumGetBool(scan_value(scan, ENTITY_CONTESTED)),
                     .tid = scan->slot->tts_tid};

    row.founder = (int64)unpack_number(&summary) ^ row.id;
    row.call = (int64)unpack_number(&summary) ^ row.id;
    row.size_before = (int)unpack_number(&summary);
    row.shard_mask = (uint32)unpack_number(&summary);
    row.blend = unpack_hash(&summary);
    while (summary.length > 0) {
        Span span;

        span.slot = unpack_hash(&summary);
        span.values = unpack_hash(&summary);
        span.valid = unpack_period(&summary);
        vector_push(row.guards, span);
    }
    return row;
}

bool entity_find(Store *store, int64 id, EntityRow *row)
{
    if (store->shards == 0)
        return false;

    RowScan scan = search_id(table_get(store, TABLE_ENTITY, id_shard(store, id)), 0, id);

    if (!table_next(&scan))
        return false;
    *row = read_entity(&scan);
    return true;
}

int64 entity_current_id(Store *store, int64 id)
{
    EntityRow row;

    if (entity_find(store, id, &row))
        return id;

    RowScan scan = search_id(table_get(store, TABLE_REDIRECT, 0), REDIRECT_BY_OLD_ID, id);

    return table_next(&scan) ? DatumGetInt64(scan_value(&scan, REDIRECT_ENTITY_ID)) : 0;
}

Texts entity_types(Store *store)
{
    RowScan scan = table_scan(table_get(store, TABLE_ENTITY_TYPE, 0));
    Texts types = {0};

    while (table_next(&scan))
        vector_push(types, scan_text(&scan, 0));
    table_scan_end(&scan);
    vector_sort_unique(types, compare_names);
    return types;
}

static RowScan search_keys(Store *store, int64 signature)
{
    return search_id(table_get(store, TABLE_KEY, id_shard(store, signature)), 0, signature);
}

Screen screen_create(Store *store, TableId table)
{
    return (Screen){store, table, palloc0(store->shards * sizeof(Screenings))};
}

void screen_add(Screen *screen, int64 value, Verdict *verdict)
{
    Screenings *of_shard = &screen->shards[id_shard(screen->store, value)];

    vector_push(*of_shard, (Screening){value, verdict});
}

void screen_run(Screen *screen)
{
    for (int shard = 0; shard < screen->store->shards; shard++)
        if (screen->shards[shard].count > 0)
            table_screen(table_get(screen->store, screen->table, shard), &screen->shards[shard]);
}

static KeyRow read_key(const RowScan *scan)
{
    Text periods = text_from_datum(scan_value(scan, KEY_PERIODS));
    KeyRow row = {.signature = {DatumGetUInt64(scan_value(scan, KEY_SIGNATURE)),
                                DatumGetUInt64(scan_value(scan, KEY_SIGNATURE_HIGH))},
                  .entity_id = DatumGetInt64(scan_value(scan, KEY_ENTITY_ID)),
                  .holders = DatumGetInt32(scan_value(scan, KEY_HOLDERS)),
                  .tid = scan->slot->tts_tid};

    while (periods.length > 0)
        vector_push(row.periods, unpack_period(&periods));
    return row;
}

/* One transaction's updates of a row cannot be pruned, so its old entries are worth skipping. */
static bool was_just_read(const KeyRows *rows, int64 entity_id)
{
    for (int i = Max(rows->count - 4, 0); i < rows->count; i++)
        if (rows->items[i].entity_id == entity_id)
            return true;
    return false;
}

KeyRows key_rows_find_some(Store *store, Hash128 signature, int limit, EntityFilter wanted,
                           void *state)
{
    KeyRows rows = {0};
    int64 holders = 0;

    if (store->shards == 0)
        return rows;

    RowScan scan = search_keys(store, (int64)signature.low);

    while (holders <= limit && table_next_entry(&scan)) {
        int64 entity_id = table_entry_entity_id(&scan);

        if (was_just_read(&rows, entity_id) || (wanted != NULL && !wanted(entity_id, state)) ||
            !table_fetch_entry(&scan) ||
            DatumGetUInt64(scan_value(&scan, KEY_SIGNATURE_HIGH)) != signature.high)
            continue;
        vector_push(rows, read_key(&scan));
        holders += vector_last(rows).holders;
    }
    return rows;
}

KeyRows key_rows_find(Store *store, Hash128 signature, int limit)
{
    return key_rows_find_some(store, signature, limit, NULL, NULL);
}

int key_row_compare(const void *a, const void *b)
{
    return COMPARE(((const KeyRow *)a)->entity_id, ((const KeyRow *)b)->entity_id);
}

KeyRow *key_rows_of_entity(const KeyRows *rows, int64 entity_id)
{
    if (rows->count == 0)
        return NULL;
    return bsearch(&(KeyRow){.entity_id = entity_id}, rows->items, rows->count, sizeof(KeyRow),
                   key_row_compare);
}

KeyRows key_rows_representative(Store *store, int64 signature)
{
    RowScan scan = search_keys(store, signature);
    KeyRows rows = {0};

    while (table_next(&scan)) {
        bool known = false;

        vector_each (row, rows)
            known |= row->signature.high == DatumGetUInt64(scan_value(&scan, KEY_SIGNATURE_HIGH));
        if (!known)
            vector_push(rows, read_key(&scan));
    }
    return rows;
}

bool key_is_raced(Store *store, int64 signature, EntityFilter held, void *state,
                  TransactionId *open_writer)
{
    RowScan scan = search_keys(store, signature);

    while (table_next_entry(&scan))
        if (!held(table_entry_entity_id(&scan), state) && table_entry_is_raced(&scan, open_writer))
            return true;
    return false;
}

bool record_is_raced(Store *store, const Identity *identity, TransactionId *open_writer)
{
    RowScan scan =
        search_identity(table_get(store, TABLE_RECORD, record_shard(store, identity->uid)),
                        RECORD_BY_IDENTITY, identity);

    while (table_next_entry(&scan))
        if (table_entry_is_raced(&scan, open_writer))
            return true;
    return false;
}

Ids term_entities(Store *store, int64 term, int limit)
{
    Ids entities = {0};

    if (store->shards == 0)
        return entities;

    RowScan scan = search_id(table_get(store, TABLE_TERM, id_shard(store, term)), 0, term);

    while (entities.count < limit && table_next(&scan))
        vector_push(entities, DatumGetInt64(scan_value(&scan, TERM_ENTITY_ID)));
    return entities;
}

int64 term_find(Store *store, int64 term, int64 record_number, ItemPointer tid)
{
    Datum values[] = {Int64GetDatum(term), Int64GetDatum(record_number)};
    RowScan scan = table_search(table_get(store, TABLE_TERM, id_shard(store, term)), 0, 2, values);

    if (!table_next(&scan))
        return 0;
    *tid = scan.slot->tts_tid;
    return DatumGetInt64(scan_value(&scan, TERM_ENTITY_ID));
}

int64 rows_count(Store *store, TableId table)
{
    int64 count = 0;

    for (int shard = 0; shard < (table < SHARDED_TABLES ? store->shards : 1); shard++) {
        RowScan scan = table_scan(table_get(store, table, shard));

        while (table_next(&scan))
            count++;
        table_scan_end(&scan);
    }
    return count;
}

/* Exactly one of the two visitors is given. */
static void visit_rows(Store *store, void (*visit_entity)(const EntityRow *, void *),
                       void (*visit_record)(const RecordRow *, void *), void *state)
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust visit", ALLOCSET_DEFAULT_SIZES);

    for (int shard = 0; shard < store->shards; shard++) {
        RowScan scan =
            table_scan(table_get(store, visit_entity != NULL ? TABLE_ENTITY : TABLE_RECORD, shard));

        while (table_next(&scan)) {
            MemoryContext caller = MemoryContextSwitchTo(scratch);

            if (visit_entity != NULL) {
                EntityRow row = read_entity(&scan);

                visit_entity(&row, state);
            } else if (visit_record != NULL) {
                RecordRow row = read_record(&scan, shard);

                visit_record(&row, state);
            }
            MemoryContextSwitchTo(caller);
            MemoryContextReset(scratch);
        }
        table_scan_end(&scan);
    }
    MemoryContextDelete(scratch);
}

void entities_visit(Store *store, void (*visit)(const EntityRow *, void *), void *state)
{
    visit_rows(store, visit, NULL, state);
}

void records_visit(Store *store, void (*visit)(const RecordRow *, void *), void *state)
{
    visit_rows(store, NULL, visit, state);
}
