/* Learns which attributes agree together in pairs that do not match, as town and postcode do. */
#ifndef UNIRUST_DEPENDENCE_H
#define UNIRUST_DEPENDENCE_H

#include "learn/training_set.h"

/* How often each attribute is on each level while another agrees. */
typedef struct JointCounts JointCounts;

typedef struct DependenceCounts {
    const TrainingSet *set;
    JointCounts *candidates;
    JointCounts *strangers;
} DependenceCounts;

/* The share of each level among pairs that match, and among those that do not. */
typedef struct LevelShares {
    LevelTable matches;
    LevelTable others;
} LevelShares;

extern DependenceCounts dependence_count(const TrainingSet *set);
/* Sets each attribute's dependence. Only pairs from two different groups are taken not to match. */
extern void dependence_learn(const DependenceCounts *counts, const int *groups,
                             const LevelShares *shares, Model *model);

#endif
