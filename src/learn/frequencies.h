/* Counts values and trigrams over the corpus, since rare ones prove more than common ones. */
#ifndef UNIRUST_FREQUENCIES_H
#define UNIRUST_FREQUENCIES_H

#include "learn/corpus.h"

/* Sets the model's common values, and each attribute's rarity, ceiling and trigram rarities. */
extern void frequencies_count(Corpus *corpus, Model *model);

#endif
