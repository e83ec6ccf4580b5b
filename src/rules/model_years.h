/*
 * Two dates of birth in different years look alike letter by letter, but belong to two people, as
 * a father's and his son's do. A model can hold that against a pair.
 */
#ifndef UNIRUST_MODEL_YEARS_H
#define UNIRUST_MODEL_YEARS_H

#include "rules/model_compare.h"

/* Whether both values name a year, and the years differ by more than a slip in a whole date. */
extern bool model_years_differ(BestPair pair);

#endif
