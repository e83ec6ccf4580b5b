/*
 * Sharing a computation among the processor's cores. Parallel workers would not do, as a
 * transaction that has them may not write.
 *
 * The work may not call the server in any way: it allocates nothing, raises no error and checks for
 * no interrupt. It is cut short for a cancel, and other interrupts wait until the call ends. No
 * thread outlives the call, and the result must not depend on which thread does what.
 */
#ifndef UNIRUST_THREADS_H
#define UNIRUST_THREADS_H

#define MOST_THREADS 8

/* Does the items from `first` up to `end`. `thread` counts from 0, and picks its scratch memory. */
typedef void (*SharedWork)(void *state, int thread, int first, int end);

/* The backend's own, and as many more as there could be workers for a parallel index build. */
extern int threads_allowed(void);

/* Returns once all the items are done. Up to `threads` threads each take `step` at a time. */
extern void threads_share(int threads, SharedWork work, void *state, int count, int step);

/*
 * The same, but the backend first calls `meanwhile`. That may use the server and raise errors, but
 * must leave alone all that the work uses, and share no work itself.
 */
extern void threads_share_meanwhile(int threads, SharedWork work, void *state, int count, int step,
                                    void (*meanwhile)(void *), void *meanwhile_state);

/*
 * For work whose steps may be slow to ask between items. If it is true, the work returns at once,
 * and threads_share() raises an error.
 */
extern bool threads_must_stop(void);

#endif
