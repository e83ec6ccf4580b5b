#include "compat.h"

#include "access/xact.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"

#include "core/progress.h"
#include "link/audit.h"
#include "link/give_way.h"
#include "link/reconcile.h"
#include "store/audit_commit_table.h"
#include "store/followers.h"
#include "worker/golden_table.h"
#include "worker/launcher.h"
#include "worker/on_demand.h"

/* Under a stream of writers there may always be more. */
#define MOST_ROUNDS 10

typedef struct Rounds {
    Call *call;
    MemoryContext memory;
    LOCKTAG turn;
    int64 keys;
    Progress progress;
} Rounds;

static void reconcile_queue(Rounds *rounds)
{
    Call *call = rounds->call;

    call->blocker = InvalidTransactionId;
    store_refresh_snapshot(call->store);
    for (QueuePlaces places = queue_list(call->store, false); places.count > 0;) {
        MemoryContext caller = MemoryContextSwitchTo(rounds->memory);
        int cleared = reconcile_some(call, &places, PG_INT32_MAX);

        rounds->keys += cleared;
        progress_advance(&rounds->progress, cleared);
        MemoryContextSwitchTo(caller);
        MemoryContextReset(rounds->memory);
    }
}

/* Ends with the turn taken, unless it gives way. A writer may be waiting for what it has locked. */
static void run_rounds(void *state)
{
    Rounds *rounds = state;
    Call *call = rounds->call;

    rounds->keys = 0;
    progress_begin_stage(&rounds->progress, "reconciled", "key values");
    LockAcquire(&rounds->turn, ShareLock, false, false);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        int64 before = rounds->keys;

        reconcile_queue(rounds);
        if (call->can_give_way && TransactionIdIsValid(call->blocker) &&
            !TransactionIdIsCurrentTransactionId(call->blocker)) {
            LockRelease(&rounds->turn, ShareLock, false);
            if (give_way_to(call, call->blocker))
                return;
            XactLockTableWait(call->blocker, NULL, NULL, XLTW_None);
            LockAcquire(&rounds->turn, ShareLock, false, false);
        } else if (rounds->keys == before) {
            break;
        }
    }
}

Reconciled reconcile_on_demand(void)
{
    Call *call = call_begin(STORE_WRITE);
    /* A transaction that has written may hold what the other waits for, and would deadlock. */
    bool may_wait = give_way_is_possible(call);
    Rounds rounds = {
        call,
        AllocSetContextCreate(CurrentMemoryContext, "unirust reconcile", ALLOCSET_DEFAULT_SIZES),
        worker_lock(WORKER_TURN)};
    LOCKTAG on_demand = worker_lock(WORKER_ON_DEMAND);

    /* Two such calls would each take some of the queue, and then wait for the other's part. */
    if (may_wait)
        LockAcquire(&on_demand, ExclusiveLock, false, false);
    give_way_run(call, run_rounds, &rounds);

    bool has_golden_tables = call->store->followers->golden_tables.count > 0;
    /* With a fixed snapshot, the rows to remove may be gone already. */
    bool prunes = !IsolationUsesXactSnapshot() && audit_has_expired_rows(call->store);

    call_end(call);
    if (has_golden_tables)
        golden_tables_refresh(true);
    while (prunes)
        prunes = audit_prune_some();
    LockRelease(&rounds.turn, ShareLock, false);
    if (may_wait)
        LockRelease(&on_demand, ExclusiveLock, false);
    return (Reconciled){rounds.keys, call->merges, call->splits, call->blocked};
}
