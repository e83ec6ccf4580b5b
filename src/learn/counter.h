/*
 * Counts hashes in bounded memory. When it is full it forgets the lowest counts, so a high count
 * may be a little short. The lowest hashes are never forgotten, and stand in for all in estimates.
 * The result depends on the order of counting, so callers count in the order of the corpus.
 */
#ifndef UNIRUST_COUNTER_H
#define UNIRUST_COUNTER_H

#include "rules/model_counts.h"

typedef struct Counter {
    MemoryContext memory;
    struct CounterPart *parts;
    int waiting; /* hashes that are yet to be counted */
} Counter;

typedef struct CounterTotals {
    double holdings; /* the counts, added up */
    double pairs;    /* of two holders of one hash */
} CounterTotals;

extern Counter counter_create(void);
extern void counter_free(Counter *counter);
/* Counts each of the hashes once. */
extern void counter_add(Counter *counter, const Ids *hashes);
/* Comes after the last of those, and before any of the rest. */
extern void counter_finish(Counter *counter);
/* Starts to fetch what counter_get() reads. */
extern void counter_prefetch(const Counter *counter, uint64 hash);
extern uint32 counter_get(const Counter *counter, uint64 hash);

/* For each limit up to `most`, an estimate for the hashes whose count is at most that. */
extern const CounterTotals *counter_totals(const Counter *counter, uint32 most);
/* Adds the hashes counted over `limit` times to `listed`. If over `room`, only the commonest. */
extern void counter_list_common(const Counter *counter, uint32 limit, int room,
                                CommonHashes *listed);

/* A counter reads only the top of a hash, so the bottom can carry a number. */
static inline int64 marked_hash(uint64 hash, int mark)
{
    return (int64)((uint64)counted_hash(hash) << 32 | mark);
}

static inline int mark_of_hash(int64 marked)
{
    return (int)(uint32)marked;
}

static inline double pairs_among(double count)
{
    return count * (count - 1) / 2;
}

#endif
