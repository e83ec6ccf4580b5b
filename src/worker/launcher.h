/* How the background reconciler comes to be running. Its loop is in worker.c. */
#ifndef UNIRUST_LAUNCHER_H
#define UNIRUST_LAUNCHER_H

#include "postmaster/bgworker.h"
#include "storage/lock.h"

#define RECONCILER_NAME "unirust reconciler"

/* Locks stand in for shared memory, which a library that is not preloaded cannot have. */
typedef enum WorkerLock {
    WORKER_ALIVE = 1, /* held by the database's worker */
    WORKER_WANTED,    /* shared by transactions that are committing work for it */
    WORKER_TURN,      /* held by the worker for a transaction; shared by unirust_reconcile() */
    WORKER_ON_DEMAND  /* held by a call of unirust_reconcile() that may wait */
} WorkerLock;

extern bool worker_auto_reconcile;
extern int worker_interval_ms;
extern bool worker_is_this_process;

extern LOCKTAG worker_lock(WorkerLock which);
/* False if no slot is free. `handle` may be NULL. */
extern bool worker_start(Oid database, int delay_ms, BackgroundWorkerHandle **handle);
/* Has commits that leave work start a worker, and when preloaded registers the launcher. */
extern void worker_install(void);
/* Sleeps, and then takes in any new settings. */
extern void worker_nap(int milliseconds);

extern PGDLLEXPORT void unirust_launcher_main(Datum unused);

#endif
