/* One attribute's share of a pair's score, as model_score.c and model_bound.c both work it out. */
#ifndef UNIRUST_MODEL_SHARE_H
#define UNIRUST_MODEL_SHARE_H

#include "rules/model_compare.h"

/* A level spans one bit, so that of two rivals on one level the more alike wins, and few tie. */
#define SCORE_PER_LEAN (SCORE_PER_BIT / (2 * MOST_LEAN))

/* A rare value proves more, and a common one can prove only so much. */
static inline int weight_alone(const ModelAttribute *attribute, Likeness likeness)
{
    int commonness = likeness.commonness * SCORE_PER_COMMONNESS;
    int weight = attribute->base_weights[likeness.level] + likeness.lean * SCORE_PER_LEAN;

    /* Which of these apply would be branches that are hard to guess. */
    weight += (attribute->rarity - commonness) * (likeness.level == LEVEL_EQUAL);
    return weight - Max(weight - (attribute->ceiling - commonness), 0) * (commonness > 0);
}

static inline int share_of(const Model *model, int attribute, Level level, int adjustment)
{
    return model->attributes.items[attribute].weights[level] +
           (int)((int64)adjustment * model->gain / MODEL_FULL_GAIN);
}

#endif
