#include "compat.h"

#include "access/xact.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"

#include "store/followers.h"
#include "store/node.h"
#include "store/numbers.h"
#include "store/ontology_table.h"
#include "store/open.h"
#include "store/shards.h"
#include "store/table_race.h"
#include "store/value_override_table.h"

#define MOST_TRIES_FOR_SHARDS 4

/*
 * Whoever holds one of the two may go on to want the other, as when a transaction changes a rule
 * and then reshards. So a writer waits for each without holding the other.
 */
static void lock_gate_and_ontology(LOCKMODE on_ontology)
{
    Oid gate = catalog_get()->gate;
    Oid ontology = catalog_get()->tables[TABLE_ONTOLOGY];

    for (;;) {
        CHECK_FOR_INTERRUPTS();
        LockRelationOid(gate, AccessShareLock);
        if (ConditionalLockRelationOid(ontology, on_ontology))
            return;
        UnlockRelationOid(gate, AccessShareLock);
        LockRelationOid(ontology, on_ontology);
        if (ConditionalLockRelationOid(gate, AccessShareLock))
            return;
        UnlockRelationOid(ontology, on_ontology);
    }
}

/* Without `waits`, returns a shard that another transaction has, having then locked none. */
static Oid lock_shards(bool waits)
{
    const ShardMap *map = catalog_shards();
    Ids shards = {0};

    for (int table = 0; map->complete && table < SHARDED_TABLES; table++)
        for (int shard = 0; shard < map->count; shard++)
            vector_push(shards, map->shards[table][shard]);
    for (int i = 0; i < shards.count; i++) {
        Oid shard = (Oid)shards.items[i];

        if (waits) {
            LockRelationOid(shard, AccessExclusiveLock);
        } else if (!ConditionalLockRelationOid(shard, AccessExclusiveLock)) {
            while (i > 0)
                UnlockRelationOid((Oid)shards.items[--i], AccessExclusiveLock);
            return shard;
        }
    }
    return InvalidOid;
}

/* pg_dump locks the shards first and the gate later, so a shard is waited for without the gate. */
static void lock_out_everyone(void)
{
    for (int tries = 1;; tries++) {
        LockRelationOid(catalog_get()->gate, AccessExclusiveLock);

        Oid busy = lock_shards(tries == MOST_TRIES_FOR_SHARDS);

        if (!OidIsValid(busy))
            break;
        UnlockRelationOid(catalog_get()->gate, AccessExclusiveLock);
        LockRelationOid(busy, AccessExclusiveLock);
        UnlockRelationOid(busy, AccessExclusiveLock);
    }
    LockRelationOid(catalog_get()->tables[TABLE_ONTOLOGY], AccessExclusiveLock);
}

void store_lock(StoreAccess access)
{
    if (access == STORE_READ) {
        LockRelationOid(catalog_get()->gate, AccessShareLock);
        return;
    }
    PreventCommandIfReadOnly("a unirust write");
    PreventCommandIfParallelMode("a unirust write");
    if (normalizer_is_running())
        ereport(ERROR, errcode(ERRCODE_E_R_E_PROHIBITED_SQL_STATEMENT_ATTEMPTED),
                errmsg("a normalizer cannot write to unirust"));
    if (access == STORE_REPLACE)
        lock_out_everyone();
    else
        lock_gate_and_ontology(access == STORE_EXCLUSIVE ? ExclusiveLock : RowExclusiveLock);
}

/*
 * At REPEATABLE READ, waiting for the other writers does not reveal what they wrote. Every write
 * changes one of these tables.
 */
static void refuse_if_writes_are_hidden(Store *store)
{
    static const TableId watched[] = {TABLE_ENTITY, TABLE_OVERRIDE, TABLE_VALUE_OVERRIDE,
                                      TABLE_DIRTY};

    for (size_t i = 0; i < lengthof(watched); i++)
        for (int shard = 0; shard < table_shard_count(store, watched[i]); shard++)
            if (table_changed_since_snapshot(table_of_shard(store, watched[i], shard)))
                store_refuse_old_snapshot("Records were written after the snapshot was taken.");
}

static Store *open_tables(StoreAccess access)
{
    Store *store = palloc0(sizeof(Store));

    store_lock(access);
    /* A lock that was held already brings no news of a first write. */
    if (catalog_shards()->count == 0)
        AcceptInvalidationMessages();

    bool made_shards =
        access != STORE_READ && catalog_shards()->count == 0 && shards_create_first();

    store->access = access;
    store->memory = CurrentMemoryContext;
    if (access == STORE_READ)
        store_use_statement_snapshot(store);
    else
        store_refresh_snapshot(store);
    tables_begin(store);
    if (made_shards || store->shards == 0)
        ontology_table_check_absent(store);
    return store;
}

Store *store_open(StoreAccess access)
{
    Store *store = open_tables(access);

    store->ontology = ontology_table_load(store);
    if (access >= STORE_EXCLUSIVE && IsolationUsesXactSnapshot())
        refuse_if_writes_are_hidden(store);
    if (access != STORE_READ) {
        store->followers = followers_load(store);
        store->node = node_state_load(store);
        numbers_begin(store);
    }
    return store;
}

Store *store_open_up_to_date(void)
{
    /* A snapshot from before a resharding that this waits for would be too old. */
    store_lock(STORE_READ);
    CommandCounterIncrement();
    PushCopiedSnapshot(GetTransactionSnapshot());
    UpdateActiveSnapshotCommandId();

    Store *store = store_open(STORE_READ);

    PopActiveSnapshot();
    return store;
}

bool store_take_if_empty(Store *store)
{
    Oid ontology = store->catalog->tables[TABLE_ONTOLOGY];

    Assert(store->access == STORE_WRITE);
    /* A fixed snapshot cannot tell that it is empty. */
    if (IsolationUsesXactSnapshot() || !table_shards_are_empty(store, TABLE_RECORD) ||
        !ConditionalLockRelationOid(ontology, ExclusiveLock))
        return false;
    store_refresh_snapshot(store);
    if (table_shards_are_empty(store, TABLE_RECORD) && !value_overrides_exist(store))
        store->access = STORE_EXCLUSIVE;
    else
        UnlockRelationOid(ontology, ExclusiveLock);
    return store->access == STORE_EXCLUSIVE;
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
