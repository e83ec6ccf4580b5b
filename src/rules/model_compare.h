/* How alike two records are in one attribute. This does not depend on the model's weights. */
#ifndef UNIRUST_MODEL_COMPARE_H
#define UNIRUST_MODEL_COMPARE_H

#include "rules/model_record.h"

/* A lean is in hundredths of a level, and at most this either way. */
#define MOST_LEAN 50
/* The tenths of a value that must be found in other attributes for LEVEL_ELSEWHERE. */
#define TENTHS_FOR_ELSEWHERE 8

/* All that the score needs to know of one attribute of a pair. */
typedef struct Likeness {
    uint8 level;
    uint8 commonness; /* of the commoner value */
    int8 lean;        /* on a level that is a tenth of the trigrams, how far above its middle */
} Likeness;

/* Of the attribute's values, the pair that is closest, and of those the least common. */
typedef struct BestPair {
    Likeness likeness;
    const PreparedValue *a; /* NULL where the record has no value */
    const PreparedValue *b;
} BestPair;

/* The fewest edits that two values' sets of letters and lengths allow, up to MANY_EDITS. */
static inline int fewest_edits_between(uint32 set_a, uint32 set_b, int length_gap)
{
    uint32 only_a = set_a & ~set_b;
    uint32 only_b = set_b & ~set_a;
    int edits = 0;

#pragma GCC unroll 3
    for (int i = 0; i < MANY_EDITS; i++) {
        edits += ((only_a | only_b) != 0) | (abs(length_gap) > i);
        only_a &= only_a - 1;
        only_b &= only_b - 1;
    }
    return edits;
}

static inline int fewest_edits(const PreparedValue *a, const PreparedValue *b)
{
    return fewest_edits_between(a->letter_set, b->letter_set, a->letter_count - b->letter_count);
}

/* For two values that are not equal. LEVEL_DIFFERENT if they are over two edits apart. */
extern Level level_by_edits(const PreparedValue *a, const PreparedValue *b);

/* The mean of the shares of two values' trigram weights that are covered. */
static inline int mean_thousandths(const PreparedValue *a, int64 covered_of_a,
                                   const PreparedValue *b, int64 covered_of_b)
{
    int64 covered = covered_of_a * b->total_weight + covered_of_b * a->total_weight;
    int64 whole = 2 * (int64)a->total_weight * b->total_weight;

    return (int)Min(1000 * covered / whole, 999);
}

static inline Level level_of_thousandths(int thousandths)
{
    int tenths = thousandths / 100;

    return tenths >= 9 ? LEVEL_90_PERCENT : tenths == 8 ? LEVEL_80_PERCENT : (Level)tenths;
}

/* The records are indexed. The likeness is the same with the records swapped. */
extern BestPair model_compare(const ModelRecord *a, const ModelRecord *b, int attribute);

#endif
