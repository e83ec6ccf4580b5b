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
    ModelRecord *record;
    int most_covered[MODEL_MAX_VALUES]; /* of each value that has trigrams, by their weights */
} Side;

static inline int most_share_at(const Model *model, int attribute, Likeness likeness)
{
    const ModelAttribute *weighed = &model->attributes.items[attribute];

    return share_of(model, attribute, likeness.level,
                    weight_alone(weighed, likeness) - weighed->base_weights[likeness.level]);
}

/* Being common only lowers a share, so here no value is. */
void model_bound_prepare(Model *model)
{
    static const Level levels_by_edits[] = {LEVEL_EQUAL, LEVEL_ONE_EDIT, LEVEL_TWO_EDITS};

    for (int i = 0; i < model->attributes.count; i++) {
        MostShares *most = &model->attributes.items[i].most_shares;

        for (Level level = 0; level < LEVEL_COUNT; level++)
            most->at_level[level] = most_share_at(model, i, (Likeness){level});
        most->from_edits[MANY_EDITS] = most->at_level[LEVEL_DIFFERENT];
        for (int edits = MANY_EDITS - 1; edits >= 0; edits--)
            most->from_edits[edits] =
                Max(most->from_edits[edits + 1], most->at_level[levels_by_edits[edits]]);
        most->up_to_tenths[0] = most->at_level[LEVEL_DIFFERENT];
        for (int tenths = 1; tenths < (int)lengthof(most->up_to_tenths); tenths++) {
            Likeness highest = {level_of_thousandths(100 * tenths), .lean = MOST_LEAN};

            most->up_to_tenths[tenths] =
                Max(most->up_to_tenths[tenths - 1], most_share_at(model, i, highest));
        }
    }
}

/* One loop over all the values, with no branch for the processor to guess. */
static void find_most_covered(Side *side, ModelRecord *record, const ModelRecord *other)
{
    const Trigram *end = record->trigrams + record->trigram_count;
    int covered = 0;

    side->record = record;
    for (const Trigram *trigram = record->trigrams + 1; trigram < end; trigram++) {
        covered =
            (covered & trigram->follows) + trigram->weight * record_may_hold(other, trigram->hash);
        side->most_covered[trigram->value] = covered;
    }
}

/* If so, the first has been counted. */
static inline bool are_equal(const Model *model, int attribute, PreparedValue *a, PreparedValue *b)
{
    if (fewest_edits(a, b) > 0)
        return false;
    model_count_value(model, attribute, a);
    return text_equal(value_words(a), value_words(b)) ||
           a->hash == model_hash_words(value_words(b));
}

static pg_attribute_always_inline int most_share_of_two(const Model *model, int attribute,
                                                        const Side *sides, int in_a, int in_b,
                                                        bool looks_closely)
{
    const MostShares *most = &model->attributes.items[attribute].most_shares;
    PreparedValue *a = &sides[0].record->values[in_a];
    PreparedValue *b = &sides[1].record->values[in_b];

    if (looks_closely && are_equal(model, attribute, a, b))
        return most_share_at(model, attribute, (Likeness){LEVEL_EQUAL, a->commonness});

    int by_edits =
        looks_closely ? most->at_level[level_by_edits(a, b)] : most->from_edits[fewest_edits(a, b)];

    if (a->trigram_count == 0)
        return by_edits;

    int thousandths =
        mean_thousandths(a, sides[0].most_covered[in_a], b, sides[1].most_covered[in_b]);

    return Max(by_edits, most->up_to_tenths[thousandths / 100]);
}

static inline int most_share_of_one(const Model *model, int attribute, const Side *side, int place)
{
    const int *at_level = model->attributes.items[attribute].most_shares.at_level;
    const PreparedValue *value = &side->record->values[place];

    if (value->trigram_count == 0 ||
        10 * (int64)side->most_covered[place] < TENTHS_FOR_ELSEWHERE * (int64)value->total_weight)
        return at_level[LEVEL_MISSING];
    return Max(at_level[LEVEL_MISSING], at_level[LEVEL_ELSEWHERE]);
}

static pg_attribute_always_inline int most_share(const Model *model, int attribute,
                                                 const Side *sides, bool looks_closely)
{
    const uint16 *of_a = &sides[0].record->attribute_starts[attribute];
    const uint16 *of_b = &sides[1].record->attribute_starts[attribute];
    int most = PG_INT32_MIN;

    if (of_a[0] < of_a[1] && of_b[0] < of_b[1]) {
        for (int i = of_a[0]; i < of_a[1]; i++)
            for (int j = of_b[0]; j < of_b[1]; j++) {
                int share = most_share_of_two(model, attribute, sides, i, j, looks_closely);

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
    return held[0] < held[1]
               ? most
               : model->attributes.items[attribute].most_shares.at_level[LEVEL_NEITHER];
}

static pg_attribute_always_inline int most_score(const Model *model, const Side *sides,
                                                 bool looks_closely)
{
    int most = model->prior;

    for (int i = 0; i < model->attributes.count; i++)
        most += most_share(model, i, sides, looks_closely);
    return most;
}

/* Most pairs fall short even if their values are rare, and as close as their letters allow. */
bool model_may_reach(const Model *model, ModelRecord *a, ModelRecord *b, int least)
{
    Side sides[2];

    find_most_covered(&sides[0], a, b);
    find_most_covered(&sides[1], b, a);
    return most_score(model, sides, false) >= least && most_score(model, sides, true) >= least;
}
