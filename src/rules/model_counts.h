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

/* 0 for a hash that is not listed. */
static inline uint8 model_commonness(const ModelCounts *counts, uint64 whole_hash)
{
    uint32 hash = counted_hash(whole_hash);
    const int *start = &counts->bucket_starts[hash >> counts->bucket_shift];
    const CommonHash *listed = counts->listed.items;
    int place = LOWER_BOUND(i, start[0], start[1], listed[i].hash < hash);

    return place < start[1] && listed[place].hash == hash ? listed[place].commonness : 0;
}

#endif
