/*
 * Turns scores into probabilities. A record can match only one of a duplicate-free perspective, so
 * its pairs with such records compete: a good pair loses to a better, and a poor one may be the
 * best.
 */
#ifndef UNIRUST_COMPETITION_H
#define UNIRUST_COMPETITION_H

#include "learn/training_set.h"

typedef struct Competition {
    const TrainingSet *set;
    const Pairs *pairs;
    /* The share of one source's examples that have no match in another. */
    double unmatched[MAX_SOURCES][MAX_SOURCES];
} Competition;

extern Competition *competition_create(const TrainingSet *set, const Pairs *pairs);
/* The probability of each pair, from its score in bits plus `bonus`. */
extern void competition_run(const Competition *competition, const double *bits, double bonus,
                            double *probabilities);
/* The fewer examples are left unmatched, the likelier it is that one's best pair is a match. */
extern void competition_learn(Competition *competition, const double *probabilities);

static inline bool pair_competes(const TrainingSet *set, PairEnds ends)
{
    return set_has_sources(set) &&
           (source_of(set, ends.a) != NO_SOURCE || source_of(set, ends.b) != NO_SOURCE);
}

#endif
