#include "compat.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "storage/lmgr.h"

#include "store/catalog.h"
#include "store/owner_sql.h"
#include "store/shards.h"
#include "store/table.h"

#define DEFAULT_SHARDS 8

/* Attaching a finished table, unlike CREATE TABLE ... PARTITION OF, lets readers carry on. */
static void create_partitions(TableId table, int count)
{
    const TableShape *shape = &table_shapes[table];
    char *parent = psprintf("unirust_internal.%s", shape->name);

    for (int shard = 0; shard < count; shard++) {
        char *name = psprintf("%s_%d", parent, shard);

        owner_sql_run(psprintf("CREATE TABLE %s (LIKE %s) USING heap WITH (fillfactor = %d)", name,
                               parent, shape->fillfactor));
        owner_sql_run(psprintf("ALTER TABLE %s REPLICA IDENTITY FULL", name));
        for (int i = 0; shape->index_definitions[i] != NULL; i++)
            owner_sql_run(psprintf("CREATE INDEX ON %s %s", name, shape->index_definitions[i]));
        owner_sql_run(psprintf(
            "ALTER TABLE %s ATTACH PARTITION %s FOR VALUES WITH (MODULUS %d, REMAINDER %d)", parent,
            name, count, shard));
    }
}

void shards_create_first(void)
{
    LockRelationOid(catalog_get()->tables[TABLE_RECORD], ShareUpdateExclusiveLock);
    if (catalog_get()->shards > 0) {
        UnlockRelationOid(catalog_get()->tables[TABLE_RECORD], ShareUpdateExclusiveLock);
        return;
    }
    for (int table = 0; table < SHARDED_TABLES; table++)
        create_partitions(table, DEFAULT_SHARDS);
    CommandCounterIncrement();
}

static void replace_partitions(Store *store, int count, bool keep_rows)
{
    int old_count = store->shards;

    Assert(store->access == STORE_EXCLUSIVE);
    tables_end(store);
    for (int table = 0; table < SHARDED_TABLES; table++)
        LockRelationOid(catalog_get()->tables[table], AccessExclusiveLock);
    for (int table = 0; table < SHARDED_TABLES; table++) {
        const char *name = table_shapes[table].name;

        for (int shard = 0; shard < old_count; shard++) {
            owner_sql_run(
                psprintf("ALTER TABLE unirust_internal.%s DETACH PARTITION unirust_internal.%s_%d",
                         name, name, shard));
            owner_sql_run(psprintf("ALTER TABLE unirust_internal.%s_%d RENAME TO old_%d", name,
                                   shard, shard));
        }
        /* The old indexes keep their names for now, so the server picks others for the new ones. */
        create_partitions(table, count);
        for (int shard = 0; shard < old_count; shard++) {
            if (keep_rows && (table == TABLE_RECORD || table == TABLE_ENTITY))
                owner_sql_run(psprintf(
                    "INSERT INTO unirust_internal.%s TABLE unirust_internal.old_%d", name, shard));
            owner_sql_run(psprintf("DROP TABLE unirust_internal.old_%d", shard));
        }
    }
    store_refresh_snapshot(store);
    tables_begin(store);
}

void shards_redistribute(Store *store, int count)
{
    replace_partitions(store, count, true);
}

void shards_erase(Store *store)
{
    static const TableId erased[] = {TABLE_ENTITY_TYPE, TABLE_REDIRECT, TABLE_OVERRIDE,
                                     TABLE_HOT_KEY,     TABLE_DIRTY,    TABLE_TALLY};

    replace_partitions(store, store->shards, false);
    for (size_t i = 0; i < lengthof(erased); i++)
        owner_sql_run(psprintf("DELETE FROM unirust_internal.%s", table_shapes[erased[i]].name));
    store_refresh_snapshot(store);
}

void shards_erase_derived_rows(Store *store)
{
    Assert(store->access == STORE_EXCLUSIVE);
    owner_sql_run("SELECT unirust_internal.erase_derived_rows()");
    store_refresh_snapshot(store);
}

void shards_erase_derived_rows_of(Store *store, const Texts *types)
{
    Assert(store->access == STORE_EXCLUSIVE);
    owner_sql_run_with("SELECT unirust_internal.erase_derived_rows_of($1)", 1, &(Oid){TEXTARRAYOID},
                       &(Datum){texts_to_datum(types)}, NULL);
    store_refresh_snapshot(store);
}
