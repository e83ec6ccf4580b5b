/* The reconciler's loop. It gives way to users' locks and commits often, so no user's call fails
 * for it. */
#include "compat.h"

#include "access/xact.h"
#include "catalog/pg_database.h"
#include "commands/extension.h"
#include "pgstat.h"
#include "postmaster/interrupt.h"
#include "storage/ipc.h"
#include "storage/lmgr.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "link/audit.h"
#include "link/reconcile.h"
#include "store/audit_commit_table.h"
#include "store/open.h"
#include "worker/golden_table.h"
#include "worker/launcher.h"

#define IDLE_EXIT_MS 1000
#define LONGEST_NAP_MS 1000
#define SUCCESSOR_DELAY_MS 1000
#define ITEMS_PER_TRANSACTION 500
/* Then the dirty keys have their turn again. */
#define MOST_BATCHES_PER_ROUND 20

typedef struct Round {
    MemoryContext memory;
    QueuePlaces places;
    int items_at_once; /* 1 after a failure, to find the item at fault */
    int64 settled;
    bool has_work;
    bool has_golden_work;
    bool has_expired_audit;
    bool has_more; /* of what the last step worked on */
    const char *error;
} Round;

typedef void (*Step)(Round *round);

extern PGDLLEXPORT void unirust_worker_main(Datum database);

/* Whether this worker is leaving on purpose, and needs no successor. */
static bool finished;

static bool try_lock(WorkerLock which, LOCKMODE mode, bool for_session)
{
    LOCKTAG tag = worker_lock(which);

    return LockAcquire(&tag, mode, for_session, true) != LOCKACQUIRE_NOT_AVAIL;
}

/* DROP DATABASE and copying a template lock the database while they wait for others to leave. */
static bool database_is_wanted(void)
{
    LOCKTAG tag;

    SET_LOCKTAG_OBJECT(tag, InvalidOid, DatabaseRelationId, MyDatabaseId, 0);
    return LockAcquire(&tag, RowExclusiveLock, false, true) == LOCKACQUIRE_NOT_AVAIL;
}

static void list_work(Round *round)
{
    Store *store = store_open(STORE_READ);
    QueuePlaces due = queue_list(store, true);

    round->has_golden_work = !golden_queue_is_empty(store);
    round->has_expired_audit = audit_has_expired_rows(store);
    round->has_work = round->has_golden_work || round->has_expired_audit || !queue_is_empty(store);
    store_close(store);
    MemoryContextSwitchTo(round->memory);
    vector_each (place, due)
        vector_push(round->places, *place);
    MemoryContextSwitchTo(CurTransactionContext);
}

static void work(Round *round)
{
    Call *call = call_begin(STORE_WRITE);

    round->settled += reconcile_some(call, &round->places, round->items_at_once);
    round->has_golden_work |= call->golden_backlogs.count > 0;
    call_end(call);
}

static void record_failure(Round *round)
{
    Call *call = call_begin(STORE_WRITE);
    QueueItem item;

    if (queue_take(call->store, round->places.items[0], &item, NULL))
        queue_postpone(call->store, &item, round->error);
    call_end(call);
}

/* It has a transaction id only if it got further than waiting for a lock. */
static void refresh_golden_tables(Round *round)
{
    round->has_more = golden_tables_refresh(false);
    round->settled += TransactionIdIsValid(GetTopTransactionIdIfAny());
}

static void prune_audit(Round *round)
{
    round->has_more = audit_prune_some();
    round->settled += round->has_more;
}

static void run_step(Step step, Round *round)
{
    /* A subscriber's pending work is the publisher's to do. */
    if (database_is_wanted() || !OidIsValid(get_extension_oid("unirust", true)) ||
        catalog_is_subscribed()) {
        finished = true;
        proc_exit(0);
    }
    if (!try_lock(WORKER_TURN, ExclusiveLock, false))
        ereport(ERROR, errcode(ERRCODE_LOCK_NOT_AVAILABLE),
                errmsg("unirust_reconcile() is running"));
    step(round);
}

/* One transaction. False if it failed, with round->error set unless it only met a lock. */
static bool transact(Step step, Round *round)
{
    volatile bool succeeded = true;

    SetCurrentStatementStartTimestamp();
    StartTransactionCommand();
    PG_TRY();
    {
        PushActiveSnapshot(GetTransactionSnapshot());
        run_step(step, round);
        PopActiveSnapshot();
        CommitTransactionCommand();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(round->memory);

        ErrorData *error = CopyErrorData();

        HOLD_INTERRUPTS();
        round->error = error->sqlerrcode == ERRCODE_LOCK_NOT_AVAILABLE ? NULL : error->message;
        if (round->error != NULL)
            EmitErrorReport();
        AbortCurrentTransaction();
        FlushErrorState();
        RESUME_INTERRUPTS();
        succeeded = false;
    }
    PG_END_TRY();
    return succeeded;
}

