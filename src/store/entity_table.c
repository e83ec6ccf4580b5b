#include "compat.h"

#include "utils/memutils.h"

#include "core/attempt.h"
#include "core/packing.h"
#include "store/entity_table.h"
#include "store/row_form.h"
#include "store/sorted_writes.h"

enum {
    ENTITY_ID,
    ENTITY_RECORD_COUNT,
    ENTITY_VERSION,
    ENTITY_CONTESTED,
    ENTITY_TYPE,
    ENTITY_SUMMARY,
    ENTITY_COLUMNS
};

enum {
    ENTITY_BY_ID
};

/*
 * The packed summary has no room for flags. It says that the key parts differ with a hash that no
 * record has, and that the guards are not known with two spans that no records could hold together.
 */
#define PACKED_KEY_PARTS_DIFFER 0
static Span packed_unknown_guards[] = {{0, 0, {DT_NOBEGIN, DT_NOEND}},
                                       {0, 1, {DT_NOBEGIN, DT_NOEND}}};

typedef struct FixedColumns {
    int size;
    int version;
    ItemPointerData tid;
    bool contested;
} FixedColumns;

typedef struct EntityVisitor {
    void (*visit)(const EntityRow *, void *);
    void *state;
} EntityVisitor;

static void unpack_summary(Text summary, EntityRow *row)
{
    row->first_record = (int64)unpack_number(&summary) ^ row->id;
    row->last_call = (int64)unpack_number(&summary) ^ row->id;
    row->size_before_call = (int)unpack_number(&summary);
    row->shard_mask = (uint32)unpack_number(&summary);
    row->key_parts_hash = unpack_hash(&summary);
    row->key_parts_differ = row->key_parts_hash == PACKED_KEY_PARTS_DIFFER;
    row->guards = spans_unpack(summary);
    row->guards_known =
        row->guards.count != lengthof(packed_unknown_guards) ||
        memcmp(row->guards.items, packed_unknown_guards, sizeof(packed_unknown_guards)) != 0;
    if (!row->guards_known)
        row->guards.count = 0;
}

static Text pack_summary(const EntityRow *row)
{
    StringInfoData summary = pack_begin(63);
    Spans unknown = {packed_unknown_guards, lengthof(packed_unknown_guards)};

    Assert(row->key_parts_differ || row->key_parts_hash != PACKED_KEY_PARTS_DIFFER);
    /* These are usually at or near the id, so the XOR leaves few bits to store. */
    pack_number(&summary, row->first_record ^ row->id);
    pack_number(&summary, row->last_call ^ row->id);
    pack_number(&summary, row->size_before_call);
    pack_number(&summary, row->shard_mask);
    pack_hash(&summary, row->key_parts_differ ? PACKED_KEY_PARTS_DIFFER : row->key_parts_hash);
    spans_pack(&summary, row->guards_known ? &row->guards : &unknown);
    return pack_end(&summary);
}

static FixedColumns read_fixed(const RowScan *scan)
{
    return (FixedColumns){DatumGetInt32(scan_value(scan, ENTITY_RECORD_COUNT)),
                          DatumGetInt32(scan_value(scan, ENTITY_VERSION)), scan->slot->tts_tid,
                          DatumGetBool(scan_value(scan, ENTITY_CONTESTED))};
}

static EntityRow row_of(int64 id, FixedColumns fixed, Text entity_type, Text summary)
{
    EntityRow row = {id,
                     text_copy(entity_type),
                     fixed.version,
                     .size = fixed.size,
                     .contested = fixed.contested,
                     .tid = fixed.tid};

    unpack_summary(summary, &row);
    return row;
}

static EntityRow read_entity(const RowScan *scan)
{
    return row_of(DatumGetInt64(scan_value(scan, ENTITY_ID)), read_fixed(scan),
                  text_from_datum(scan_value(scan, ENTITY_TYPE)),
                  text_from_datum(scan_value(scan, ENTITY_SUMMARY)));
}

static void sort_entity(const RowScan *scan, int shard, void *state)
{
    SortedEntities *entities = state;
    FixedColumns fixed = read_fixed(scan);
    StringInfoData packed = pack_begin(127);

    pack_bytes(&packed, (Text){(const char *)&fixed, sizeof(fixed)});
    pack_text(&packed, text_from_datum(scan_value(scan, ENTITY_TYPE)));
    pack_bytes(&packed, text_from_datum(scan_value(scan, ENTITY_SUMMARY)));
    sorter_put(entities->sorter, DatumGetInt64(scan_value(scan, ENTITY_ID)), pack_end(&packed));
    entities->count++;
}

SortedEntities entities_sort(Store *store)
{
    SortedEntities entities = {sorter_create()};

    table_visit_rows(store, TABLE_ENTITY, sort_entity, &entities);
    entities.next = sorter_first(entities.sorter);
    return entities;
}

