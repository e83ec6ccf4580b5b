/* Starting workers: at a commit that leaves work, and when preloaded in every database. */
#include "compat.h"

#include "access/heapam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_database.h"
#include "pgstat.h"
#include "postmaster/interrupt.h"
#include "storage/latch.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "store/dirty_table.h"
#include "worker/launcher.h"

#define SWEEP_INTERVAL_MS 60000
#define SWEEP_STEP_MS 100
#define STARTING_MS 200
#define LOCK_SPACE 0x756E6972

bool worker_auto_reconcile = true;
int worker_interval_ms = 100;
bool worker_is_this_process;

/* Advisory locks that SQL can take have 1 or 2 in the last field. */
LOCKTAG worker_lock(WorkerLock which)
{
    LOCKTAG tag;

    SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, LOCK_SPACE, which, 3);
    return tag;
}

void worker_nap(int milliseconds)
{
    (void)WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, milliseconds,
                    PG_WAIT_EXTENSION);
    ResetLatch(MyLatch);
    CHECK_FOR_INTERRUPTS();
    if (ConfigReloadPending) {
        ConfigReloadPending = false;
        ProcessConfigFile(PGC_SIGHUP);
    }
}

static BackgroundWorker describe(const char *name, const char *function, int restart_seconds)
{
    BackgroundWorker worker = {.bgw_flags =
                                   BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
                               .bgw_start_time = BgWorkerStart_RecoveryFinished,
                               .bgw_restart_time = restart_seconds,
                               .bgw_library_name = "unirust"};

    strlcpy(worker.bgw_name, name, BGW_MAXLEN);
    strlcpy(worker.bgw_type, name, BGW_MAXLEN);
    strlcpy(worker.bgw_function_name, function, BGW_MAXLEN);
    return worker;
}

bool worker_start(Oid database, int delay_ms, BackgroundWorkerHandle **handle)
{
    BackgroundWorker worker = describe(RECONCILER_NAME, "unirust_worker_main", BGW_NEVER_RESTART);

    worker.bgw_main_arg = ObjectIdGetDatum(database);
    memcpy(worker.bgw_extra, &delay_ms, sizeof(delay_ms));
    return RegisterDynamicBackgroundWorker(&worker, handle);
}

static void start_worker_at_commit(XactEvent event, void *unused)
{
    static TimestampTz started_at;
    bool left_work = queue_was_added_to;
    LOCKTAG wanted = worker_lock(WORKER_WANTED);
    LOCKTAG alive = worker_lock(WORKER_ALIVE);

    queue_was_added_to = false;
    if (!left_work || (event != XACT_EVENT_PRE_COMMIT && event != XACT_EVENT_PRE_PREPARE) ||
        !worker_auto_reconcile || worker_is_this_process)
        return;
    /* Held until the work can be seen: a worker checks it after giving up the ALIVE lock. */
    LockAcquire(&wanted, ShareLock, false, false);
    if (LockAcquire(&alive, ShareLock, false, true) == LOCKACQUIRE_NOT_AVAIL)
        return;
    LockRelease(&alive, ShareLock, false);
    /* One that was started this recently has yet to finish its idle wait. */
    if (!TimestampDifferenceExceeds(started_at, GetCurrentTimestamp(), STARTING_MS))
        return;
    if (worker_start(MyDatabaseId, 0, NULL))
        started_at = GetCurrentTimestamp();
    else
        ereport(WARNING, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
                errmsg("no background worker slot is free for the unirust reconciler"),
                errdetail("The work stays queued."),
                errhint("Raise max_worker_processes, or call unirust_reconcile()."));
}

void worker_install(void)
{
    RegisterXactCallback(start_worker_at_commit, NULL);
    if (process_shared_preload_libraries_in_progress && !IsBinaryUpgrade) {
        BackgroundWorker launcher = describe("unirust launcher", "unirust_launcher_main", 5);

        RegisterBackgroundWorker(&launcher);
    }
}

static void list_databases(Ids *databases)
{
    StartTransactionCommand();

    Relation catalog = table_open(DatabaseRelationId, AccessShareLock);
    TableScanDesc scan = table_beginscan_catalog(catalog, 0, NULL);
    HeapTuple row;

    MemoryContextSwitchTo(TopMemoryContext);
    databases->count = 0;
    while ((row = heap_getnext(scan, ForwardScanDirection)) != NULL) {
        const FormData_pg_database *database = (Form_pg_database)GETSTRUCT(row);

        if (database->datallowconn && !database->datistemplate)
            vector_push(*databases, database->oid);
    }
    table_endscan(scan);
    table_close(catalog, AccessShareLock);
    CommitTransactionCommand();
}

/* A worker with nothing to do soon exits, so one is simply started everywhere. */
void unirust_launcher_main(Datum unused)
{
    Ids databases = {0};

    pqsignal(SIGHUP, SignalHandlerForConfigReload);
    pqsignal(SIGTERM, die);
    BackgroundWorkerUnblockSignals();
    BackgroundWorkerInitializeConnection(NULL, NULL, 0);
    for (;;) {
        list_databases(&databases);
        vector_each (database, databases) {
            while (worker_auto_reconcile && !worker_start((Oid)*database, 0, NULL))
                worker_nap(SWEEP_STEP_MS);
            worker_nap(SWEEP_STEP_MS);
        }
        worker_nap(SWEEP_INTERVAL_MS);
    }
}