static void transact_in_batches(Step step, Round *round)
{
    for (int i = 1; transact(step, round) && round->has_more && i < MOST_BATCHES_PER_ROUND; i++)
        CHECK_FOR_INTERRUPTS();
}

static Round run_round(MemoryContext memory)
{
    Round round = {memory, .items_at_once = ITEMS_PER_TRANSACTION, .has_work = true};

    MemoryContextReset(memory);
    pgstat_report_activity(STATE_RUNNING, "reconciling dirty keys");
    transact(list_work, &round);
    while (round.places.count > 0) {
        QueuePlaces before = round.places;

        if (transact(work, &round))
            continue;
        if (round.error == NULL)
            break;
        round.places = before;
        if (round.items_at_once == 1) {
            transact(record_failure, &round);
            round.places.items++;
            round.places.count--;
        }
        round.items_at_once = 1;
    }
    if (round.has_golden_work) {
        pgstat_report_activity(STATE_RUNNING, "refreshing golden tables");
        transact_in_batches(refresh_golden_tables, &round);
    }
    if (round.has_expired_audit) {
        pgstat_report_activity(STATE_RUNNING, "pruning the audit");
        transact_in_batches(prune_audit, &round);
    }
    pgstat_report_stat(false);
    pgstat_report_activity(STATE_IDLE, NULL);
    return round;
}

/* A commit that still saw this worker alive holds the WANTED lock until its work is visible. */
static bool may_exit(MemoryContext memory)
{
    LOCKTAG alive = worker_lock(WORKER_ALIVE);
    LOCKTAG wanted = worker_lock(WORKER_WANTED);
    Round round = {memory, .has_work = true};

    LockRelease(&alive, ExclusiveLock, true);
    if (try_lock(WORKER_WANTED, ExclusiveLock, true)) {
        LockRelease(&wanted, ExclusiveLock, true);
        transact(list_work, &round);
    }
    return !round.has_work || !try_lock(WORKER_ALIVE, ExclusiveLock, true);
}

/* The successor's delay lets a forced drop of the database, or a shutdown, come first. */
static void hand_over(int code, Datum database)
{
    if (!finished)
        worker_start(DatumGetObjectId(database), SUCCESSOR_DELAY_MS, NULL);
}

void unirust_worker_main(Datum database)
{
    MemoryContext memory =
        AllocSetContextCreate(TopMemoryContext, "unirust worker", ALLOCSET_DEFAULT_SIZES);
    int nap_ms;

    worker_is_this_process = true;
    pqsignal(SIGHUP, SignalHandlerForConfigReload);
    pqsignal(SIGTERM, die);
    BackgroundWorkerUnblockSignals();
    memcpy(&nap_ms, MyBgworkerEntry->bgw_extra, sizeof(nap_ms));
    pg_usleep(nap_ms * 1000L);
    BackgroundWorkerInitializeConnectionByOid(DatumGetObjectId(database), InvalidOid, 0);
    SetConfigOption("default_transaction_isolation", "read committed", PGC_SUSET, PGC_S_OVERRIDE);
    SetConfigOption("default_transaction_read_only", "off", PGC_SUSET, PGC_S_OVERRIDE);
    /* Well under deadlock_timeout, so that the worker is always the one to give way. */
    SetConfigOption("lock_timeout", "100", PGC_SUSET, PGC_S_OVERRIDE);

    /* A commit holds the ALIVE lock for an instant to test it, so one failure proves nothing. */
    for (int tries = 0; !try_lock(WORKER_ALIVE, ExclusiveLock, true); tries++) {
        if (tries == 5)
            return;
        worker_nap(10);
    }
    before_shmem_exit(hand_over, database);
    for (int idle_ms = 0; worker_auto_reconcile;) {
        Round round = run_round(memory);

        if (idle_ms >= IDLE_EXIT_MS && !round.has_work && may_exit(memory))
            break;
        /* Work that open transactions hold back is tried ever less often. */
        nap_ms = round.has_work && round.settled == 0
                     ? Max(Min(2 * nap_ms, LONGEST_NAP_MS), worker_interval_ms)
                     : worker_interval_ms;
        nap_ms = round.has_work ? nap_ms : Min(nap_ms, IDLE_EXIT_MS);
        idle_ms = round.has_work ? 0 : idle_ms + nap_ms;
        worker_nap(nap_ms);
    }
    finished = true;
}
