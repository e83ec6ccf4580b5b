/*
 * A trigram can be covered only if it passes the other record's filter. That bounds each level, and
 * the best share of any level up to it bounds the attribute's. Dependence and years of birth only
 * ever lower a score, since the gain is not negative.
 */
#include "compat.h"

#include "port/pg_bitutils.h"

#include "rules/model_bound.h"
#include "rules/model_share.h"
#include "rules/model_values.h"

static inline int most_share_at(const Model *model, int attribute, Likeness likeness)
{
    const ModelAttribute *weighed = &model->attributes.items[attribute];

    return share_of(model, attribute, likeness.level,
                    weight_alone(weighed, likeness) - weighed->base_weights[likeness.level]);
}

/* The values' fifths add up to the tenths of their mean. */
static void bound_by_trigrams(const Model *model, int attribute, MostShares *most)
{
    most->up_to_fifths[0] = most->at_level[LEVEL_DIFFERENT];
    for (int fifths = 1; fifths <= MOST_FIFTHS; fifths++) {
        Likeness highest = {level_of_thousandths(100 * fifths), .lean = MOST_LEAN};

        most->up_to_fifths[fifths] =
            Max(most->up_to_fifths[fifths - 1], most_share_at(model, attribute, highest));
    }
}

static void bound_by_glance(MostShares *most, int fifths)
{
    static const Level levels_by_edits[] = {LEVEL_EQUAL, LEVEL_ONE_EDIT, LEVEL_TWO_EDITS};
    const int *at_level = most->at_level;
    Level of_one = 2 * fifths >= TENTHS_FOR_ELSEWHERE ? LEVEL_ELSEWHERE : LEVEL_MISSING;

    most->at_glance[MANY_EDITS][fifths] = most->up_to_fifths[fifths];
    for (int edits = MANY_EDITS - 1; edits >= 0; edits--)
        most->at_glance[edits][fifths] =
            Max(most->at_glance[edits + 1][fifths], at_level[levels_by_edits[edits]]);
    most->at_glance[GLANCE_ONE_MISSING][fifths] = Max(at_level[LEVEL_MISSING], at_level[of_one]);
    most->at_glance[GLANCE_NO_SHARE][fifths] = 0;
}

/* Being common only lowers a share, so here no value is. */
void model_bound_prepare(Model *model)
{
    for (int i = 0; i < model->attributes.count; i++) {
        MostShares *most = &model->attributes.items[i].most_shares;

        for (Level level = 0; level < LEVEL_COUNT; level++)
            most->at_level[level] = most_share_at(model, i, (Likeness){level});
        bound_by_trigrams(model, i, most);
        for (int fifths = 0; fifths <= MOST_FIFTHS; fifths++)
            bound_by_glance(most, fifths);
    }
}

int model_most_share_if_equal(const Model *model, int attribute, PreparedValue *value)
{
    model_count_value(model, attribute, value);
    return most_share_at(model, attribute, (Likeness){LEVEL_EQUAL, value->commonness});
}

/* Adds up the weights that pass in the record's sums. It has no branch to guess. */
static void find_covered(ModelRecord *record, const ModelRecord *other)
{
    const Trigram *trigrams = record->trigrams;
    uint32 *sums = record->sums;
    uint32 sum = sums[0] = 0;

#pragma GCC unroll 2
    for (int64 i = 1, count = record->trigram_count; i < count; i++)
        sums[i] = sum += trigrams[i].weight * record_may_hold(other, trigrams[i].hash);
}

/* In fifths of the value's weight; see SCALE_BITS. */
static inline uint64 most_covered(const ModelRecord *record, const PreparedValue *value)
{
    const uint32 *before = &record->sums[value->first_trigram - 1];

    return (before[value->trigram_count] - before[0]) * value->scale;
}

static inline bool are_equal(const PreparedValue *a, const PreparedValue *b)
{
    return text_equal(value_words(a), value_words(b)) ||
           (fewest_edits(a, b) == 0 &&
            model_hash_words(value_words(a)) == model_hash_words(value_words(b)));
}

/* The records of a pair. */
typedef struct Sides {
    const Model *model;
    ModelRecord *a;
    ModelRecord *b;
    int edits; /* the fewest that any two values of the last attribute may be apart */
} Sides;

