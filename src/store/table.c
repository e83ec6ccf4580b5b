/*
 * Opening tables. The table AM checks no grants, constraints or partition bounds. The functions'
 * EXECUTE rights stand in for the first, and the shape check and the callers' routing for the rest.
 */
#include "compat.h"

#include "access/table.h"
#include "access/tableam.h"
#include "catalog/pg_am.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_opfamily.h"
#include "utils/rel.h"

#include "store/table_internal.h"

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

Table *table_get(Store *store, TableId id, int shard)
{
    bool sharded = id < SHARDED_TABLES;
    Table **known = &store->tables[sharded ? TABLE_COUNT + shard * SHARDED_TABLES + id : id];

    if (*known != NULL)
        return *known;

    MemoryContext caller = MemoryContextSwitchTo(store->memory);
    const Catalog *catalog = catalog_get();
    Table *table = palloc0(sizeof(Table));

    table->store = store;
    table->id = id;
    table->relation = table_open(sharded ? catalog->partitions[id][shard] : catalog->tables[id],
                                 lock_mode(store));
    check_columns(table->relation, &catalog_shapes[id]);
    table->slot = table_slot_create(table->relation, NULL);
    MemoryContextSwitchTo(caller);
    return *known = table;
}

void table_release(Table *table)
{
    for (int i = 0; i < MAX_TABLE_INDEXES; i++) {
        if (table->known[i].scan != NULL)
            index_endscan(table->known[i].scan);
        if (table->known[i].peek_fetch != NULL)
            table_index_fetch_end(table->known[i].peek_fetch);
    }
    vector_each (index, table->indexes)
        index_close(*index, NoLock);
    ExecDropSingleTupleTableSlot(table->slot);
    table_close(table->relation, NoLock);
    pfree(table);
}

bool index_has_columns(Relation index, const int *columns)
{
    int count = index->rd_index->indnatts;

    for (int i = 0; i < count; i++)
        if (i >= MAX_INDEX_COLUMNS || index->rd_index->indkey.values[i] != columns[i])
            return false;
    return columns[count] == 0;
}

/* Whether its first column is ordered as descent.h expects. */
static bool index_has_plain_order(Relation index)
{
    return (index->rd_indoption[0] & INDOPTION_DESC) == 0 &&
           (index->rd_opfamily[0] == INTEGER_BTREE_FAM_OID ||
            (index->rd_opfamily[0] == TEXT_BTREE_FAM_OID &&
             index->rd_indcollation[0] == C_COLLATION_OID));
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
            if (table->known[i].index == NULL && index->rd_index->indisvalid &&
                index_has_plain_order(index) &&
                index_has_columns(index, catalog_shapes[table->id].indexes[i]))
                table->known[i] = (KnownIndex){index, .tree = {table->relation, index}};
    }
    table->indexes_open = true;
    MemoryContextSwitchTo(caller);
}

KnownIndex *table_known_index(Table *table, int index)
{
    table_open_indexes(table);
    if (table->known[index].index == NULL)
        refuse_shape(table->relation);
    return &table->known[index];
}
