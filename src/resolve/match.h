/* Whether two holders of a key value match. The resolver and the explanations both ask here. */
#ifndef UNIRUST_MATCH_H
#define UNIRUST_MATCH_H

#include "resolve/graph.h"
#include "rules/model_score.h"

/* The first test that a pair fails, in the order that they are made. */
typedef enum Verdict {
    VERDICT_HOT_KEY,
    VERDICT_PERIODS_MISS,
    VERDICT_NOT_SAMPLED,
    VERDICT_CONDITION_FAILED, /* or a model's score is too low */
    VERDICT_AMBIGUOUS,
    VERDICT_ISOLATED, /* they would match, but an override isolates one of them */
    VERDICT_MATCH
} Verdict;

/* How many of the tests to make. Each level includes those before it, and all test isolation. */
typedef enum JudgeLevel {
    JUDGE_CHEAPLY,    /* heat, periods and the sample: to rule pairs out before they are queued */
    JUDGE_CONDITIONS, /* all that depends on the pair alone */
    JUDGE_RIVALS      /* ambiguity too, which needs the graph to be resolved */
} JudgeLevel;

typedef struct MatchEvidence {
    ConditionScore *scores;  /* one for each of the key's conditions, whatever the verdict */
    ModelEvidence model;     /* under a model, likewise */
    const RecordNode *rival; /* for VERDICT_AMBIGUOUS */
} MatchEvidence;

/* The block is of a key. Passing NULL for the evidence is much quicker. */
extern Verdict match_judge(const KeyBlock *block, const Holder *a, const Holder *b,
                           JudgeLevel level, MatchEvidence *evidence);

/* The part of that judgement which reads nothing but the two records' values. */
extern bool match_conditions_hold(const Key *key, RecordNode *a, RecordNode *b);
/* What a fuzzy key makes of two records, whether or not they share one of its values. */
extern MatchEvidence match_evidence(const Key *key, RecordNode *a, RecordNode *b);
/* For a model. */
extern int match_score(const Key *key, RecordNode *a, RecordNode *b);
/* For a fuzzy key; see comparables_margin(). */
extern double match_margin(const Key *key, RecordNode *a, RecordNode *b);

/* Whether the two match, be it ambiguously or not. */
static inline bool match_holds(const KeyBlock *block, const Holder *a, const Holder *b)
{
    return !block_is_override(block) &&
           match_judge(block, a, b, JUDGE_CONDITIONS, NULL) == VERDICT_MATCH;
}

/* When the two hold the key value together; or if only a gap links them, from first to last. */
extern Periods match_periods(const Holder *a, const Holder *b);

#endif
