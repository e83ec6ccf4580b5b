#include "compat.h"

#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include "port/atomics.h"
#include "storage/ipc.h"

#include "core/threads.h"

#define STACK_BYTES (1024 * 1024)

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

static void wait_for_helpers(const Sharing *sharing)
{
    for (int i = 1; i <= sharing->started; i++)
        pthread_join(sharing->helpers[i].thread, NULL);
}

/* On an error or the backend's exit, this comes before the memory that they use is freed. */
static void stop_helpers(int code, Datum sharing)
{
    pg_atomic_write_u32(&was_cut_short, true);
    wait_for_helpers((Sharing *)DatumGetPointer(sharing));
}

static void run_beside_helpers(Sharing *sharing, void (*meanwhile)(void *), void *state)
{
    PG_ENSURE_ERROR_CLEANUP(stop_helpers, PointerGetDatum(sharing));
    meanwhile(state);
    PG_END_ENSURE_ERROR_CLEANUP(stop_helpers, PointerGetDatum(sharing));
}

void threads_share_meanwhile(int threads, SharedWork work, void *state, int count, int step,
                             void (*meanwhile)(void *), void *meanwhile_state)
{
    Sharing sharing = {work, state, count, step};

    Assert(threads >= 1 && threads <= MOST_THREADS);
    pg_atomic_init_u32(&was_cut_short, false);
    pg_atomic_init_u32(&sharing.taken, 0);
    for (int i = 0; i < MOST_THREADS; i++)
        sharing.helpers[i] = (Helper){&sharing, i};

    /* A thread is worth starting only for a few steps. */
    sharing.started = start_helpers(sharing.helpers + 1, Min(threads - 1, count / step / 4));
    if (meanwhile != NULL)
        run_beside_helpers(&sharing, meanwhile, meanwhile_state);
    take_steps(&sharing.helpers[0]);
    wait_for_helpers(&sharing);
    CHECK_FOR_INTERRUPTS();

    /* Should the server let a cancel pass, the work is unfinished all the same. */
    if (pg_atomic_read_u32(&was_cut_short))
        ereport(ERROR, errcode(ERRCODE_QUERY_CANCELED), errmsg("canceling statement"));
}

void threads_share(int threads, SharedWork work, void *state, int count, int step)
{
    threads_share_meanwhile(threads, work, state, count, step, NULL, NULL);
}
