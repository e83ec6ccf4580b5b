#include "compat.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/rel.h"

#include "store/owner_sql.h"
#include "store/shape.h"
#include "store/shards.h"
#include "store/table.h"

#define DEFAULT_SHARDS 8

static bool has_valid_index(Relation relation, TableId table, int position)
{
    List *oids = RelationGetIndexList(relation);
    ListCell *cell;
    bool found = false;

    foreach (cell, oids) {
        Relation index = index_open(lfirst_oid(cell), AccessShareLock);

        found |= index->rd_index->indisvalid && shape_has_index(table, position, index);
        index_close(index, AccessShareLock);
    }
    return found;
}

static void create_missing_indexes_of(Oid oid, TableId table)
{
    const IndexShape *shapes = table_shapes[table].indexes;

    for (int i = 0; shapes[i].definition != NULL; i++) {
        Relation relation = table_open(oid, AccessShareLock);
        bool found = has_valid_index(relation, table, i);
        char *name = quote_qualified_identifier(INTERNAL_SCHEMA, RelationGetRelationName(relation));

        table_close(relation, NoLock);
        if (!found)
            owner_sql_run(psprintf("CREATE INDEX ON %s %s", name, shapes[i].definition));
    }
}

static void create_missing_indexes(void)
{
    CommandCounterIncrement();

    /* A copy, since each new index has the cached one read again. */
    ShardMap map = *catalog_shards();

    for (int table = 0; table < TABLE_COUNT; table++) {
        if (!table_is_sharded(table))
            create_missing_indexes_of(catalog_get()->tables[table], table);
        for (int shard = 0; table_is_sharded(table) && shard < map.count; shard++)
            create_missing_indexes_of(map.shards[table][shard], table);
    }
    CommandCounterIncrement();
}

static void attach_shards(TableId table, int count)
{
    owner_sql_run(psprintf("SELECT unirust_internal.attach_shards('%s', %d, %d)",
                           table_shapes[table].name, count, table_shapes[table].fillfactor));
}

void shards_lock_first_write(void)
{
    LockRelationOid(catalog_get()->tables[TABLE_RECORD], ShareUpdateExclusiveLock);
}

void shards_unlock_first_write(void)
{
    UnlockRelationOid(catalog_get()->tables[TABLE_RECORD], ShareUpdateExclusiveLock);
}

bool shards_create_first(void)
{
    shards_lock_first_write();
    if (catalog_shards()->count > 0 || !catalog_shards()->complete) {
        shards_unlock_first_write();
        return false;
    }
    for (int table = 0; table < SHARDED_TABLES; table++)
        attach_shards(table, DEFAULT_SHARDS);
    create_missing_indexes();
    return true;
}

/* An empty shard in place of one that had records would hide their loss. */
static void refuse_if_records_are_missing(const ShardMap *map)
{
    for (int shard = 0; shard < Max(map->count, 1); shard++)
        if (!OidIsValid(map->shards[TABLE_RECORD][shard]))
            ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                    errmsg("the records of shard %d are missing", shard),
                    errhint("Attach unirust_internal.record_%d again, or restore a whole dump "
                            "into a new database.",
                            shard));
}

void shards_repair(void)
{
    const ShardMap *map = catalog_shards();
    int count = map->count;

    if (!map->complete) {
        refuse_if_records_are_missing(map);
        for (int table = 0; table < SHARDED_TABLES; table++)
            attach_shards(table, count);
    }
    create_missing_indexes();
}

void shards_redistribute(Store *store, int count)
{
    Assert(store->access == STORE_REPLACE);
    tables_end(store);
    owner_sql_run("SELECT unirust_internal.begin_resharding()");
    for (int table = 0; table < SHARDED_TABLES; table++)
        attach_shards(table, count);
    owner_sql_run("SELECT unirust_internal.end_resharding()");
    create_missing_indexes();
    store_refresh_snapshot(store);
    tables_begin(store);
}

void shards_erase(Store *store)
{
    Assert(store->access == STORE_REPLACE);
    tables_end(store);
    owner_sql_run("SELECT unirust_internal.erase_records()");
    store_refresh_snapshot(store);
    tables_begin(store);
}

static void run_for_types(Store *store, const char *sql, const Texts *types)
{
    Assert(store->access >= STORE_EXCLUSIVE);
    owner_sql_run_with(sql, 1, &(Oid){TEXTARRAYOID},
                       &(Datum){types != NULL ? texts_to_datum(types) : 0},
                       types != NULL ? " " : "n");
    store_refresh_snapshot(store);
}

void shards_erase_listings(Store *store, const Texts *types)
{
    run_for_types(store, "SELECT unirust_internal.erase_listings($1)", types);
}

void shards_erase_keys_and_terms(Store *store, const Texts *types)
{
    run_for_types(store, "SELECT unirust_internal.erase_keys_and_terms($1)", types);
}

void shards_mend_entity_rows(Store *store)
{
    run_for_types(store, "SELECT unirust_internal.mend_entity_rows()", NULL);
}