static pg_attribute_always_inline int most_share_of_two(Sides *sides, int attribute,
                                                        PreparedValue *a, PreparedValue *b,
                                                        bool looks_closely)
{
    const Model *model = sides->model;
    const MostShares *most = &model->attributes.items[attribute].most_shares;

    uint64 fifths = (most_covered(sides->a, a) + most_covered(sides->b, b)) >> SCALE_BITS;

    Assert(fifths <= MOST_FIFTHS);
    if (!looks_closely) {
        int edits = fewest_edits(a, b);

        sides->edits = Min(sides->edits, edits);
        return most->at_glance[edits][fifths];
    }
    if (are_equal(a, b))
        return model_most_share_if_equal(model, attribute, b->is_counted ? b : a);

    int by_edits = most->at_level[level_by_edits(a, b)];

    return Max(by_edits, most->up_to_fifths[fifths]);
}

/* For an attribute that both records have. */
static pg_attribute_always_inline int most_share_of_both(Sides *sides, int attribute,
                                                         bool looks_closely)
{
    const uint16 *of_a = &sides->a->attribute_starts[attribute];
    const uint16 *of_b = &sides->b->attribute_starts[attribute];
    PreparedValue *a = sides->a->values;
    PreparedValue *b = sides->b->values;
    int most = PG_INT32_MIN;

    sides->edits = MANY_EDITS;
    if (likely(of_a[1] - of_a[0] + of_b[1] - of_b[0] == 2))
        return most_share_of_two(sides, attribute, &a[of_a[0]], &b[of_b[0]], looks_closely);
    for (int i = of_a[0]; i < of_a[1]; i++)
        for (int j = of_b[0]; j < of_b[1]; j++) {
            int share = most_share_of_two(sides, attribute, &a[i], &b[j], looks_closely);

            most = Max(most, share);
        }
    return most;
}

static inline int most_share_of_one(const Model *model, int attribute, const ModelRecord *holder)
{
    const MostShares *most = &model->attributes.items[attribute].most_shares;
    const uint16 *held = &holder->attribute_starts[attribute];
    uint64 covered = 0;

    for (int i = held[0]; i < held[1]; i++)
        covered = Max(covered, most_covered(holder, &holder->values[i]));
    return most->at_glance[GLANCE_ONE_MISSING][covered >> SCALE_BITS];
}

/* The counts of the values that seem equal arrive while the trigrams are gone through. */
static void hash_equal_values_ahead(const Model *model, ModelRecord *a, const ModelRecord *b)
{
    for (AttributeSet left = a->present & b->present; left != 0; left &= left - 1) {
        int i = pg_rightmost_one_pos32(left);
        PreparedValue *of_a = &a->values[a->attribute_starts[i]];
        const PreparedValue *of_b = &b->values[b->attribute_starts[i]];

        if ((of_a->scale == of_b->scale) & !of_a->is_hashed & !of_b->is_counted)
            model_hash_ahead(model, i, of_a);
    }
}

/* Many pairs fall short even if their values are rare, and as close as their letters allow. */
bool model_may_reach(const Model *model, ModelRecord *a, ModelRecord *b, int least)
{
    Sides sides = {model, a, b};
    int shares[MODEL_MAX_ATTRIBUTES];
    AttributeSet close = 0;
    int most = model->prior;

    hash_equal_values_ahead(model, a, b);
    find_covered(a, b);
    find_covered(b, a);
    for (AttributeSet left = a->present ^ b->present; left != 0; left &= left - 1) {
        int i = pg_rightmost_one_pos32(left);

        most += most_share_of_one(model, i, (a->present & attribute_bit(i)) != 0 ? a : b);
    }
    for (AttributeSet left = a->present & b->present; left != 0; left &= left - 1) {
        int i = pg_rightmost_one_pos32(left);

        most += shares[i] = most_share_of_both(&sides, i, false);
        close |= (AttributeSet)(sides.edits < MANY_EDITS) << i;
    }
    for (; close != 0 && most >= least; close &= close - 1) {
        int i = pg_rightmost_one_pos32(close);

        most += most_share_of_both(&sides, i, true) - shares[i];
    }
    return most >= least;
}
