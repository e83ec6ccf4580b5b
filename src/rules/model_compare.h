/* How alike two records are in one attribute. This does not depend on the model's weights. */
#ifndef UNIRUST_MODEL_COMPARE_H
#define UNIRUST_MODEL_COMPARE_H

#include "rules/model_record.h"

/* A lean is in hundredths of a level, and at most this either way. */
#define MOST_LEAN 50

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

/* Whether the level is under LEVEL_EQUAL. This is quick to tell, and those levels are slow to find.
 */
extern bool model_values_differ(const ModelRecord *a, const ModelRecord *b, int attribute);
/* The likeness is the same with the records swapped. */
extern BestPair model_compare(const ModelRecord *a, const ModelRecord *b, int attribute);

#endif
