/* Training works in floating point, on bits: base-2 logarithms of odds. */
#ifndef UNIRUST_ODDS_H
#define UNIRUST_ODDS_H

#include <math.h>

#include "rules/model.h"

static inline double probability_of_bits(double bits)
{
    return 1 / (1 + exp2(-bits));
}

static inline double bits_of_score(int score)
{
    return (double)score / SCORE_PER_BIT;
}

/* Within the range that a model allows. */
static inline int score_of_bits(double bits)
{
    return (int)lround(fmax(-MODEL_MAX_WEIGHT, fmin(bits * SCORE_PER_BIT, MODEL_MAX_WEIGHT)));
}

#endif
