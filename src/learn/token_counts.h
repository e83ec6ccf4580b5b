/* The first pass over the corpus, which counts its values and their tokens. */
#ifndef UNIRUST_TOKEN_COUNTS_H
#define UNIRUST_TOKEN_COUNTS_H

#include "learn/corpus.h"

/* For each leading row, the top bits of the lowest generic key that it has been seen to have. */
typedef VECTOR(uint16) LowestKeys;

typedef struct TokenCounts {
    Counter values; /* by model_hash_value() */
    int64 values_of[MODEL_MAX_ATTRIBUTES];
    Counter tokens; /* how many rows hold each */
    LowestKeys lowest_keys;
} TokenCounts;

/* The caller frees the counters. */
extern TokenCounts token_counts_take(Corpus *corpus, const Model *model);

/* Notes some keys of the row at that place in the corpus. */
extern void lowest_keys_note(LowestKeys *lowest, int64 place, const Ids *keys);

/* No key that has been noted for the row has a lower counted_hash(). */
static inline uint32 lowest_keys_bound(const LowestKeys *lowest, int64 place)
{
    return place < lowest->count ? (uint32)lowest->items[place] << 16 : 0;
}

#endif
