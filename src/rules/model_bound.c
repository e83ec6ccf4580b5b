/*
 * A trigram can be covered only if it passes the other record's filter. That bounds each level, and
 * the best share of any level up to it bounds the attribute's. Dependence and years of birth only
 * ever lower a score, since the gain is not negative.
 */
#include "compat.h"

#include "rules/model_bound.h"
#include "rules/model_share.h"
#include "rules/model_values.h"

/* One record of the pair. */
typedef struct Side {
    const ModelRecord *record;
    int most_covered[MODEL_MAX_VALUES]; /* of each value that has trigrams, by their weights */
} Side;

/* One loop over all the values, with no branch for the processor to guess. */
static void find_most_covered(Side *side, const ModelRecord *record, const ModelRecord *other)
{
    const Trigram *end = record->trigrams + record->trigram_count;
    int value = -1;
    int covered = 0;

    side->record = record;
    for (const Trigram *trigram = record->trigrams + 1; trigram < end; trigram++) {
        covered &= -(trigram->value == value);
        covered += trigram->weight & -record_may_hold(other, trigram->hash);
        value = trigram->value;
        side->most_covered[value] = covered;
    }
}

static inline int most_share_at(const Model *model, int attribute, Likeness likeness)
{
    const ModelAttribute *weighed = &model->attributes.items[attribute];

    return share_of(model, attribute, likeness.level,
                    weight_alone(weighed, likeness) - weighed->base_weights[likeness.level]);
}

static inline int most_share_of_two(const Model *model, int attribute, const Side *sides, int in_a,
                                    int in_b)
{
    const PreparedValue *a = &sides[0].record->values[in_a];
    const PreparedValue *b = &sides[1].record->values[in_b];
    Likeness likeness = {a->hash == b->hash ? LEVEL_EQUAL : level_by_edits(a, b),
                         Max(a->commonness, b->commonness)};
    int most = most_share_at(model, attribute, likeness);

    if (likeness.level >= LEVEL_ONE_EDIT || a->trigram_count == 0)
        return most;

    Level highest = level_of_thousandths(
        mean_thousandths(a, sides[0].most_covered[in_a], b, sides[1].most_covered[in_b]));

    for (likeness.lean = MOST_LEAN; likeness.level < highest;) {
        likeness.level++;
        if (likeness.level != LEVEL_TWO_EDITS)
            most = Max(most, most_share_at(model, attribute, likeness));
    }
    return most;
}

static inline int most_share_of_one(const Model *model, int attribute, const Side *side, int place)
{
    const PreparedValue *value = &side->record->values[place];
    int most = most_share_at(model, attribute, (Likeness){LEVEL_MISSING, value->commonness});

    if (value->trigram_count == 0 ||
        10 * (int64)side->most_covered[place] < TENTHS_FOR_ELSEWHERE * (int64)value->total_weight)
        return most;
    return Max(most,
               most_share_at(model, attribute, (Likeness){LEVEL_ELSEWHERE, value->commonness}));
}

static inline int most_share(const Model *model, int attribute, const Side *sides)
{
    const uint16 *of_a = &sides[0].record->attribute_starts[attribute];
    const uint16 *of_b = &sides[1].record->attribute_starts[attribute];
    int most = PG_INT32_MIN;

    if (of_a[0] < of_a[1] && of_b[0] < of_b[1]) {
        for (int i = of_a[0]; i < of_a[1]; i++)
            for (int j = of_b[0]; j < of_b[1]; j++) {
                int share = most_share_of_two(model, attribute, sides, i, j);

                most = Max(most, share);
            }
        return most;
    }

    const Side *holder = &sides[of_a[0] == of_a[1]];
    const uint16 *held = &holder->record->attribute_starts[attribute];

    for (int i = held[0]; i < held[1]; i++) {
        int share = most_share_of_one(model, attribute, holder, i);

        most = Max(most, share);
    }
    return held[0] < held[1] ? most : most_share_at(model, attribute, (Likeness){LEVEL_NEITHER});
}

int model_most_score(const Model *model, const ModelRecord *a, const ModelRecord *b)
{
    Side sides[2];
    int most = model->prior;

    find_most_covered(&sides[0], a, b);
    find_most_covered(&sides[1], b, a);
    for (int i = 0; i < model->attributes.count; i++)
        most += most_share(model, i, sides);
    return most;
}
