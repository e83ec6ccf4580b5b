/* Chooses the match threshold, by trying each on the examples as the resolver would apply it. */
#ifndef UNIRUST_THRESHOLD_H
#define UNIRUST_THRESHOLD_H

#include "learn/lesson.h"

typedef struct Threshold {
    int score;
    bool was_raised;  /* because duplicates are rare, and look-alikes would spill over it */
    PairList matches; /* that it applies; an example is paired with itself for its copies */
    int64 duplicates; /* the examples and their copies, less the entities that they make */
} Threshold;

extern Threshold threshold_choose(const Lesson *lesson, const Model *model);

#endif
