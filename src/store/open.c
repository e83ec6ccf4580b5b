#include "compat.h"

#include "access/xact.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/snapmgr.h"

#include "store/catalog.h"
#include "store/ontology_table.h"
#include "store/open.h"
#include "store/shards.h"
#include "store/table_race.h"

static void lock_for_writing(StoreAccess access)
{
    PreventCommandIfReadOnly("a unirust write");
    PreventCommandIfParallelMode("a unirust write");
    if (normalizer_is_running())
        ereport(ERROR, errcode(ERRCODE_E_R_E_PROHIBITED_SQL_STATEMENT_ATTEMPTED),
                errmsg("a normalizer cannot write to unirust"));
    LockRelationOid(catalog_get()->tables[TABLE_ONTOLOGY],
                    access == STORE_EXCLUSIVE ? ExclusiveLock : RowExclusiveLock);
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

Store *store_open(StoreAccess access)
{
    Store *store = palloc0(sizeof(Store));

    if (access != STORE_READ)
        lock_for_writing(access);
    /* Holding the parent keeps the shards from being replaced. */
    LockRelationOid(catalog_get()->tables[TABLE_RECORD], AccessShareLock);
    if (access != STORE_READ && catalog_get()->shards == 0)
        shards_create_first();

    store->access = access;
    store->memory = CurrentMemoryContext;
    if (access == STORE_READ)
        store_use_statement_snapshot(store);
    else
        store_refresh_snapshot(store);
    catalog_check_snapshot(store->snapshot);
    tables_begin(store);
    store->ontology = ontology_table_load(store);
    if (access == STORE_EXCLUSIVE && IsolationUsesXactSnapshot())
        refuse_if_writes_are_hidden(store);
    return store;
}

void store_close(Store *store)
{
    tables_end(store);
    UnregisterSnapshot(store->snapshot);
    if (store->access != STORE_READ)
        CommandCounterIncrement();
}
