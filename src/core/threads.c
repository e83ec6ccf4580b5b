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
#define MOST_OVERLAPPING 6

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
    uint32 cuts_before;
    const struct Overlap *overlap; /* that it goes on in; NULL in a slot that is free */
    pg_atomic_uint32 taken;
    pg_atomic_uint32 is_recalled; /* the helpers leave the steps that remain to the backend */
} Sharing;

/* A call of threads_allow_overlap(). */
typedef struct Overlap {
    /* An inner one could free the work's memory, on an error that goes no further. */
    SubTransactionId subtransaction;
    const struct Overlap *outer;
} Overlap;

static const Overlap *innermost;
static Sharing overlapping[MOST_OVERLAPPING];
static pg_atomic_uint32 busy_helpers;
static pg_atomic_uint32 is_cancelling; /* the backend, which has cleared its own flag by then */
/* How often any work has been cut short. All that was going on then counts as unfinished. */
static pg_atomic_uint32 cuts;

bool threads_must_stop(void)
{
    bool must_stop = pg_atomic_read_u32(&is_cancelling) ||
                     ((QueryCancelPending || ProcDiePending) && INTERRUPTS_CAN_BE_PROCESSED());

    if (unlikely(must_stop))
        pg_atomic_fetch_add_u32(&cuts, 1);
    return must_stop;
}

static int helpers_allowed(void)
{
    return Min(Min(max_parallel_maintenance_workers, max_parallel_workers), MOST_THREADS - 1);
}

int threads_allowed(void)
{
    static long cores;

    if (cores == 0)
        cores = sysconf(_SC_NPROCESSORS_ONLN);
    return (int)Max(1, Min(1 + helpers_allowed(), cores));
}

static void take_steps(Sharing *sharing, int thread)
{
    for (int64 first;
         !threads_must_stop() && (thread == 0 || !pg_atomic_read_u32(&sharing->is_recalled)) &&
         (first = pg_atomic_fetch_add_u32(&sharing->taken, sharing->step)) < sharing->count;)
        sharing->work(sharing->state, thread, (int)first,
                      (int)Min(first + sharing->step, sharing->count));
}

static void *help(void *state)
{
    const Helper *helper = state;

    take_steps(helper->sharing, helper->number);
    pg_atomic_fetch_sub_u32(&busy_helpers, 1);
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
    pg_atomic_fetch_add_u32(&busy_helpers, wanted);
    while (started < wanted &&
           pthread_create(&helpers[started].thread, &settings, help, &helpers[started]) == 0)
        started++;
    pg_atomic_fetch_sub_u32(&busy_helpers, wanted - started);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&settings);
    return started;
}

static void begin_sharing(Sharing *sharing, int helpers)
{
    int idle = helpers_allowed() - (int)pg_atomic_read_u32(&busy_helpers);

    sharing->cuts_before = pg_atomic_read_u32(&cuts);
    pg_atomic_init_u32(&sharing->taken, 0);
    pg_atomic_init_u32(&sharing->is_recalled, false);
    for (int i = 0; i < MOST_THREADS; i++)
        sharing->helpers[i] = (Helper){sharing, i};
    sharing->started = start_helpers(sharing->helpers + 1, Min(helpers, idle));
}

static void wait_for_helpers(Sharing *sharing)
{
    for (; sharing->started > 0; sharing->started--)
        pthread_join(sharing->helpers[sharing->started].thread, NULL);
}

/* After an error the slot stays taken, so that nobody can take the work for finished. */
static void finish_sharing(Sharing *sharing)
{
    take_steps(sharing, 0);
    wait_for_helpers(sharing);
    CHECK_FOR_INTERRUPTS();

    /* Should the server let a cancel pass, the work is unfinished all the same. */
    if (pg_atomic_read_u32(&cuts) != sharing->cuts_before)
        ereport(ERROR, errcode(ERRCODE_QUERY_CANCELED), errmsg("canceling statement"));
    sharing->overlap = NULL;
}

void threads_share(int threads, SharedWork work, void *state, int count, int step)
{
    Sharing sharing = {work, state, count, step};

    begin_sharing(&sharing, Min(threads - 1, count / step / LEAST_STEPS));
    finish_sharing(&sharing);
}

bool threads_start(int threads, SharedWork work, void *state, int count, int step)
{
    Sharing *slot = overlapping;

    while (slot < overlapping + MOST_OVERLAPPING && slot->overlap != NULL)
        slot++;
    if (slot == overlapping + MOST_OVERLAPPING || innermost == NULL ||
        innermost->subtransaction != GetCurrentSubTransactionId()) {
        threads_share(threads, work, state, count, step);
        return false;
    }
    *slot = (Sharing){work, state, count, step, .overlap = innermost};
    begin_sharing(slot, Min(threads - 1, count / step));
    if (slot->started == 0)
        finish_sharing(slot);
    return slot->overlap != NULL;
}

void threads_wait(const void *state)
{
    for (Sharing *slot = overlapping; slot < overlapping + MOST_OVERLAPPING; slot++)
        if (slot->overlap != NULL && slot->state == state)
            finish_sharing(slot);
}

static void recall_helpers(void)
{
    for (Sharing *slot = overlapping; slot < overlapping + MOST_OVERLAPPING; slot++) {
        pg_atomic_write_u32(&slot->is_recalled, true);
        wait_for_helpers(slot);
    }
}

/*
 * The server calls this for each message. For an error, fatal or not, that is before it leaves any
 * function or frees anything. The error may yet be caught, so only a cancel cuts a step short.
 */
static void recall_for_message(void *unused)
{
    int code = geterrcode();

    pg_atomic_write_u32(&is_cancelling,
                        code == ERRCODE_QUERY_CANCELED || code == ERRCODE_ADMIN_SHUTDOWN);
    recall_helpers();
    pg_atomic_write_u32(&is_cancelling, false);
}

/* For an exit with no message, as when the postmaster has died. */
static void recall_at_exit(int code, Datum unused)
{
    recall_helpers();
}

void threads_allow_overlap(void (*body)(void *), void *state)
{
    static bool watches_exit;
    Overlap overlap = {GetCurrentSubTransactionId(), innermost};
    ErrorContextCallback on_message = {error_context_stack, recall_for_message};

    if (!watches_exit)
        before_shmem_exit(recall_at_exit, 0);
    watches_exit = true;
    innermost = &overlap;
    PG_TRY();
    {
        error_context_stack = &on_message;
        body(state);
        for (Sharing *slot = overlapping; slot < overlapping + MOST_OVERLAPPING; slot++)
            if (slot->overlap == &overlap)
                finish_sharing(slot);
    }
    PG_FINALLY();
    {
        for (Sharing *slot = overlapping; slot < overlapping + MOST_OVERLAPPING; slot++)
            if (slot->overlap == &overlap) {
                wait_for_helpers(slot);
                slot->overlap = NULL;
            }
        innermost = overlap.outer;
    }
    PG_END_TRY();
}
