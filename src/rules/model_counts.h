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

typedef struct ModelCounts {
    CommonHashes listed; /* by hash */
    int *bucket_starts;  /* by a hash's top bits, the first place where it can be listed */
    int bucket_shift;
} ModelCounts;

/* Takes over the list, and puts it in order. */
extern ModelCounts model_counts_create(CommonHashes listed);

/* The part of a hash by which it is counted. */
static inline uint32 counted_hash(uint64 hash)
{
    return (uint32)(hash >> 32);
}

static inline const int *bucket_of(const ModelCounts *counts, uint64 whole_hash)
{
    return &counts->bucket_starts[counted_hash(whole_hash) >> counts->bucket_shift];
}

/* These start to fetch what model_commonness() reads, the second a while after the first. */
static inline void model_counts_prefetch_bucket(const ModelCounts *counts, uint64 whole_hash)
{
    __builtin_prefetch(bucket_of(counts, whole_hash));
}

static inline void model_counts_prefetch_listed(const ModelCounts *counts, uint64 whole_hash)
{
    if (counts->listed.count > 0)
        __builtin_prefetch(&counts->listed.items[*bucket_of(counts, whole_hash)]);
}

/* 0 for a hash that is not listed. */
static inline uint8 model_commonness(const ModelCounts *counts, uint64 whole_hash)
{
    uint32 hash = counted_hash(whole_hash);
    const int *start = bucket_of(counts, whole_hash);
    const CommonHash *listed = counts->listed.items;
    int place = LOWER_BOUND(i, start[0], start[1], listed[i].hash < hash);

    return place < start[1] && listed[place].hash == hash ? listed[place].commonness : 0;
}

#endif
