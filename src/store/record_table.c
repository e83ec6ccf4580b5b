#include "compat.h"

#include "store/followers.h"
#include "store/past_tables.h"
#include "store/record_table.h"
#include "store/row_form.h"
#include "store/shard_probes.h"
#include "store/sorted_writes.h"

enum {
    RECORD_NUMBER,
    RECORD_ENTITY_ID,
    RECORD_UID,
    RECORD_PERSPECTIVE,
    RECORD_ENTITY_TYPE,
    RECORD_VALID,
    RECORD_CONTENT,
    RECORD_ATTACHMENT,
    RECORD_COLUMNS
};

enum {
    RECORD_BY_IDENTITY,
    RECORD_BY_ENTITY
};

typedef struct RecordVisitor {
    void (*visit)(const RecordRow *, void *);
    void *state;
} RecordVisitor;

static void fill_record(const RowScan *scan, int shard, Text content, RecordRow *row)
{
    row->identity.entity_type = scan_text(scan, RECORD_ENTITY_TYPE);
    row->identity.perspective = scan_text(scan, RECORD_PERSPECTIVE);
    row->identity.uid = scan_text(scan, RECORD_UID);
    row->number = DatumGetInt64(scan_value(scan, RECORD_NUMBER));
    row->entity_id = DatumGetInt64(scan_value(scan, RECORD_ENTITY_ID));
    row->attachment = scan_is_null(scan, RECORD_ATTACHMENT)
                          ? NO_ATTACHMENT
                          : DatumGetInt32(scan_value(scan, RECORD_ATTACHMENT));
    row->shard = shard;
    row->tid = scan->slot->tts_tid;
    row_set_content(row, scan->table->store->ontology, content);
}

static RecordRow read_record(const RowScan *scan, int shard)
{
    RecordRow row;

    fill_record(scan, shard, scan_text(scan, RECORD_CONTENT), &row);
    return row;
}

static RowScan search_records(Store *store, int shard, const Identity *identity)
{
    return table_search_identity(table_of_shard(store, TABLE_RECORD, shard), RECORD_BY_IDENTITY,
                                 identity);
}

bool record_find(Store *store, const Identity *identity, RecordRow *row)
{
    if (store->shards == 0)
        return false;

    int shard = shard_of_uid(store, identity->uid);
    RowScan scan = search_records(store, shard, identity);

    if (!table_next(&scan))
        return false;
    *row = read_record(&scan, shard);
    return true;
}

RecordRow record_at(Store *store, int shard, ItemPointerData tid)
{
    RowScan scan;

    if (!table_fetch_existing(table_of_shard(store, TABLE_RECORD, shard), &tid, &scan))
        elog(ERROR, "a record is no longer where it was read");
    return read_record(&scan, shard);
}

bool records_may_exist(Store *store, int shard, Text lowest_uid, Text highest_uid)
{
    return table_has_entry_between(table_of_shard(store, TABLE_RECORD, shard), RECORD_BY_IDENTITY,
                                   lowest_uid, highest_uid);
}

bool record_may_exist(Store *store, int shard, Text uid)
{
    return !table_surely_lacks_text(table_of_shard(store, TABLE_RECORD, shard), RECORD_BY_IDENTITY,
                                    uid);
}

void records_prefetch(Store *store, const EntityRow *const *entities, int count)
{
    ShardProbes probes = shard_probes_begin(store, TABLE_RECORD);
    ProbeResult unused;

    probes.index = RECORD_BY_ENTITY;
    for (int i = 0; i < count; i++)
        for (int shard = 0; shard < store->shards; shard++)
            if ((entities[i]->shard_mask & shard_bit(shard)) != 0)
                vector_push(probes.by_shard[shard], (Probe){entities[i]->id, &unused});
    shard_probes_run(&probes);
}

/* Adds up to `most` of the entity's records in the shard. True if there may be more. */
static bool read_from_one_end(Store *store, int shard, int64 entity_id, bool oldest_first, int most,
                              RecordRows *rows)
{
    RowScan scan =
        table_search_id(table_of_shard(store, TABLE_RECORD, shard), RECORD_BY_ENTITY, entity_id);
    int taken = 0;

    scan.forward = oldest_first;
    for (; taken < most && table_next(&scan); taken++)
        vector_push(*rows, read_record(&scan, shard));
    return taken == most;
}

