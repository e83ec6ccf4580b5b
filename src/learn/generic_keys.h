/* Makes the stop list for the generic keys, by which training finds its candidates. */
#ifndef UNIRUST_GENERIC_KEYS_H
#define UNIRUST_GENERIC_KEYS_H

#include "learn/corpus.h"
#include "learn/counter.h"

/* How many rows hold each generic key. */
typedef struct GenericKeyCounts {
    Counter tokens;
    Counter token_pairs;
} GenericKeyCounts;

/* Sets the model's common keys. The caller frees the counters. */
extern GenericKeyCounts generic_keys_count(Corpus *corpus, Model *model);

#endif
