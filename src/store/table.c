/*
 * Tables are read and written through the table access method, which checks no grants, constraints
 * or partition bounds. The functions' EXECUTE rights stand in for the grants. The check of each
 * table's shape, and routing rows to the right shard, stand in for the rest.
 */
#include "compat.h"

#include "access/table.h"
#include "access/tableam.h"
#include "catalog/partition.h"
#include "catalog/pg_am.h"
#include "common/hashfn.h"
#include "utils/fmgrprotos.h"
#include "utils/rel.h"

#include "store/catalog.h"
#include "store/table.h"

static void refuse_shape(Relation relation)
{
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("\"%s\" does not have the form that unirust needs",
                   RelationGetRelationName(relation)),
            errdetail("The extension's tables need their own columns and indexes, and take no "
                      "other index but a plain B-tree."),
            errhint("If a restore is under way, wait for it to finish."));
}

static void check_columns(Relation relation, const TableShape *shape)
{
    TupleDesc columns = RelationGetDescr(relation);

    if (relation->rd_rel->relam != HEAP_TABLE_AM_OID)
        refuse_shape(relation);
    for (int i = 0; shape->types[0] != InvalidOid && i <= columns->natts; i++)
        if (shape->types[i] !=
            (i < columns->natts ? TupleDescAttr(columns, i)->atttypid : InvalidOid))
            refuse_shape(relation);
}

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
    store->shards = catalog_get()->shards;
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
        index_close(*index, NoLock);
    ExecDropSingleTupleTableSlot(table->slot);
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
    const Catalog *catalog = catalog_get();
    Table *table = palloc0(sizeof(Table));

    table->store = store;
    table->id = id;
    table->relation = table_open(sharded ? catalog->partitions[id][shard] : catalog->tables[id],
                                 lock_mode(store));
    check_columns(table->relation, &table_shapes[id]);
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
    return shard_of_hash(store,
                         DatumGetUInt64(DirectFunctionCall2(hashint8extended, Int64GetDatum(value),
                                                            UInt64GetDatum(HASH_PARTITION_SEED))));
}

bool table_index_is_like(const Table *table, Relation index, int position)
{
    const int *columns = table_shapes[table->id].indexes[position];
    int count = index->rd_index->indnatts;

    for (int i = 0; i < count; i++)
        if (i >= MAX_INDEX_COLUMNS || index->rd_index->indkey.values[i] != columns[i])
            return false;
    return columns[count] == 0;
}

void table_open_indexes(Table *table)
{
    if (table->indexes_open)
        return;

    MemoryContext caller = MemoryContextSwitchTo(table->store->memory);
    List *oids = RelationGetIndexList(table->relation);
    ListCell *cell;

    foreach (cell, oids) {
        Relation index = index_open(lfirst_oid(cell), lock_mode(table->store));

        vector_push(table->indexes, index);
        if (index->rd_rel->relam != BTREE_AM_OID || RelationGetIndexExpressions(index) != NIL ||
            RelationGetIndexPredicate(index) != NIL)
            refuse_shape(index);
        for (int i = 0; i < MAX_TABLE_INDEXES; i++)
            if (table->own[i].index == NULL && index->rd_index->indisvalid &&
                tree_has_plain_order(index) && table_index_is_like(table, index, i))
                table->own[i] = (OwnIndex){index, .tree = tree_open(table->relation, index)};
    }
    table->indexes_open = true;
    MemoryContextSwitchTo(caller);
}

OwnIndex *table_own_index(Table *table, int position)
{
    table_open_indexes(table);
    if (table->own[position].index == NULL)
        refuse_shape(table->relation);
    return &table->own[position];
}
