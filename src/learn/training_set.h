/* The pairs that training learns from, compared once. */
#ifndef UNIRUST_TRAINING_SET_H
#define UNIRUST_TRAINING_SET_H

#include "learn/examples.h"
#include "learn/pairs.h"

typedef struct Answer {
    PairEnds ends;
    bool same;
} Answer;

typedef struct TrainingSet {
    Examples examples;
    int width;                    /* the model's attributes */
    int source_count;             /* NO_SOURCE included */
    VECTOR(Answer) answers;       /* the labels that are pairs of two examples which could match */
    bool has_confirmed_duplicate; /* by an answer, or by a label on two copies */
    /* All the pairs that the examples have with the corpus, and their levels. */
    double possible_pairs;
    LevelTable all_levels;
    Pairs candidates; /* in order: those that share a key or have an answer */
    Pairs strangers;  /* others, at random */
    double pairs_per_stranger;
    Pairs copied; /* each example that has copies which are not chance, with itself */
} TrainingSet;

extern TrainingSet *training_set_create(Examples examples, const Corpus *corpus, const Model *model,
                                        const Labels *labels);

static inline bool set_has_sources(const TrainingSet *set)
{
    return set->source_count > NO_SOURCE + 1;
}

static inline int source_of(const TrainingSet *set, int example)
{
    return set->examples.items[example].source;
}

#endif
