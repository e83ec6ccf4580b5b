/* Works out how common values and trigrams are, since rare ones prove more than common ones. */
#ifndef UNIRUST_FREQUENCIES_H
#define UNIRUST_FREQUENCIES_H

#include "learn/token_counts.h"

/* Sets the model's common values, and each attribute's rarity, ceiling and trigram rarities. */
extern void frequencies_count(Corpus *corpus, const TokenCounts *counts, Model *model);

#endif
