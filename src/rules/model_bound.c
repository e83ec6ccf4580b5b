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

/* Adds up the weights that pass in the record's sums. It has no branch to guess. */
static void find_covered(ModelRecord *record, const ModelRecord *other)
{
    const Trigram *trigrams = record->trigrams;
    uint32 *sums = record->sums;
    uint32 sum = 0;

#pragma GCC unroll 2
    for (int64 i = 1, count = record->trigram_count; i < count; i++)
        sums[i] = sum += trigrams[i].weight * record_may_hold(other, trigrams[i].hash);
}

/* In fifths of the value's weight; see SCALE_BITS. */
static inline uint64 most_covered(const ModelRecord *record, const PreparedValue *value)
{
    return value_sum(record, value) * value->scale;
}

/* If so, both have been counted. */
static inline bool are_equal(const Model *model, int attribute, PreparedValue *a, PreparedValue *b)
{
    if (!text_equal(value_words(a), value_words(b)) &&
        (fewest_edits(a, b) > 0 ||
         model_hash_words(value_words(a)) != model_hash_words(value_words(b))))
        return false;
    model_count_value(model, attribute, a);
    b->commonness = a->commonness;
    b->is_counted = true;
    return true;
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

    if (looks_closely && are_equal(model, attribute, a, b))
        return most_share_at(model, attribute, (Likeness){LEVEL_EQUAL, a->commonness});

    int edits = looks_closely ? 0 : fewest_edits(a, b);
    int by_edits = looks_closely ? most->at_level[level_by_edits(a, b)] : most->from_edits[edits];
    uint64 tenths = (most_covered(sides->a, a) + most_covered(sides->b, b)) >> SCALE_BITS;
    int by_trigrams = most->up_to_tenths[Min(tenths, lengthof(most->up_to_tenths) - 1)];

    sides->edits = Min(sides->edits, edits);
    return a->trigram_count == 0 ? by_edits : Max(by_edits, by_trigrams);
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
    const int *at_level = model->attributes.items[attribute].most_shares.at_level;
    const uint16 *held = &holder->attribute_starts[attribute];
    bool may_be_elsewhere = false;

    for (int i = held[0]; i < held[1]; i++)
        may_be_elsewhere |=
            2 * most_covered(holder, &holder->values[i]) >> SCALE_BITS >= TENTHS_FOR_ELSEWHERE;
    return may_be_elsewhere ? Max(at_level[LEVEL_MISSING], at_level[LEVEL_ELSEWHERE])
                            : at_level[LEVEL_MISSING];
}

/* Many pairs fall short even if their values are rare, and as close as their letters allow. */
bool model_may_reach(const Model *model, ModelRecord *a, ModelRecord *b, int least)
{
    Sides sides = {model, a, b};
    int shares[MODEL_MAX_ATTRIBUTES];
    AttributeSet close = 0;
    int most = model->prior;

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
