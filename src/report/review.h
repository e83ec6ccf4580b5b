/* The pairs of records about which the rules are least sure. */
#ifndef UNIRUST_REVIEW_H
#define UNIRUST_REVIEW_H

#include "resolve/graph.h"

typedef enum DoubtKind {
    DOUBT_AMBIGUOUS,
    DOUBT_NEAR_MISS,
    DOUBT_WEAK_LINK
} DoubtKind;

typedef struct DoubtfulPair {
    DoubtKind kind;
    const Key *key;
    RecordNode *a; /* the smaller identity */
    RecordNode *b;
} DoubtfulPair;

/*
 * Visits at most `most` pairs, the most doubtful first, in an order that depends on the records and
 * rules alone. Two entities appear together once. What a visit allocates is freed after it.
 */
extern void review_pairs(Store *store, Text entity_type, int most,
                         void (*visit)(const DoubtfulPair *, void *), void *state);

#endif
