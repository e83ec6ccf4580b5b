/* The examples: the rows of the corpus that training holds in memory and learns from. */
#ifndef UNIRUST_EXAMPLES_H
#define UNIRUST_EXAMPLES_H

#include "learn/generic_keys.h"
#include "learn/labels.h"

/* By hash. */
typedef VECTOR(CorpusRow) Examples;

/*
 * All rows of a small corpus. Of a large one, those that have a label and then all the holders of
 * some shared keys, since rows taken one by one would seldom come with their duplicates.
 */
extern Examples examples_choose(Corpus *corpus, const Model *model, const GenericKeyCounts *counts,
                                const Labels *labels);
/* The place of the first example with the hash, or -1. */
extern int examples_find(const Examples *examples, uint64 hash);

#endif
