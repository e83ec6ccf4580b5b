/* Pairs of examples that have been compared, and counts of their levels. */
#ifndef UNIRUST_PAIRS_H
#define UNIRUST_PAIRS_H

#include "rules/model_score.h"

/* Places among the examples, the lower first. */
typedef struct PairEnds {
    int a;
    int b;
} PairEnds;

typedef VECTOR(PairEnds) PairList;

typedef struct Pairs {
    int count;
    int width; /* the model's attributes */
    PairEnds *ends;
    Likeness *likenesses; /* `width` for each pair */
} Pairs;

/* A number for each level of each attribute. */
typedef struct LevelTable {
    double of[MODEL_MAX_ATTRIBUTES][LEVEL_COUNT];
} LevelTable;

/* Takes over the list. */
extern Pairs pairs_compare(const Model *model, ModelRecord *const *records, PairList list);
/* A copy of the pairs at the places. */
extern Pairs pairs_select(const Pairs *pairs, const Ints *places);
/* The pair's place in a list that is in order, or -1. */
extern int pairs_find(const PairEnds *ends, int count, PairEnds wanted);
extern void pair_list_sort_unique(PairList *list);

/* Each pair's score, in bits. */
extern void pairs_weigh(const Pairs *pairs, const Model *model, double *bits);
/* Adds each pair's levels to the table, times its entry in `weights`, or if NULL times `weight`. */
extern void pairs_count_levels(const Pairs *pairs, const double *weights, double weight,
                               LevelTable *counts);

/* Makes shares of counts: for each attribute, of the compared levels and of the other two. */
extern void level_table_normalize(LevelTable *table, int width);

static inline const Likeness *likenesses_of(const Pairs *pairs, int pair)
{
    return pairs->likenesses + (Size)pair * pairs->width;
}

static inline PairEnds pair_of(int a, int b)
{
    return (PairEnds){Min(a, b), Max(a, b)};
}

static inline double *number_for_each(const Pairs *pairs)
{
    return palloc(pairs->count * sizeof(double));
}

/* Whether two values are too far apart for one to be a slip for the other. */
static inline bool level_differs(Level level)
{
    return level <= LEVEL_80_PERCENT && level != LEVEL_TWO_EDITS;
}

#endif
