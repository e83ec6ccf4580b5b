/* Measures what each possible key rule costs over the corpus, and which matches it finds. */
#ifndef UNIRUST_KEY_TRIAL_H
#define UNIRUST_KEY_TRIAL_H

#include "learn/training_set.h"

/* A key that more rows hold goes on the stop list. */
#define KEY_MOST_HOLDERS 50

typedef struct RuleTrial {
    KeyRule rule;
    double cost; /* for each row, in comparisons of a pair */
    bool *finds; /* for each match */
} RuleTrial;

typedef VECTOR(RuleTrial) RuleTrials;

extern RuleTrials key_trial_run(Corpus *corpus, const TrainingSet *set, const PairList *matches,
                                const Model *model);

#endif
