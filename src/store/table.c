/*
 * Tables are read and written through the table access method, which checks no grants, constraints
 * or partition bounds. The functions' EXECUTE rights stand in for the grants. The check of each
 * table's shape, and routing rows to the right shard, stand in for the rest.
 */
#include "compat.h"

#include "access/table.h"
#include "access/tableam.h"
#include "catalog/partition.h"
#include "common/hashfn.h"
#include "utils/fmgrprotos.h"
#include "utils/rel.h"

#include "store/other_indexes.h"
#include "store/shape.h"
#include "store/table.h"

static LOCKMODE lock_mode(const Store *store)
{
    return store->access == STORE_READ ? AccessShareLock : RowExclusiveLock;
}

/* store->tables has the unsharded tables first, and then the tables of each shard in turn. */
static int table_places(const Store *store)
{
    return TABLE_COUNT + SHARDED_TABLES * store->shards;
}

void tables_begin(Store *store)
{
    Assert(store->tables == NULL);
    store->catalog = catalog_get();
    store->shard_map = catalog_shards();
    if (!store->shard_map->complete)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("the unirust store lacks one of its shards"),
                errhint("If a restore is under way, wait for it to finish. Otherwise run "
                        "unirust_rebuild()."));
    store->shards = store->shard_map->count;
    store->tables = MemoryContextAllocZero(store->memory, table_places(store) * sizeof(Table *));
}

static void close_table(Table *table)
{
    for (int i = 0; i < MAX_TABLE_INDEXES; i++) {
        if (table->own[i].scan != NULL)
            index_endscan(table->own[i].scan);
        if (table->own[i].lookup_fetch != NULL)
            table_index_fetch_end(table->own[i].lookup_fetch);
    }
    vector_each (index, table->indexes)
        index_close(index->relation, NoLock);
    if (table->others != NULL)
        other_indexes_close(table->others);
    ExecDropSingleTupleTableSlot(table->slot);
    if (table->lookup_slot != NULL)
        ExecDropSingleTupleTableSlot(table->lookup_slot);
    table_close(table->relation, NoLock);
    pfree(table);
}

void tables_end(Store *store)
{
    for (int i = 0; i < table_places(store); i++)
        if (store->tables[i] != NULL)
            close_table(store->tables[i]);
    pfree(store->tables);
    store->tables = NULL;
}

int table_shard_count(const Store *store, TableId id)
{
    return table_is_sharded(id) ? store->shards : 1;
}

Table *table_of_shard(Store *store, TableId id, int shard)
{
    Assert(shard >= 0 && shard < table_shard_count(store, id));

    bool sharded = table_is_sharded(id);
    Table **place = &store->tables[sharded ? TABLE_COUNT + shard * SHARDED_TABLES + id : id];

    if (*place != NULL)
        return *place;

    MemoryContext caller = MemoryContextSwitchTo(store->memory);
    Table *table = palloc0(sizeof(Table));

    table->store = store;
    table->id = id;
    table->shard = shard;
    table->relation =
        table_open(sharded ? store->shard_map->shards[id][shard] : store->catalog->tables[id],
                   lock_mode(store));
    shape_check_columns(table->relation, id);
    table->slot = table_slot_create(table->relation, NULL);
    MemoryContextSwitchTo(caller);
    return *place = table;
}

Table *table_get(Store *store, TableId id)
{
    Assert(!table_is_sharded(id));
    return table_of_shard(store, id, 0);
}

Table *table_of_id(Store *store, TableId id, int64 value)
{
    Assert(table_is_sharded(id) && id != TABLE_RECORD);
    return table_of_shard(store, id, shard_of_id(store, value));
}

static int shard_of_hash(const Store *store, uint64 hash)
{
    Assert(store->shards > 0);
    return (int)(hash_combine64(0, hash) % store->shards);
}

int shard_of_uid(const Store *store, Text uid)
{
    return shard_of_hash(store, hash_bytes_extended((const unsigned char *)uid.data, uid.length,
                                                    HASH_PARTITION_SEED));
}

int shard_of_id(const Store *store, int64 value)
{
    /* As hashint8extended() folds it. */
    uint32 high_half = (uint32)(value >> 32);
    uint32 folded = (uint32)value ^ (value >= 0 ? high_half : ~high_half);

    return shard_of_hash(store, hash_bytes_uint32_extended(folded, HASH_PARTITION_SEED));
}

/* Returns whether the access layer keeps the index up itself. */
static bool adopt_index(Table *table, Relation index)
{
    for (int i = 0; table_shapes[table->id].indexes[i].definition != NULL; i++) {
        if (!shape_has_index(table->id, i, index))
            continue;
        if (table->own[i].index == NULL && index->rd_index->indisvalid)
            table->own[i] = (OwnIndex){index, .tree = tree_open(table->relation, index)};
        vector_push(table->indexes, (OpenIndex){index, i, !index->rd_index->indisunique});
        return !index->rd_index->indisunique;
    }
    index_close(index, NoLock);
    return false;
}

static void open_indexes(Table *table)
{
    if (table->indexes_open)
        return;

    MemoryContext caller = MemoryContextSwitchTo(table->store->memory);
    List *oids = RelationGetIndexList(table->relation);
    ListCell *cell;

    foreach (cell, oids)
        if (!adopt_index(table, index_open(lfirst_oid(cell), lock_mode(table->store))))
            table->other_oids = lappend_oid(table->other_oids, lfirst_oid(cell));
    table->indexes_open = true;
    MemoryContextSwitchTo(caller);
}

OwnIndex *table_own_index(Table *table, int position)
{
    open_indexes(table);
    if (table->own[position].index == NULL)
        shape_refuse_missing_index(table->relation, table->id, position);
    return &table->own[position];
}

void table_prepare_to_write(Table *table)
{
    Assert(table->store->access != STORE_READ);
    if (table->ready_to_write)
        return;
    shape_check_no_triggers(table->relation);
    open_indexes(table);
    for (int i = 0; table_shapes[table->id].indexes[i].definition != NULL; i++)
        table_own_index(table, i);
    if (table->other_oids != NIL)
        table->others =
            other_indexes_open(table->relation, table->other_oids, table->store->memory);
    table->ready_to_write = true;
}
