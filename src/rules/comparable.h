/* What one fuzzy key compares of a record: the values that its conditions, or its model, read. */
#ifndef UNIRUST_COMPARABLE_H
#define UNIRUST_COMPARABLE_H

#include "core/record.h"
#include "rules/model_record.h"
#include "rules/ontology.h"

typedef struct Comparable Comparable;

typedef struct ConditionScore {
    bool holds;
    bool has_values; /* on both sides */
    double best;
    Text a; /* the best pair; empty where a record has no value */
    Text b;
} ConditionScore;

/* The normalised values, packed. If these are equal, the key treats two records alike. */
extern Text comparable_pack(const Key *key, const TypeSettings *settings,
                            const Descriptors *descriptors);
/* Borrows from `packed`, and prepares the values on first use. */
extern Comparable *comparable_create(const Key *key, Text packed);
extern const Key *comparable_key(const Comparable *comparable);
extern Text comparable_packed(const Comparable *comparable);

/* Whether enough of the key's conditions hold, or its model's score is that of a match. */
extern bool comparables_match(Comparable *a, Comparable *b);
/*
 * How far the pair is above the line between matches and others, or below it if negative. Pairs
 * between -1 and 1 are doubtful. Under -1 it is not exact.
 */
extern double comparables_margin(Comparable *a, Comparable *b);

/* For a key with conditions. */
extern ConditionScore comparables_score_condition(Comparable *a, Comparable *b, int condition);
extern bool condition_nearly_holds(const Condition *condition, const ConditionScore *score);
/* For a model. */
extern ModelRecord *comparable_for_model(Comparable *comparable);

#endif
