/* Makes the stop list for the generic keys, by which training finds its candidates. */
#ifndef UNIRUST_GENERIC_KEYS_H
#define UNIRUST_GENERIC_KEYS_H

#include "learn/token_counts.h"

/* How many rows hold each generic key. */
typedef struct GenericKeyCounts {
    Counter tokens;
    Counter token_pairs;
    LowestKeys lowest_keys;
} GenericKeyCounts;

/* Sets the model's common keys. It takes over the tokens' counter. The caller frees both. */
extern GenericKeyCounts generic_keys_count(Corpus *corpus, const TokenCounts *tokens, Model *model);

#endif
