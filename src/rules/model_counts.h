/* A frozen list of the hashes that many records held in training, each with a rough count. */
#ifndef UNIRUST_MODEL_COUNTS_H
#define UNIRUST_MODEL_COUNTS_H

#include "core/vector.h"

#define MODEL_MAX_COUNTS 200000
/* A commonness is the number of times that a count of 2 has been doubled, in these steps. */
#define COMMONNESS_STEPS_PER_BIT 8

typedef struct CommonHash {
    uint32 hash;
    uint8 commonness; /* at least 1 */
} CommonHash;

typedef VECTOR(CommonHash) CommonHashes;

/* So many places from its home on are tried for a hash, before the whole list is searched. */
#define COUNTS_REACH 6

typedef struct ModelCounts {
    CommonHashes listed; /* by hash */
    /*
     * The same, spread out so that each is at its home or a little after. A gap holds a copy of the
     * next, and those after the last have the highest hash.
     */
    CommonHash *spread;
    uint32 homes;
} ModelCounts;

/* Takes over the list, and puts it in order. */
extern ModelCounts model_counts_create(CommonHashes listed);

/* The part of a hash by which it is counted. */
static inline uint32 counted_hash(uint64 hash)
{
    return (uint32)(hash >> 32);
}

static inline const CommonHash *home_of_hash(const ModelCounts *counts, uint32 hash)
{
    return &counts->spread[(uint64)hash * counts->homes >> 32];
}

/* Starts to fetch what model_commonness() reads. */
static inline void model_counts_prefetch(const ModelCounts *counts, uint64 whole_hash)
{
    __builtin_prefetch(home_of_hash(counts, counted_hash(whole_hash)));
}

extern uint8 model_counts_search(const ModelCounts *counts, uint32 hash);

/* 0 for a hash that is not listed. */
static inline uint8 model_commonness(const ModelCounts *counts, uint64 whole_hash)
{
    uint32 hash = counted_hash(whole_hash);
    const CommonHash *home = home_of_hash(counts, hash);
    int below = 0;

    for (int i = 0; i < COUNTS_REACH; i++)
        below += home[i].hash < hash;
    if (unlikely(below == COUNTS_REACH))
        return model_counts_search(counts, hash);
    return home[below].hash == hash ? home[below].commonness : 0;
}

#endif
