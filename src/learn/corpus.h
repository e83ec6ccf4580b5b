/*
 * The corpus: a type's records as the model reads them, in bounded memory. They are in the order
 * of their hashes, so nothing that reads the corpus can depend on how the store is arranged.
 */
#ifndef UNIRUST_CORPUS_H
#define UNIRUST_CORPUS_H

#include "core/sorter.h"
#include "learn/counter.h"
#include "learn/survey.h"
#include "rules/model_key_batch.h"

/* Records that have the same values and no source are one row. */
typedef struct CorpusRow {
    uint64 hash; /* of the values and the source */
    Text values; /* never empty */
    int source;
    int copies;  /* the records beyond the first that it stands for */
    int64 place; /* in the corpus */
} CorpusRow;

typedef struct Corpus {
    Sorter *sorter;
    int64 rows;
    int64 value_bytes;
    int64 rows_of_source[MAX_SOURCES];
    int64 next_place; /* 0 once it is rewound */
} Corpus;

extern Corpus corpus_gather(const Survey *survey, const Model *model);
extern void corpus_close(Corpus *corpus);
/* What the corpus has for one stored record. The values are empty if it has nothing. */
extern CorpusRow corpus_row_of(const Survey *survey, const Model *model, const RecordRow *record);

extern void corpus_rewind(Corpus *corpus);
/* False at the end. The row's values last until the next call. */
extern bool corpus_next(Corpus *corpus, CorpusRow *row);

/* For so many leading rows, in order. Each tag is a CorpusRow, whose own values are gone. */
extern void corpus_visit_keys(Corpus *corpus, int64 rows, const Model *model, KeyMaker add_keys,
                              KeyReceiver receive, void *state);

/* The pairs of rows that could be one entity. */
extern double corpus_possible_pairs(const Corpus *corpus);

static inline bool sources_clash(int a, int b)
{
    return a == b && a != NO_SOURCE;
}

#endif
