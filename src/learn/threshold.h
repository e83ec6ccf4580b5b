/* Chooses the match threshold, by trying each on the examples as the resolver would apply it. */
#ifndef UNIRUST_THRESHOLD_H
#define UNIRUST_THRESHOLD_H

#include "learn/lesson.h"

typedef struct Threshold {
    int score;
    bool was_raised;    /* because duplicates are rare, and look-alikes would spill over it */
    bool is_only_spill; /* what passes it looks like nothing but look-alikes */
    PairList matches;   /* that it applies; an example is paired with itself for its copies */
    int *entities;      /* that it makes: for each example, a member of its own */
    int64 duplicates;   /* the examples and their copies, less the entities that they make */
} Threshold;

extern Threshold threshold_choose(const Lesson *lesson, const Model *model);
/* What a given threshold does. */
extern Threshold threshold_try(const Lesson *lesson, const Model *model, int score);

#endif