static int compare_arrivals(const void *a, const void *b)
{
    return COMPARE(((const RecordRow *)a)->number, ((const RecordRow *)b)->number);
}

RecordRows records_of_entity_excerpt(Store *store, const EntityRow *entity, int per_end)
{
    RecordRows rows = {0};

    for (int shard = 0; shard < store->shards; shard++)
        if ((entity->shard_mask & shard_bit(shard)) != 0 &&
            read_from_one_end(store, shard, entity->id, true, per_end, &rows))
            read_from_one_end(store, shard, entity->id, false, per_end, &rows);
    vector_sort_unique(rows, compare_arrivals);
    return rows;
}

RecordRows records_of_entity(Store *store, const EntityRow *entity)
{
    return records_of_entity_excerpt(store, entity, PG_INT32_MAX);
}

static void visit_record(const RowScan *scan, int shard, void *state)
{
    const RecordVisitor *visitor = state;
    RecordRow row;

    /* The scan holds the row for as long as the visit needs its content. */
    fill_record(scan, shard, text_from_datum(scan_value(scan, RECORD_CONTENT)), &row);
    visitor->visit(&row, visitor->state);
}

void records_visit(Store *store, void (*visit)(const RecordRow *, void *), void *state)
{
    table_visit_rows(store, TABLE_RECORD, visit_record, &(RecordVisitor){visit, state});
}

bool record_is_raced(Store *store, const Identity *identity, TransactionId *open_writer)
{
    RowScan scan = search_records(store, shard_of_uid(store, identity->uid), identity);

    return table_search_is_raced(&scan, open_writer);
}

static HeapTuple form_record(const RecordRow *row, Period valid, RowRoom *room)
{
    const Identity *identity = &row->identity;
    Text texts[] = {identity->uid, identity->perspective, identity->entity_type,
                    text_from_datum(period_to_datum(valid)), row_stored_content(row)};
    int bytes = 0;

    Assert(row->number != NO_NUMBER && row->entity_id != NO_ENTITY);
    for (size_t i = 0; i < lengthof(texts); i++)
        bytes += form_text_bytes(texts[i]);

    RowForm form = form_begin(room, RECORD_COLUMNS, bytes);

    form_bigint(&form, row->number);
    form_bigint(&form, row->entity_id);
    for (size_t i = 0; i < lengthof(texts); i++)
        form_text(&form, texts[i]);
    if (row->attachment == NO_ATTACHMENT)
        form_null(&form);
    else
        form_int(&form, row->attachment);
    return form_end(&form);
}

/* Comes before a stored row is replaced by `row`, or deleted. */
static void audit_change(Store *store, const RecordRow *row, bool is_deleted)
{
    RecordRow old = record_at(store, row->shard, row->tid);
    bool moves = !is_deleted && old.entity_id != row->entity_id;

    if (is_deleted || moves || !text_equal(row_stored_content(&old), row_stored_content(row)))
        past_note_record(store, old.entity_id, old.number, &old.identity, row_stored_content(&old));
    if (moves)
        past_note_absence(store, row->entity_id, row->number, row->identity.entity_type);
}

InsertHandle record_add(Inserts *inserts, const RecordRow *row, Period valid)
{
    Assert(inserts->table == TABLE_RECORD);
    Assert(row->shard == shard_of_uid(inserts->store, row->identity.uid));
    if (inserts->store->followers->audit)
        past_note_absence(inserts->store, row->entity_id, row->number, row->identity.entity_type);
    return inserts_add(inserts, row->shard, form_record(row, valid, &inserts->room), (LeafHint){0},
                       true);
}

void record_update(Store *store, RecordRow *row)
{
    Descriptors content = descriptors_unpack(row->content);

    if (store->followers->audit)
        audit_change(store, row, false);
    table_replace(table_of_shard(store, TABLE_RECORD, row->shard), &row->tid,
                  form_record(row, descriptors_hull(&content), &(RowRoom){0}));
}

void record_move(Store *store, RecordRow *row)
{
    if (store->followers->audit)
        audit_change(store, row, false);
    sorted_renumber(table_of_shard(store, TABLE_RECORD, row->shard), &row->tid, RECORD_ENTITY_ID,
                    row->entity_id);
}

void record_delete(Store *store, RecordRow *row)
{
    if (store->followers->audit)
        audit_change(store, row, true);
    table_delete(table_of_shard(store, TABLE_RECORD, row->shard), &row->tid);
}
