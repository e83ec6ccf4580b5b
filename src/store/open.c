#include "compat.h"

#include "access/xact.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/snapmgr.h"

#include "store/numbers.h"
#include "store/ontology_table.h"
#include "store/open.h"
#include "store/shards.h"
#include "store/table_race.h"

void store_lock(StoreAccess access)
{
    static const LOCKMODE on_ontology[] = {[STORE_WRITE] = RowExclusiveLock,
                                           [STORE_EXCLUSIVE] = ExclusiveLock,
                                           [STORE_REPLACE] = AccessExclusiveLock};

    if (access != STORE_READ) {
        PreventCommandIfReadOnly("a unirust write");
        PreventCommandIfParallelMode("a unirust write");
        if (normalizer_is_running())
            ereport(ERROR, errcode(ERRCODE_E_R_E_PROHIBITED_SQL_STATEMENT_ATTEMPTED),
                    errmsg("a normalizer cannot write to unirust"));
    }
    LockRelationOid(catalog_get()->gate,
                    access == STORE_REPLACE ? AccessExclusiveLock : AccessShareLock);
    if (access != STORE_READ)
        LockRelationOid(catalog_get()->tables[TABLE_ONTOLOGY], on_ontology[access]);
}

/*
 * At REPEATABLE READ, waiting for the other writers does not reveal what they wrote. Every write
 * changes one of these three tables.
 */
static void refuse_if_writes_are_hidden(Store *store)
{
    static const TableId watched[] = {TABLE_ENTITY, TABLE_OVERRIDE, TABLE_DIRTY};

    for (size_t i = 0; i < lengthof(watched); i++)
        for (int shard = 0; shard < table_shard_count(store, watched[i]); shard++)
            if (table_changed_since_snapshot(table_of_shard(store, watched[i], shard)))
                store_refuse_old_snapshot("Records were written after the snapshot was taken.");
}

static Store *open_tables(StoreAccess access)
{
    Store *store = palloc0(sizeof(Store));

    store_lock(access);
    if (access != STORE_READ && catalog_shards()->count == 0)
        shards_create_first();
    store->access = access;
    store->memory = CurrentMemoryContext;
    if (access == STORE_READ)
        store_use_statement_snapshot(store);
    else
        store_refresh_snapshot(store);
    tables_begin(store);
    return store;
}

Store *store_open(StoreAccess access)
{
    Store *store = open_tables(access);

    store->ontology = ontology_table_load(store);
    if (access >= STORE_EXCLUSIVE && IsolationUsesXactSnapshot())
        refuse_if_writes_are_hidden(store);
    if (access != STORE_READ)
        numbers_begin(store);
    return store;
}

void store_check(void)
{
    Store *store = open_tables(STORE_READ);

    ontology_table_check(store);
    store_close(store);
}

void store_close(Store *store)
{
    tables_end(store);
    UnregisterSnapshot(store->snapshot);
    if (store->access != STORE_READ)
        CommandCounterIncrement();
}
