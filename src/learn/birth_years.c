#include "compat.h"

#include "learn/average_link.h"
#include "learn/birth_years.h"
#include "rules/model_years.h"

/* Enough to outweigh a name and an address, but not an email and a phone as well. */
#define OTHER_YEAR_WEIGHT (-15 * SCORE_PER_BIT)
/* Where no relatives were found, at most this share of the matches may be put at risk. */
#define MOST_AT_RISK 0.005

static bool examples_differ_in_year(const TrainingSet *set, const Model *model, PairEnds ends,
                                    int attribute)
{
    ModelRecord *a = model_prepare(model, set->examples.items[ends.a].values);
    ModelRecord *b = model_prepare(model, set->examples.items[ends.b].values);

    model_index(model, a);
    model_index(model, b);

    bool differ = model_years_differ(model_compare(a, b, attribute));

    pfree(a);
    pfree(b);
    return differ;
}

static bool matches_seldom_differ(const Lesson *lesson, const Model *model, int attribute)
{
    const Pairs *pairs = &lesson->pairs;
    int matches = 0;
    int differing = 0;

    for (int i = 0; i < pairs->count; i++) {
        CHECK_FOR_INTERRUPTS();
        if (!is_within_group(lesson->teacher, pairs->ends[i]))
            continue;
        matches++;
        differing += likenesses_of(pairs, i)[attribute].level < LEVEL_EQUAL &&
                     examples_differ_in_year(lesson->set, model, pairs->ends[i], attribute);
    }
    return differing <= MOST_AT_RISK * matches + 1;
}

AttributeSet birth_years_weigh(const Lesson *lesson, Model *model, AttributeSet own)
{
    AttributeSet weighed = 0;

    for (int i = 0; i < model->attributes.count; i++) {
        ModelAttribute *attribute = &model->attributes.items[i];

        if ((own & attribute_bit(i)) == 0 || !sounds_like_birth_date(attribute->name))
            continue;
        if (lesson->relatives == RELATIVES_FOUND || matches_seldom_differ(lesson, model, i)) {
            attribute->other_year = OTHER_YEAR_WEIGHT;
            weighed |= attribute_bit(i);
        }
    }
    return weighed;
}
