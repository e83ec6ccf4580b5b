/*
 * A learned model as a frozen rule. doc/training.md describes it.
 *
 *   model_values.h    reads what the model compares from a record's descriptors
 *   model_keys.h      gives the keys under which a record meets its candidates
 *   model_record.h    makes the values ready to be compared many times
 *   model_compare.h   puts each attribute of a pair on a level
 *   model_years.h     tells whether two dates are in different years
 *   model_score.h     turns the levels into a score
 *   model_bound.h     says cheaply how high that can be
 *   model_screen.h    does so for all the pairs among several records at once
 */
#ifndef UNIRUST_MODEL_H
#define UNIRUST_MODEL_H

#include "core/text.h"
#include "rules/model_counts.h"

/* Scores and weights are base-2 logarithms of odds, in thousandths. */
#define SCORE_PER_BIT 1000
#define SCORE_PER_COMMONNESS (SCORE_PER_BIT / COMMONNESS_STEPS_PER_BIT)
/* No weight or threshold is further from 0, so no sum of them overflows. */
#define MODEL_MAX_WEIGHT (100 * SCORE_PER_BIT)
/* A threshold that no pair reaches, whatever its score. */
#define MODEL_NEVER MODEL_MAX_WEIGHT
#define MODEL_FULL_GAIN 1000
#define MODEL_MAX_GAIN (4 * MODEL_FULL_GAIN)

#define MODEL_MAX_ATTRIBUTES 32
#define MODEL_MAX_KEY_RULES 32
#define MODEL_MAX_KEY_PARTS 2
#define TRIGRAM_HASHES 65536

/* A bit for each of a model's attributes. */
typedef uint32 AttributeSet;

/* How well two records agree on an attribute. Up to LEVEL_EQUAL, a later level is closer. */
typedef enum Level {
    /* The first eight are the tenths of their trigrams that the values share, from 0 to 7. */
    LEVEL_DIFFERENT,
    LEVEL_40_PERCENT = 4,
    LEVEL_TWO_EDITS = 8,
    LEVEL_80_PERCENT,
    LEVEL_90_PERCENT,
    LEVEL_ONE_EDIT,
    LEVEL_EQUAL,
    LEVEL_MISSING,   /* one record has no value */
    LEVEL_ELSEWHERE, /* one has none, but holds the other's in another attribute */
    LEVEL_NEITHER    /* neither has a value, which weighs nothing */
} Level;

#define COMPARED_LEVELS (LEVEL_EQUAL + 1)
#define WEIGHED_LEVELS LEVEL_NEITHER
#define LEVEL_COUNT (LEVEL_NEITHER + 1)

/* The levels at which one attribute can explain why another agrees. */
typedef enum Agreement {
    AGREEMENT_PARTIAL,
    AGREEMENT_CLOSE,
    AGREEMENT_NONE
} Agreement;

#define AGREEMENT_KINDS AGREEMENT_NONE
#define INDEPENDENT PG_INT16_MAX

/* The most that a level is worth once another attribute agrees: a town, given the postcode. */
typedef struct Dependence {
    int16 worth[AGREEMENT_KINDS][COMPARED_LEVELS]; /* from 0 to INDEPENDENT */
} Dependence;

/* More than any level allows. */
#define MANY_EDITS 3

/* What a glance at two values tells. Up to MANY_EDITS, it is the fewest edits between them. */
typedef enum Glance {
    GLANCE_ONE_MISSING = MANY_EDITS + 1,
    GLANCE_NO_SHARE,
    GLANCE_COUNT
} Glance;

/* Each of two values has at most five fifths of its trigrams covered, and a little for rounding. */
#define MOST_FIFTHS 15

/* The most that an attribute can add to a score. See model_bound.h. */
typedef struct MostShares {
    int at_level[LEVEL_COUNT]; /* with no lean */
    /* These go by the fifths of the two values' trigrams that may be covered, added up. */
    int up_to_fifths[MOST_FIFTHS + 1];
    int at_glance[GLANCE_COUNT][MOST_FIFTHS + 1];
} MostShares;

typedef struct ModelAttribute {
    Text name;
    AttributeSet without; /* the attributes whose words are taken out of this one's values */
    bool equal_only;      /* its values are equal or different, and never alike */
    int weights[LEVEL_COUNT];
    int other_year; /* added if the values name different years; not above 0 */
    /* What adjusts a weight for one pair. */
    int base_weights[LEVEL_COUNT]; /* each level's weight if no other attribute were known */
    int rarity;                    /* what being equal adds if the value is not common */
    int ceiling;                   /* less its commonness, the most that a common value is worth */
    Dependence *dependence;        /* on each attribute */
    uint8 *trigram_rarity;         /* by trigram hash; at least 1 */
    MostShares most_shares;
} ModelAttribute;

/* A key is a combination of one token from each part: a whole value, or one of its words. */
typedef struct KeyRule {
    int part_count;
    struct KeyRulePart {
        int attribute;
        bool by_word;
    } parts[MODEL_MAX_KEY_PARTS];
} KeyRule;

typedef VECTOR(KeyRule) KeyRules;

typedef struct Model {
    int64 records;                     /* how many the type had in training */
    VECTOR(ModelAttribute) attributes; /* by name */
    int prior;                         /* the score before any attribute is weighed */
    int gain; /* the share of a pair's adjustments that counts, out of MODEL_FULL_GAIN */
    int match_score;
    int review_score; /* the least for a near miss; at most match_score */
    ModelCounts common_values;
    KeyRules key_rules;      /* with none, the keys are the generic ones */
    ModelCounts common_keys; /* the stop list: these are held too widely to serve as keys */
} Model;

/* With these attributes, whose names are in order, and all else as if nothing had been counted. */
extern Model *model_create(const Texts *names);
extern void model_forget_dependence(Model *model);
/* The attribute's place, or -1. */
extern int model_find_attribute(const Model *model, Text name);

/* For showing a score. No match is decided by this. */
extern double model_probability(int score);
/* The least score that has the probability, which is from 0 to 1. */
extern int model_score_of_probability(double probability);

extern const char *level_name(Level level);

static inline bool score_reaches(int score, int threshold)
{
    return score >= threshold && threshold != MODEL_NEVER;
}

static inline Agreement level_agreement(Level level)
{
    if (level < LEVEL_40_PERCENT || level > LEVEL_EQUAL)
        return AGREEMENT_NONE;
    return level >= LEVEL_90_PERCENT ? AGREEMENT_CLOSE : AGREEMENT_PARTIAL;
}

static inline AttributeSet attribute_bit(int attribute)
{
    return (AttributeSet)1 << attribute;
}

#endif
