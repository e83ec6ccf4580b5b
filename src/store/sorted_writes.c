#include "compat.h"

#include "access/htup_details.h"
#include "catalog/index.h"
#include "utils/memutils.h"

#include "btree/pins.h"
#include "core/packing.h"
#include "core/sorter.h"
#include "store/sorted_writes.h"
#include "store/table_read.h"
#include "store/table_write.h"

#define ROWS_PER_FLUSH 32768
#define BYTES_PER_FLUSH (8 * 1024 * 1024)
/* A write's key is its table, its shard, and in these low bits the place of its row. */
#define PLACE_BITS 48
#define PLACE_MASK ((INT64CONST(1) << PLACE_BITS) - 1)

typedef enum WriteKind {
    KIND_INSERT,
    KIND_UPDATE,
    KIND_DELETE,
    KIND_RENUMBER
} WriteKind;

typedef struct SortedWrites {
    Sorter *sorter;
    StringInfoData packed;
    bool has_no_redirects;
} SortedWrites;

void sorted_writes_begin(Store *store)
{
    Assert(store->access >= STORE_EXCLUSIVE && store->sorted_writes == NULL);
    store->sorted_writes = palloc(sizeof(SortedWrites));
    *store->sorted_writes = (SortedWrites){sorter_create(), pack_begin(255),
                                           table_is_empty(table_get(store, TABLE_REDIRECT))};
}

bool sorted_writes_show_no_redirects(const Store *store)
{
    return store->sorted_writes != NULL && store->sorted_writes->has_no_redirects;
}

static StringInfo begin_write(const Table *table, WriteKind kind)
{
    StringInfo out = &table->store->sorted_writes->packed;

    out->len = 0;
    pack_number(out, kind);
    return out;
}

static void put_write(const Table *table, int64 place)
{
    SortedWrites *writes = table->store->sorted_writes;
    int64 shard = (int64)table->id * MAX_SHARDS + table->shard;

    sorter_put(writes->sorter, shard << PLACE_BITS | (place & PLACE_MASK),
               pack_end(&writes->packed));
}

static void put_row(Table *table, WriteKind kind, int64 place, HeapTuple row)
{
    pack_bytes(begin_write(table, kind), (Text){(const char *)row->t_data, (int)row->t_len});
    put_write(table, place);
}

void sorted_insert(Table *table, int64 order, HeapTuple row)
{
    if (table->store->sorted_writes == NULL)
        table_insert_many(table, &(Insertion){row}, 1);
    else
        put_row(table, KIND_INSERT, order, row);
}

void sorted_update(Table *table, ItemPointer tid, HeapTuple row)
{
    if (table->store->sorted_writes == NULL)
        table_replace(table, tid, row);
    else
        put_row(table, KIND_UPDATE, itemptr_encode(tid), row);
}

void sorted_delete(Table *table, ItemPointer tid)
{
    if (table->store->sorted_writes == NULL) {
        table_delete(table, tid);
        return;
    }
    begin_write(table, KIND_DELETE);
    put_write(table, itemptr_encode(tid));
}

void sorted_renumber(Table *table, ItemPointer tid, int column, int64 number)
{
    StringInfo out = begin_write(table, KIND_RENUMBER);

    pack_number(out, column);
    pack_number(out, number);
    put_write(table, itemptr_encode(tid));
}

static HeapTuple unpack_row(Text packed)
{
    HeapTuple row = palloc(HEAPTUPLESIZE + packed.length);

    *row = (HeapTupleData){
        packed.length, .t_data = memcpy((char *)row + HEAPTUPLESIZE, packed.data, packed.length)};
    return row;
}

/* Inserted with others, a copy costs much less than an update would. */
static HeapTuple take_renumbered(Table *table, ItemPointer tid, Text packed)
{
    HeapTuple row = table_copy_row(table, tid);
    int column = (int)unpack_number(&packed);

    ((int64 *)GETSTRUCT(row))[column] = (int64)unpack_number(&packed);
    table_delete(table, tid);
    return row;
}

/* Returns a row that is yet to be inserted, or NULL. `page` is that of the last write. */
static HeapTuple make_write(Table *table, const SortedItem *item, BlockNumber *page)
{
    Text packed = item->bytes;
    WriteKind kind = (WriteKind)unpack_number(&packed);
    ItemPointerData tid;

    if (kind == KIND_INSERT)
        return unpack_row(packed);
    itemptr_decode(&tid, item->key & PLACE_MASK);
    if (ItemPointerGetBlockNumber(&tid) != *page)
        pin_prefetch_page(table->relation, *page = ItemPointerGetBlockNumber(&tid));
    if (kind == KIND_RENUMBER)
        return take_renumbered(table, &tid, packed);
    if (kind == KIND_UPDATE)
        table_replace(table, &tid, unpack_row(packed));
    else
        table_delete(table, &tid);
    return NULL;
}

/* From `item` on, within one shard. Returns the first write that is left. */
static const SortedItem *write_some(Store *store, Sorter *sorter, const SortedItem *item)
{
    int shard = (int)(item->key >> PLACE_BITS);
    Table *table = table_of_shard(store, shard / MAX_SHARDS, shard % MAX_SHARDS);
    Insertions rows = {0};
    int64 bytes = 0;
    BlockNumber page = InvalidBlockNumber;

    for (int count = 0; item != NULL && item->key >> PLACE_BITS == shard &&
                        count < ROWS_PER_FLUSH && bytes < BYTES_PER_FLUSH;
         count++, item = sorter_next(sorter)) {
        HeapTuple row = make_write(table, item, &page);

        if (row != NULL)
            vector_push(rows, (Insertion){row});
        bytes += row != NULL ? row->t_len : (uint32)item->bytes.length;
    }
    if (rows.count > 0)
        table_insert_ordered(table, rows.items, rows.count);
    store_start_flushing();
    return item;
}

void sorted_writes_end(Store *store)
{
    Sorter *sorter = store->sorted_writes->sorter;
    MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "unirust writes",
                                                  ALLOCSET_KEEPING(BYTES_PER_FLUSH));
    MemoryContext caller = MemoryContextSwitchTo(scratch);

    store->sorted_writes = NULL;
    for (const SortedItem *item = sorter_first(sorter); item != NULL; MemoryContextReset(scratch))
        item = write_some(store, sorter, item);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    sorter_end(sorter);
    store_refresh_snapshot(store);
}
