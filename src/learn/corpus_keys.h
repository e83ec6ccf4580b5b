/* Going through the keys of the corpus's rows, which threads make for thousands of rows at once. */
#ifndef UNIRUST_CORPUS_KEYS_H
#define UNIRUST_CORPUS_KEYS_H

#include "learn/corpus.h"
#include "learn/counter.h"
#include "rules/model_keys.h"

/* It runs in a thread, and adds at most model_most_keys(). */
typedef void (*KeyMaker)(const Model *model, const Tokens *tokens, Ids *keys);

/* In the order of the corpus. The row's values and the keys last until the visit ends. */
extern void corpus_visit_keys(Corpus *corpus, const Model *model, KeyMaker add_keys,
                              void (*visit)(const CorpusRow *, const Ids *, void *), void *state);

extern Counter corpus_count_keys(Corpus *corpus, const Model *model, KeyMaker add_keys);

#endif