bool entity_find_sorted(SortedEntities *entities, int64 id, EntityRow *row)
{
    FixedColumns fixed;

    while (entities->next != NULL && entities->next->key < id)
        entities->next = sorter_next(entities->sorter);
    if (entities->next == NULL || entities->next->key != id)
        return false;

    Text packed = entities->next->bytes;

    memcpy(&fixed, unpack_bytes(&packed, sizeof(fixed)), sizeof(fixed));

    Text entity_type = unpack_text(&packed);

    *row = row_of(id, fixed, entity_type, packed);
    return true;
}

bool entity_find_near(Store *store, int64 id, LeafHint hint, EntityRow *row)
{
    if (store->shards == 0)
        return false;

    RowScan scan =
        table_search_id_near(table_of_id(store, TABLE_ENTITY, id), ENTITY_BY_ID, id, &hint);

    if (!table_next(&scan))
        return false;
    *row = read_entity(&scan);
    return true;
}

bool entity_find(Store *store, int64 id, EntityRow *row)
{
    return entity_find_near(store, id, (LeafHint){0}, row);
}

static void visit_entity(const RowScan *scan, int shard, void *state)
{
    const EntityVisitor *visitor = state;
    EntityRow row = read_entity(scan);

    visitor->visit(&row, visitor->state);
}

void entities_visit(Store *store, void (*visit)(const EntityRow *, void *), void *state)
{
    table_visit_rows(store, TABLE_ENTITY, visit_entity, &(EntityVisitor){visit, state});
}

static bool visit_written(const RowScan *scan, void *visitor)
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust visit", ALLOCSET_SMALL_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);

    visit_entity(scan, 0, visitor);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return true;
}

void entities_visit_written(Store *store, Snapshot since, void (*visit)(const EntityRow *, void *),
                            void *state)
{
    for (int shard = 0; shard < store->shards; shard++)
        table_visit_changes(table_of_shard(store, TABLE_ENTITY, shard), since, store->snapshot,
                            visit_written, &(EntityVisitor){visit, state});
}

RowLockResult entity_row_try_lock(Store *store, EntityRow *row, TransactionId *holder)
{
    if (store->access >= STORE_EXCLUSIVE)
        return ROW_LOCKED;
    return table_try_lock_row(table_of_id(store, TABLE_ENTITY, row->id), &row->tid, holder);
}

RowLockResult entity_row_lock(Store *store, EntityRow *row)
{
    if (store->access >= STORE_EXCLUSIVE)
        return ROW_LOCKED;
    return table_lock_row(table_of_id(store, TABLE_ENTITY, row->id), &row->tid);
}

bool entity_row_is_raced(Store *store, EntityRow *row, TransactionId *open_writer)
{
    return table_row_is_raced(table_of_id(store, TABLE_ENTITY, row->id), &row->tid, open_writer);
}

static HeapTuple form_entity(const EntityRow *row, RowRoom *room)
{
    Text summary = pack_summary(row);
    RowForm form = form_begin(room, ENTITY_COLUMNS,
                              form_text_bytes(row->entity_type) + form_text_bytes(summary));

    Assert(row->id != NO_ENTITY && row->size > 0 && row->version > 0);
    form_bigint(&form, row->id);
    form_int(&form, row->size);
    form_int(&form, row->version);
    form_boolean(&form, row->contested);
    form_text(&form, row->entity_type);
    form_text(&form, summary);
    return form_end(&form);
}

void entity_add(Inserts *inserts, const EntityRow *row)
{
    Assert(inserts->table == TABLE_ENTITY);
    inserts_add(inserts, shard_of_id(inserts->store, row->id), form_entity(row, &inserts->room),
                (LeafHint){0}, false);
}

void entity_update(Store *store, EntityRow *row)
{
    sorted_update(table_of_id(store, TABLE_ENTITY, row->id), &row->tid,
                  form_entity(row, &(RowRoom){0}));
}

void entity_delete(Store *store, EntityRow *row)
{
    sorted_delete(table_of_id(store, TABLE_ENTITY, row->id), &row->tid);
}

static void read_summary(void *summary)
{
    unpack_summary(*(Text *)summary, &(EntityRow){0});
}

static bool is_readable(Text summary)
{
    ErrorData *error = catch_error(read_summary, &summary);

    if (error != NULL && error->sqlerrcode != ERRCODE_DATA_CORRUPTED)
        ReThrowError(error);
    return error == NULL;
}

static void clear_if_damaged(const RowScan *scan, int shard, void *store)
{
    if (is_readable(text_from_datum(scan_value(scan, ENTITY_SUMMARY))))
        return;

    FixedColumns fixed = read_fixed(scan);

    entity_update(store, &(EntityRow){DatumGetInt64(scan_value(scan, ENTITY_ID)),
                                      text_from_datum(scan_value(scan, ENTITY_TYPE)), fixed.version,
                                      .size = fixed.size, .key_parts_differ = true,
                                      .size_before_call = fixed.size, .tid = fixed.tid});
}

void entities_clear_damaged_summaries(Store *store)
{
    table_visit_rows(store, TABLE_ENTITY, clear_if_damaged, store);
    store_refresh_snapshot(store);
}
