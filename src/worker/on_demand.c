#include "compat.h"

#include "access/xact.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"

#include "link/audit.h"
#include "link/reconcile.h"
#include "store/audit_commit_table.h"
#include "store/followers.h"
#include "worker/golden_table.h"
#include "worker/launcher.h"
#include "worker/on_demand.h"

/* Under a stream of writers there may always be more. */
#define MOST_ROUNDS 10

Reconciled reconcile_on_demand(void)
{
    /* A transaction that has written may hold what the other waits for, and would deadlock. */
    bool may_wait =
        !TransactionIdIsValid(GetTopTransactionIdIfAny()) && !IsolationUsesXactSnapshot();
    Call *call = call_begin(STORE_WRITE);
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust reconcile", ALLOCSET_DEFAULT_SIZES);
    LOCKTAG turn = worker_lock(WORKER_TURN);
    LOCKTAG on_demand = worker_lock(WORKER_ON_DEMAND);
    int64 keys = 0;

    /* Two such calls would each take some of the queue, and then wait for the other's part. */
    if (may_wait)
        LockAcquire(&on_demand, ExclusiveLock, false, false);
    LockAcquire(&turn, ShareLock, false, false);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        int64 before = keys;

        call->blocker = InvalidTransactionId;
        store_refresh_snapshot(call->store);
        for (QueuePlaces places = queue_list(call->store, false); places.count > 0;) {
            MemoryContext caller = MemoryContextSwitchTo(memory);

            keys += reconcile_some(call, &places, PG_INT32_MAX);
            MemoryContextSwitchTo(caller);
            MemoryContextReset(memory);
        }
        if (may_wait && TransactionIdIsValid(call->blocker) &&
            !TransactionIdIsCurrentTransactionId(call->blocker)) {
            LockRelease(&turn, ShareLock, false);
            XactLockTableWait(call->blocker, NULL, NULL, XLTW_None);
            LockAcquire(&turn, ShareLock, false, false);
        } else if (keys == before) {
            break;
        }
    }

    bool has_golden_tables = call->store->followers->golden_tables.count > 0;
    /* With a fixed snapshot, the rows to remove may be gone already. */
    bool prunes = !IsolationUsesXactSnapshot() && audit_has_expired_rows(call->store);

    call_end(call);
    if (has_golden_tables)
        golden_tables_refresh(true);
    while (prunes)
        prunes = audit_prune_some();
    LockRelease(&turn, ShareLock, false);
    if (may_wait)
        LockRelease(&on_demand, ExclusiveLock, false);
    return (Reconciled){keys, call->merges, call->splits, call->blocked};
}
