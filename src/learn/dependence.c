#include "compat.h"

#include "learn/average_link.h"
#include "learn/dependence.h"
#include "learn/odds.h"

/* Only part of the agreement that chance does not explain is put down to dependence. */
#define TRUSTED_SHARE 0.25
/* Damps what is concluded from few pairs. */
#define IMAGINED_PAIRS 10

/* By the attribute that agrees, how it agrees, the other attribute and its level. */
struct JointCounts {
    int of[MODEL_MAX_ATTRIBUTES][AGREEMENT_KINDS][MODEL_MAX_ATTRIBUTES][LEVEL_COUNT];
};

static inline void count_pair(JointCounts *counts, const Pairs *pairs, int pair, int step)
{
    const Likeness *likenesses = likenesses_of(pairs, pair);

    for (int given = 0; given < pairs->width; given++) {
        Agreement agreement = level_agreement(likenesses[given].level);

        for (int i = 0; i < pairs->width && agreement != AGREEMENT_NONE; i++)
            counts->of[given][agreement][i][likenesses[i].level] += step;
    }
}

static JointCounts *count_all(const Pairs *pairs)
{
    JointCounts *counts = palloc0(sizeof(JointCounts));

    for (int pair = 0; pair < pairs->count; pair++) {
        CHECK_FOR_INTERRUPTS();
        count_pair(counts, pairs, pair, 1);
    }
    return counts;
}

DependenceCounts dependence_count(const TrainingSet *set)
{
    return (DependenceCounts){set, count_all(&set->candidates), count_all(&set->strangers)};
}

static JointCounts *count_between_groups(const JointCounts *all, const Pairs *pairs,
                                         const int *groups)
{
    JointCounts *counts = palloc(sizeof(JointCounts));

    CHECK_FOR_INTERRUPTS();
    *counts = *all;
    for (int pair = 0; pair < pairs->count; pair++)
        if (is_within_group(groups, pairs->ends[pair]))
            count_pair(counts, pairs, pair, -1);
    return counts;
}

/* For one attribute, from the counts of its levels while another agrees in one way. */
static void learn_worth(const int *candidates, const int *strangers, double pairs_per_stranger,
                        const LevelShares *shares, int attribute, int16 *worth)
{
    double observed[COMPARED_LEVELS];
    double total = 0;

    /* One stranger stands for very many pairs, so one that is there by luck must not count. */
    for (int level = 0; level < COMPARED_LEVELS; level++) {
        observed[level] = candidates[level] + pairs_per_stranger * Max(strangers[level] - 1, 0);
        total += observed[level];
    }
    for (int level = 0; level < COMPARED_LEVELS; level++) {
        double excess = observed[level] - total * shares->others.of[attribute][level] - 1;
        double explained = TRUSTED_SHARE * excess /
                           ((total + IMAGINED_PAIRS) * shares->matches.of[attribute][level]);
        int score = excess > 0 ? score_of_bits(-log2(explained)) : INDEPENDENT;

        worth[level] = (int16)Max(0, Min(score, INDEPENDENT));
    }
}

void dependence_learn(const DependenceCounts *counts, const int *groups, const LevelShares *shares,
                      Model *model)
{
    const TrainingSet *set = counts->set;
    JointCounts *candidates = count_between_groups(counts->candidates, &set->candidates, groups);
    JointCounts *strangers = count_between_groups(counts->strangers, &set->strangers, groups);

    for (int attribute = 0; attribute < set->width; attribute++)
        for (int given = 0; given < set->width; given++)
            for (int kind = 0; kind < AGREEMENT_KINDS && given != attribute; kind++)
                learn_worth(candidates->of[given][kind][attribute],
                            strangers->of[given][kind][attribute], set->pairs_per_stranger, shares,
                            attribute,
                            model->attributes.items[attribute].dependence[given].worth[kind]);
    pfree(candidates);
    pfree(strangers);
}
