/* XXH3, compiled in so that the server needs no further library. */
#ifndef UNIRUST_HASH_H
#define UNIRUST_HASH_H

#include "core/text.h"

typedef struct Hash128 {
    uint64 low;
    uint64 high;
} Hash128;

extern uint64 hash_text(Text value, uint64 seed);
extern Hash128 hash_text_wide(Text value);
/* Depends on the order of its arguments. */
extern uint64 hash_chain(uint64 so_far, uint64 next);

static inline bool hash128_equal(Hash128 a, Hash128 b)
{
    return a.low == b.low && a.high == b.high;
}

#endif
