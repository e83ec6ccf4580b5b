#include "compat.h"

#include "access/htup_details.h"
#include "utils/memutils.h"

#include "core/packing.h"
#include "store/row_sync.h"

/* Enough to fill a few leaves in each shard, and if they are few, to stay in the CPU's cache. */
#define ROWS_PER_SHARD 768
#define MOST_ROWS_PER_FLUSH 16384
#define KEPT_BYTES (4 * 1024 * 1024)

/* Both tables begin with three bigints that tell their rows apart. */
typedef struct RowStart {
    int64 signature;
    int64 second;
    int64 entity_id;
} RowStart;

typedef struct Reading {
    Sorter *sorter;
    const Ids *entity_ids;
    StringInfoData packed;
} Reading;

/* Equal rows have equal bytes, unless one is compressed, which then is only written again. */
static Text bytes_of(HeapTuple row)
{
    return (Text){(const char *)GETSTRUCT(row), (int)(row->t_len - row->t_data->t_hoff)};
}

static void read_stored_row(const RowScan *scan, int shard, void *state)
{
    Reading *reading = state;
    Text bytes = bytes_of(ExecFetchSlotHeapTuple(scan->slot, false, NULL));
    const RowStart *start = (const RowStart *)bytes.data;
    const Ids *ids = reading->entity_ids;

    if (ids != NULL && !ids_contain(ids, start->entity_id))
        return;
    reading->packed.len = 0;
    pack_bytes(&reading->packed,
               (Text){(const char *)&scan->slot->tts_tid, sizeof(ItemPointerData)});
    pack_number(&reading->packed, shard);
    pack_bytes(&reading->packed, bytes);
    sorter_put(reading->sorter, start->signature, pack_end(&reading->packed));
}

static void begin_wanted(RowSync *sync, Store *store, TableId table)
{
    MemoryContext caller = MemoryContextSwitchTo(sync->memory);

    MemoryContextReset(sync->memory);
    sync->wanted = inserts_begin(store, table);
    sync->wanted.are_ordered = true;
    MemoryContextSwitchTo(caller);
}

RowSync row_sync_begin(Store *store, TableId table, const Ids *entity_ids)
{
    Reading reading = {sorter_create(), entity_ids, pack_begin(127)};
    RowSync sync = {.memory = AllocSetContextCreate(CurrentMemoryContext, "unirust rows",
                                                    ALLOCSET_KEEPING(KEPT_BYTES)),
                    .stored = reading.sorter};

    Assert(store->access >= STORE_EXCLUSIVE && (table == TABLE_KEY || table == TABLE_TERM));
    table_visit_rows(store, table, read_stored_row, &reading);
    sync.next_stored = sorter_first(sync.stored);
    begin_wanted(&sync, store, table);
    return sync;
}

static int compare_starts(const RowStart *a, const RowStart *b)
{
    if (a->signature != b->signature)
        return COMPARE(a->signature, b->signature);
    return a->second != b->second ? COMPARE(a->second, b->second)
                                  : COMPARE(a->entity_id, b->entity_id);
}

static const RowStart *start_of(const Insertion *row)
{
    return (const RowStart *)GETSTRUCT(row->tuple);
}

static int compare_insertions(const void *a, const void *b)
{
    return compare_starts(start_of(a), start_of(b));
}

/* Marks the wanted row that is the same as a duplicate, or else deletes the stored one. */
static void keep_or_delete(RowSync *sync, Text packed)
{
    ItemPointerData tid;
    RowStart start;

    memcpy(&tid, packed.data, sizeof(tid));
    packed = (Text){packed.data + sizeof(tid), packed.length - (int)sizeof(tid)};

    int shard = (int)unpack_number(&packed);
    const Insertions *rows = &sync->wanted.by_shard[shard];

    memcpy(&start, packed.data, sizeof(start));

    int place =
        LOWER_BOUND(i, 0, rows->count, compare_starts(start_of(&rows->items[i]), &start) < 0);

    if (place < rows->count && !rows->items[place].met_duplicate &&
        text_equal(bytes_of(rows->items[place].tuple), packed))
        rows->items[place].met_duplicate = true;
    else
        table_delete(table_of_shard(sync->wanted.store, sync->wanted.table, shard), &tid);
}

static void drop_duplicates(Insertions *rows)
{
    int kept = 0;

    vector_each (row, *rows)
        if (!row->met_duplicate)
            rows->items[kept++] = *row;
    rows->count = kept;
}

static void flush_up_to(RowSync *sync, int64 signature)
{
    Inserts *wanted = &sync->wanted;
    MemoryContext caller = MemoryContextSwitchTo(sync->memory);

    /* They come in order of signature, which is all that the key table's index asks. */
    bool needs_full_order = sync->next_stored != NULL || wanted->table == TABLE_TERM;

    for (int shard = 0; needs_full_order && shard < wanted->store->shards; shard++)
        vector_sort(wanted->by_shard[shard], compare_insertions);
    for (; sync->next_stored != NULL && sync->next_stored->key <= signature;
         sync->next_stored = sorter_next(sync->stored))
        keep_or_delete(sync, sync->next_stored->bytes);
    for (int shard = 0; shard < wanted->store->shards; shard++)
        drop_duplicates(&wanted->by_shard[shard]);
    inserts_flush(wanted);
    store_start_flushing();
    MemoryContextSwitchTo(caller);
    begin_wanted(sync, wanted->store, wanted->table);
}

void row_sync_reach(RowSync *sync, int64 signature)
{
    if (sync->wanted.count >= Min(ROWS_PER_SHARD * sync->wanted.store->shards, MOST_ROWS_PER_FLUSH))
        flush_up_to(sync, signature);
}

void row_sync_end(RowSync *sync)
{
    flush_up_to(sync, PG_INT64_MAX);
    sorter_end(sync->stored);
    MemoryContextDelete(sync->memory);
}
