/*
 * Sharing a computation among the processor's cores. Parallel workers would not do, as a
 * transaction that has them may not write.
 *
 * The work may not call the server in any way: it allocates nothing, raises no error and checks for
 * no interrupt. It is cut short for a cancel, and other interrupts wait until the backend's share
 * ends. The result must not depend on which thread does what.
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
 * Calls `body`, within which work may go on while the backend does other things. It is finished
 * before this returns, and on an error it is stopped before any function is left.
 */
extern void threads_allow_overlap(void (*body)(void *), void *state);
/*
 * Like threads_share(), but where overlap is allowed and a thread can be had, it returns true at
 * once. Until threads_wait(), the backend must then leave alone all that the work uses.
 */
extern bool threads_start(int threads, SharedWork work, void *state, int count, int step);
/* Helps to finish the work that has this state, if that is still going on. */
extern void threads_wait(const void *state);

/*
 * For work whose steps may be slow to ask between items. If it is true, the work returns at once,
 * and the backend raises an error.
 */
extern bool threads_must_stop(void);

#endif
