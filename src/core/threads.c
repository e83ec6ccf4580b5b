#include "compat.h"

#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include "access/xact.h"
#include "port/atomics.h"
#include "storage/ipc.h"

#include "core/threads.h"

#define STACK_BYTES (1024 * 1024)
/* Where the backend has nothing else to do, a thread is worth starting only for a few steps. */
#define LEAST_STEPS 4

typedef struct Helper {
    struct Sharing *sharing;
    int number;
    pthread_t thread;
} Helper;

typedef struct Sharing {
    SharedWork work;
    void *state;
    int count;
    int step;
    Helper helpers[MOST_THREADS]; /* the first is the backend */
    int started;                  /* of the others */
    pg_atomic_uint32 taken;
} Sharing;

static pg_atomic_uint32 was_cut_short;
/* The work that goes on beside the backend's, if any helpers have started on it. */
static Sharing overlapping;
/* An inner subtransaction could free the work's memory on an error that goes no further. */
static SubTransactionId allows_overlap = InvalidSubTransactionId;

bool threads_must_stop(void)
{
    if (unlikely(QueryCancelPending || ProcDiePending) && INTERRUPTS_CAN_BE_PROCESSED())
        pg_atomic_write_u32(&was_cut_short, true);
    return pg_atomic_read_u32(&was_cut_short);
}

int threads_allowed(void)
{
    static long cores;
    int threads = 1 + Min(max_parallel_maintenance_workers, max_parallel_workers);

    if (cores == 0)
        cores = sysconf(_SC_NPROCESSORS_ONLN);
    return (int)Max(1, Min(Min(threads, MOST_THREADS), cores));
}

static void *take_steps(void *state)
{
    const Helper *helper = state;
    Sharing *sharing = helper->sharing;

    for (int64 first;
         !threads_must_stop() &&
         (first = pg_atomic_fetch_add_u32(&sharing->taken, sharing->step)) < sharing->count;)
        sharing->work(sharing->state, helper->number, (int)first,
                      (int)Min(first + sharing->step, sharing->count));
    return NULL;
}

/* Returns how many have started. The server's signal handlers must run in the backend's thread. */
static int start_helpers(Helper *helpers, int wanted)
{
    pthread_attr_t settings;
    sigset_t all;
    sigset_t before;
    int started = 0;

    if (wanted <= 0 || pthread_attr_init(&settings) != 0)
        return 0;
    pthread_attr_setstacksize(&settings, STACK_BYTES);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    while (started < wanted &&
           pthread_create(&helpers[started].thread, &settings, take_steps, &helpers[started]) == 0)
        started++;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&settings);
    return started;
}

static void begin_sharing(Sharing *sharing, int helpers)
{
    Assert(helpers < MOST_THREADS);
    pg_atomic_init_u32(&sharing->taken, 0);
    for (int i = 0; i < MOST_THREADS; i++)
        sharing->helpers[i] = (Helper){sharing, i};
    if (overlapping.started == 0)
        pg_atomic_init_u32(&was_cut_short, false);
    sharing->started = start_helpers(sharing->helpers + 1, helpers);
}

static void wait_for_helpers(Sharing *sharing)
{
    for (; sharing->started > 0; sharing->started--)
        pthread_join(sharing->helpers[sharing->started].thread, NULL);
}

static void finish_sharing(Sharing *sharing)
{
    take_steps(&sharing->helpers[0]);
    wait_for_helpers(sharing);
    CHECK_FOR_INTERRUPTS();

    /* Should the server let a cancel pass, the work is unfinished all the same. */
    if (pg_atomic_read_u32(&was_cut_short))
        ereport(ERROR, errcode(ERRCODE_QUERY_CANCELED), errmsg("canceling statement"));
}

/* Work that is in its last step is finished, to free them. */
static bool cores_are_free(void)
{
    if (overlapping.started > 0 &&
        (int64)pg_atomic_read_u32(&overlapping.taken) + overlapping.step >= overlapping.count)
        finish_sharing(&overlapping);
    return overlapping.started == 0;
}

void threads_share(int threads, SharedWork work, void *state, int count, int step)
{
    Sharing sharing = {work, state, count, step};
    int helpers = Min(threads - 1, count / step / LEAST_STEPS);

    begin_sharing(&sharing, helpers > 0 && cores_are_free() ? helpers : 0);
    finish_sharing(&sharing);
}

void threads_start(int threads, SharedWork work, void *state, int count, int step)
{
    if (threads == 1 || allows_overlap != GetCurrentSubTransactionId() || !cores_are_free()) {
        threads_share(threads, work, state, count, step);
        return;
    }
    overlapping = (Sharing){work, state, count, step};
    begin_sharing(&overlapping, Min(threads - 1, count / step));
    if (overlapping.started == 0)
        finish_sharing(&overlapping);
}

void threads_wait(const void *state)
{
    if (overlapping.started > 0 && overlapping.state == state)
        finish_sharing(&overlapping);
}

/* This also comes on an error or the backend's exit. */
static void end_overlap(int code, Datum allowed_before)
{
    pg_atomic_write_u32(&was_cut_short, true);
    wait_for_helpers(&overlapping);
    allows_overlap = DatumGetUInt32(allowed_before);
}

void threads_allow_overlap(void (*body)(void *), void *state)
{
    Datum allowed_before = UInt32GetDatum(allows_overlap);

    threads_wait(overlapping.state);
    PG_ENSURE_ERROR_CLEANUP(end_overlap, allowed_before);
    allows_overlap = GetCurrentSubTransactionId();
    body(state);
    threads_wait(overlapping.state);
    PG_END_ENSURE_ERROR_CLEANUP(end_overlap, allowed_before);
    end_overlap(0, allowed_before);
}
