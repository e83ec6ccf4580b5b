#include "compat.h"

#include "utils/memutils.h"

#include "core/threads.h"
#include "link/bulk.h"
#include "link/bulk_entities.h"
#include "link/bulk_load.h"
#include "link/bulk_rows.h"
#include "link/bulk_unlinked.h"
#include "link/change.h"
#include "link/departures.h"
#include "store/numbers.h"
#include "store/open.h"
#include "store/shards.h"

#define RECORDS_PER_FLUSH 8192
#define BYTES_PER_FLUSH (8 * 1024 * 1024)
#define KEPT_RECORD_BYTES (32 * 1024)

struct BulkLoad {
    BulkJob *job;
    bool is_unlinked;
    Sorter *records; /* by place */
    StringInfoData packed;
    MemoryContext scratch;
};

typedef struct AddedRecord {
    RecordRow row;
    Text digest;
    InsertHandle handle;
} AddedRecord;

int bulk_load_rows = 50000;

BulkLoad *bulk_load_begin(Call *call, int64 rows)
{
    if (rows < bulk_load_rows || departures_exist() || !bulk_fits(rows) ||
        !store_take_if_empty(call->store))
        return NULL;

    BulkLoad *load = palloc(sizeof(BulkLoad));

    shards_erase_listings(call->store, NULL);
    *load = (BulkLoad){bulk_job_create(call), false, sorter_create(), pack_begin(1023),
                       AllocSetContextCreate(CurrentMemoryContext, "unirust record",
                                             ALLOCSET_KEEPING(KEPT_RECORD_BYTES))};
    load->job->is_first_load = true;
    call->store->leaves_room = load->is_unlinked = unlinked_is_possible(load->job);
    return load;
}

static void set_aside(BulkLoad *load, const RecordNode *node)
{
    const Identity *identity = &node->record.identity;
    StringInfo out = &load->packed;

    out->len = 0;
    pack_text(out, identity->entity_type);
    pack_text(out, identity->perspective);
    pack_text(out, identity->uid);
    pack_text(out, node->row.content);
    pack_period(out, descriptors_hull(&node->record.descriptors));
    digest_pack(out, node);
    sorter_put(load->records, node->rank, pack_end(out));
}

void bulk_load_write(BulkLoad *load, Write *writes, int count)
{
    UnlinkedBatch unlinked =
        load->is_unlinked ? unlinked_begin_batch(load->job, count) : (UnlinkedBatch){0};
    MemoryContext caller = MemoryContextSwitchTo(load->scratch);

    for (Write *write = writes; write < writes + count; write++) {
        Change change = {&write, 1, .stored.identity = write->record.identity, .is_for_sort = true};

        write->status = STATUS_REJECTED;
        if (write->error == NULL)
            change_apply_writes(load->job->call, &change, caller);
        if (change.will_be_stored) {
            bulk_job_add(load->job, &change.node);
            if (load->is_unlinked)
                unlinked_add(&unlinked, &change.node);
            else
                set_aside(load, &change.node);
        }
        MemoryContextReset(load->scratch);
    }
    MemoryContextSwitchTo(caller);
    if (load->is_unlinked)
        unlinked_end_batch(&unlinked);
}

/* A component's entity has the number of its first record. Until it is written, its root keeps
 * that. */
static AddedRecord add_record(BulkJob *job, const SortedItem *item, int64 first_number,
                              Inserts *inserts)
{
    int64 *entity_id = &job->entity_ids[dsu_find(&job->components, (int)item->key)];
    Text packed = text_copy(item->bytes);
    RecordRow row = {.number = first_number + item->key, .attachment = job->call->attachment};

    if (*entity_id == NO_ENTITY)
        *entity_id = row.number;
    row.entity_id = *entity_id;
    row.identity.entity_type = unpack_text(&packed);
    row.identity.perspective = unpack_text(&packed);
    row.identity.uid = unpack_text(&packed);
    row.content = unpack_text(&packed);
    row.shard = shard_of_uid(inserts->store, row.identity.uid);

    InsertHandle handle = record_add(inserts, &row, unpack_period(&packed));

    return (AddedRecord){row, packed, handle};
}

/* From `item` on. Returns the first record that is left. */
static const SortedItem *insert_some_records(BulkLoad *load, const SortedItem *item,
                                             int64 first_number)
{
    Inserts inserts = inserts_begin(load->job->call->store, TABLE_RECORD);
    VECTOR(AddedRecord) added = {0};

    inserts.are_ordered = true;
    for (int64 bytes = 0;
         item != NULL && added.count < RECORDS_PER_FLUSH && bytes < BYTES_PER_FLUSH;
         item = sorter_next(load->records)) {
        vector_push(added, add_record(load->job, item, first_number, &inserts));
        bytes += item->bytes.length;
    }
    inserts_flush(&inserts);
    vector_each (record, added) {
        record->row.tid = inserts_place(&inserts, record->handle);
        digest_add(load->job, &record->row, record->digest);
    }
    progress_advance(&load->job->progress, added.count);
    store_start_flushing();
    return item;
}

static void insert_records(BulkLoad *load)
{
    BulkJob *job = load->job;
    int64 first_number = numbers_take(job->call->store, SEQUENCE_NUMBER, Max(job->places, 1));
    MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "unirust records",
                                                  ALLOCSET_KEEPING(BYTES_PER_FLUSH));
    MemoryContext caller = MemoryContextSwitchTo(scratch);

    job->call->number = first_number;
    memset(job->entity_ids, NO_ENTITY, job->places * sizeof(int64));
    progress_begin_stage(&job->progress, "stored", "records");
    for (const SortedItem *item = sorter_first(load->records); item != NULL;
         MemoryContextReset(scratch))
        item = insert_some_records(load, item, first_number);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    sorter_end(load->records);
}

static void resolve_and_write(void *state)
{
    BulkLoad *load = state;

    bulk_job_find_components(load->job);
    if (!load->is_unlinked) {
        insert_records(load);
        bulk_write_entities(load->job);
    }
    bulk_write_rows(load->job);
}

void bulk_load_end(BulkLoad *load)
{
    Call *call = load->job->call;

    /* With nothing linked, training or rules are yet to come. */
    call->store->leaves_room = !call->saw_key_value;
    threads_allow_overlap(resolve_and_write, load);
    /* A component with a clash was written whole and then parted, which nobody saw. */
    call->merges -= call->splits;
    call->splits = 0;
}
