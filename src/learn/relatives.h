/*
 * Members of one household share a surname and an address, and would pass for one person. They
 * show as supposed matches that differ in two personal attributes at once. If there are any, they
 * are learned as a third kind of pair, and a match must be likelier than both of the others.
 */
#ifndef UNIRUST_RELATIVES_H
#define UNIRUST_RELATIVES_H

#include "learn/dependence.h"

typedef enum RelativesSign {
    RELATIVES_NONE,
    RELATIVES_POSSIBLE, /* but too few attributes are known to be personal to tell */
    RELATIVES_FOUND
} RelativesSign;

/* What has been learned of the pairs of relatives. */
typedef struct Relatives {
    AttributeSet own; /* the attributes that relatives do not share */
    LevelTable level_counts;
    double prior; /* in bits, for a match rather than relatives */
} Relatives;

extern bool sounds_like_birth_date(Text name);
/* The attributes whose names suggest a given name, a date of birth, an email or the like. */
extern AttributeSet relatives_guess_own(const Model *model);
/* `groups` are the entities that were found with no thought of relatives. */
extern RelativesSign relatives_detect(const TrainingSet *set, const Pairs *pairs, const int *groups,
                                      AttributeSet own);

/* For each pair, the bits for a match rather than relatives. */
extern void relatives_weigh(const Relatives *relatives, const Pairs *pairs,
                            const LevelShares *shares, double *bits);
/* From each pair's probability of being relatives, and the number of matches. */
extern void relatives_learn(Relatives *relatives, const Pairs *pairs, const double *probabilities,
                            double matches);

#endif
