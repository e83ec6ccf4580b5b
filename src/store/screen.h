/* Asks a B-tree on a hash about many values at once, at a fraction of the cost of searching it. */
#ifndef UNIRUST_SCREEN_H
#define UNIRUST_SCREEN_H

#include "core/vector.h"
#include "store/spot.h"

struct Tree;

typedef struct Verdict {
    bool absent; /* the index is sure to have no entry, live or not, for the value */
    Spot spot;
} Verdict;

typedef struct Screening {
    int64 value;
    Verdict *verdict;
} Screening;

typedef VECTOR(Screening) Screenings;

/* The index's only key column is an ascending bigint. Takes no predicate locks. */
extern void screen_index(struct Tree *tree, const Screenings *screenings);

#endif
