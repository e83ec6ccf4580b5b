#include "compat.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "executor/spi.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"

#include "store/catalog.h"
#include "store/ontology_table.h"
#include "store/shards.h"
#include "store/table.h"

#define EARLY_FLUSH_BYTES ((XLogRecPtr)256 * 1024)

Oid store_table_oid(TableId table)
{
    return catalog_get()->tables[table];
}

void store_refuse_old_snapshot(const char *detail)
{
    ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
            errmsg("could not serialize access due to concurrent update"), errdetail("%s", detail),
            errhint("Retry the transaction."));
}

static void take_snapshot(Store *store)
{
    CommandCounterIncrement();
    PushCopiedSnapshot(GetTransactionSnapshot());
    UpdateActiveSnapshotCommandId();
    store->snapshot = RegisterSnapshot(GetActiveSnapshot());
    PopActiveSnapshot();
}

void store_advance(Store *store)
{
    Snapshot old = store->snapshot;

    take_snapshot(store);
    UnregisterSnapshot(old);
}

void store_start_flushing(void)
{
    static XLogRecPtr started_to;

    if (XactLastRecEnd < started_to + EARLY_FLUSH_BYTES)
        return;
    started_to = XactLastRecEnd;
    XLogSetAsyncXactLSN(started_to);
}

static void lock_for_writing(StoreAccess access)
{
    PreventCommandIfReadOnly("a unirust write");
    PreventCommandIfParallelMode("a unirust write");
    if (normalizer_is_running())
        ereport(ERROR, errcode(ERRCODE_E_R_E_PROHIBITED_SQL_STATEMENT_ATTEMPTED),
                errmsg("a normalizer cannot write to unirust"));
    LockRelationOid(store_table_oid(TABLE_ONTOLOGY),
                    access == STORE_EXCLUSIVE ? ExclusiveLock : RowExclusiveLock);
}

/* At REPEATABLE READ, waiting for the other writers does not reveal what they wrote. */
static void refuse_if_writes_are_hidden(Store *store)
{
    for (int id = TABLE_ENTITY; id < TABLE_COUNT; id++) {
        if (id != TABLE_ENTITY && id != TABLE_OVERRIDE && id != TABLE_DIRTY)
            continue;
        for (int shard = 0; shard < (id < SHARDED_TABLES ? store->shards : 1); shard++)
            if (table_changed_since_snapshot(table_get(store, id, shard)))
                store_refuse_old_snapshot("Records were written after the snapshot was taken.");
    }
}

Store *store_open(StoreAccess access)
{
    Store *store = palloc0(sizeof(Store));

    if (access != STORE_READ)
        lock_for_writing(access);
    /* Holding the parent keeps the shards from being replaced. */
    LockRelationOid(store_table_oid(TABLE_RECORD), AccessShareLock);
    if (access != STORE_READ && catalog_get()->shards == 0)
        shards_create_first();

    store->access = access;
    store->memory = CurrentMemoryContext;
    if (access == STORE_READ)
        store->snapshot = RegisterSnapshot(GetActiveSnapshot());
    else
        take_snapshot(store);
    catalog_check_snapshot(store->snapshot);
    store_release_tables(store);
    store->ontology = ontology_table_load(store);
    if (access == STORE_EXCLUSIVE && IsolationUsesXactSnapshot())
        refuse_if_writes_are_hidden(store);
    return store;
}

static void close_tables(Store *store)
{
    if (store->tables == NULL)
        return;
    for (int i = 0; i < TABLE_COUNT + SHARDED_TABLES * store->shards; i++)
        if (store->tables[i] != NULL)
            table_release(store->tables[i]);
    pfree(store->tables);
}

void store_release_tables(Store *store)
{
    close_tables(store);
    store->shards = catalog_get()->shards;
    store->tables = MemoryContextAllocZero(
        store->memory, (TABLE_COUNT + SHARDED_TABLES * store->shards) * sizeof(Table *));
}

void store_close(Store *store)
{
    close_tables(store);
    UnregisterSnapshot(store->snapshot);
    if (store->access != STORE_READ)
        CommandCounterIncrement();
}

/* An error needs no cleanup here: the abort restores the user and the settings. */
uint64 store_execute(const char *sql, int count, Oid *types, Datum *values, const char *nulls)
{
    Oid user;
    int security;
    int nesting = NewGUCNestLevel();

    GetUserIdAndSecContext(&user, &security);
    SetUserIdAndSecContext(catalog_get()->owner, security | SECURITY_LOCAL_USERID_CHANGE);
    set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
                      GUC_ACTION_SAVE, true, 0, false);
    SPI_connect();

    int status = SPI_execute_with_args(sql, count, types, values, nulls, false, 0);
    uint64 rows = SPI_processed;

    if (status < 0)
        elog(ERROR, "could not run \"%s\": %s", sql, SPI_result_code_string(status));
    SPI_finish();
    AtEOXact_GUC(false, nesting);
    SetUserIdAndSecContext(user, security);
    return rows;
}
