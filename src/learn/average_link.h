/* Groups examples by their probabilities of matching, so that no single pair joins two crowds. */
#ifndef UNIRUST_AVERAGE_LINK_H
#define UNIRUST_AVERAGE_LINK_H

#include "learn/pairs.h"

/*
 * Takes the pairs whose probability is over `least`, the likeliest first, and joins the two groups
 * if the mean between them is too. Returns each example's group, which is one of its members.
 */
extern int *average_link(int examples, const Pairs *pairs, const double *probabilities,
                         double least);

/* The same in two steps, between which a thread may do the work. The probabilities may change. */
typedef struct Linkage Linkage;
extern Linkage *average_link_start(int examples, const Pairs *pairs, const double *probabilities,
                                   double least);
extern int *average_link_finish(Linkage *linkage);

static inline bool is_within_group(const int *groups, PairEnds ends)
{
    return groups[ends.a] == groups[ends.b];
}

#endif
