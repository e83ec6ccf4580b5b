/* Whether a stored record that does not match a search is near enough to be shown. */
#ifndef UNIRUST_RESEMBLANCE_H
#define UNIRUST_RESEMBLANCE_H

#include "resolve/graph.h"

typedef struct Sought {
    RecordNode *node;
    VECTOR(const Key *) fuzzy_keys; /* of its type, and the model's first */
    /* It lacks so many of the model's attributes that it may reach no threshold even when right. */
    bool is_partial;
    int perfect_shares; /* what its attributes add to the score of a record with the same values */
} Sought;

typedef struct Resemblance {
    const Key *key;   /* NULL if there is none */
    double closeness; /* a model's score; otherwise higher for a better record */
} Resemblance;

/* Prepares all of the record's comparisons, so that later ones allocate nothing for it. */
extern Sought sought_create(RecordNode *node);
/* The stored record need only be skimmed. */
extern Resemblance resemblance_to(const Sought *sought, RecordNode *stored);
/* Negative if `a` is the better. */
extern int resemblance_compare(Resemblance a, Resemblance b);

#endif
