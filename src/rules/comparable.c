#include "compat.h"

#include "rules/comparable.h"
#include "rules/model_score.h"
#include "rules/model_values.h"

/* A condition is in doubt if its score is this near to its threshold. */
#define DOUBTFUL_SIMILARITY 0.1
#define BEYOND_DOUBT 2.0

typedef struct PreparedText {
    Text value;
    Comparand *comparand;
} PreparedText;

typedef VECTOR(PreparedText) PreparedTexts;

struct Comparable {
    const Key *key;
    Text packed;
    Text unprepared; /* the end of that, from the first condition that is not prepared yet */
    ModelRecord *for_model;
    /* A pair that shares several of a model's keys is met several times, mostly in a row. */
    const Comparable *last_met;
    bool matched_last;
    int prepared;
    PreparedTexts by_condition[FLEXIBLE_ARRAY_MEMBER];
};

/* Each condition's values end with an empty one. */
Text comparable_pack(const Key *key, const TypeSettings *settings, const Descriptors *descriptors)
{
    if (key->model != NULL)
        return model_values(key->model, settings, descriptors);

    StringInfoData packed = pack_begin(127);

    vector_each (condition, key->conditions) {
        const Attribute *attribute = settings_of_attribute(settings, condition->attribute);
        Descriptors run = descriptors_of(descriptors, condition->attribute);

        vector_each (descriptor, run) {
            bool repeats =
                descriptor > run.items && text_equal(descriptor->value, descriptor[-1].value);
            Text value =
                repeats ? (Text){0} : attribute_normalize(attribute, NULL, descriptor->value);

            CHECK_FOR_INTERRUPTS();
            if (value.length > 0)
                pack_text(&packed, value);
        }
        pack_number(&packed, 0);
    }
    return pack_end(&packed);
}

Comparable *comparable_create(const Key *key, Text packed)
{
    Comparable *comparable =
        palloc(offsetof(Comparable, by_condition) + key->conditions.count * sizeof(PreparedTexts));

    Assert(key_is_fuzzy(key));
    *comparable = (Comparable){key, packed, packed};
    return comparable;
}

const Key *comparable_key(const Comparable *comparable)
{
    return comparable->key;
}

Text comparable_packed(const Comparable *comparable)
{
    return comparable->packed;
}

ModelRecord *comparable_for_model(Comparable *comparable)
{
    if (comparable->for_model == NULL)
        comparable->for_model = model_prepare(comparable->key->model, comparable->packed);
    return comparable->for_model;
}

static const PreparedTexts *values_for(Comparable *comparable, int condition)
{
    for (; comparable->prepared <= condition; comparable->prepared++) {
        Comparator comparator = comparable->key->conditions.items[comparable->prepared].comparator;
        PreparedTexts values = {0};

        for (Text value; (value = unpack_text(&comparable->unprepared)).length > 0;)
            vector_push(values, (PreparedText){value, similarity_prepare(comparator, value)});
        comparable->by_condition[comparable->prepared] = values;
    }
    return &comparable->by_condition[condition];
}

/* The same as a best score that reaches the threshold, but it stops as soon as it can. */
static bool condition_holds(Comparable *a, Comparable *b, int condition)
{
    double threshold = a->key->conditions.items[condition].threshold;
    const PreparedTexts *left = values_for(a, condition);
    const PreparedTexts *right = values_for(b, condition);

    vector_each (one, *left) {
        CHECK_FOR_INTERRUPTS();
        vector_each (other, *right)
            if (similarity_reaches(one->comparand, other->comparand, threshold))
                return true;
    }
    return false;
}

static bool reaches(Comparable *a, Comparable *b, int least, int *score)
{
    return model_reaches(a->key->model, comparable_for_model(a), comparable_for_model(b), least,
                         score);
}

bool comparables_match(Comparable *a, Comparable *b)
{
    const Key *key = a->key;
    int missing = key_conditions_needed(key);

    Assert(b->key == key);
    if (key->model != NULL) {
        if (b->last_met != a)
            b->matched_last = reaches(a, b, key->model->match_score, &(int){0});
        b->last_met = a;
        return b->matched_last;
    }
    for (int i = 0; missing > 0 && key->conditions.count - i >= missing; i++)
        missing -= condition_holds(a, b, i);
    return missing == 0;
}

ConditionScore comparables_score_condition(Comparable *a, Comparable *b, int condition)
{
    const PreparedTexts *left = values_for(a, condition);
    const PreparedTexts *right = values_for(b, condition);
    ConditionScore score = {.holds = condition_holds(a, b, condition),
                            .has_values = left->count > 0 && right->count > 0,
                            .a = left->count > 0 ? left->items[0].value : text_of(""),
                            .b = right->count > 0 ? right->items[0].value : text_of("")};

    vector_each (one, *left) {
        CHECK_FOR_INTERRUPTS();
        vector_each (other, *right) {
            double similarity = similarity_score(one->comparand, other->comparand);

            if (similarity > score.best)
                score = (ConditionScore){score.holds, true, similarity, one->value, other->value};
        }
    }
    return score;
}

bool condition_nearly_holds(const Condition *condition, const ConditionScore *score)
{
    return score->has_values && score->best >= condition->threshold - DOUBTFUL_SIMILARITY;
}

static double condition_margin(Comparable *a, Comparable *b, int condition)
{
    ConditionScore score = comparables_score_condition(a, b, condition);
    double margin =
        (score.best - a->key->conditions.items[condition].threshold) / DOUBTFUL_SIMILARITY;

    if (!score.has_values)
        return -BEYOND_DOUBT;
    /* Equal values leave no doubt, however high the threshold. */
    if (score.best == 1)
        return BEYOND_DOUBT;
    return score.holds ? Max(margin, 0) : margin;
}

static int compare_margins_downward(const void *a, const void *b)
{
    return COMPARE(*(const double *)b, *(const double *)a);
}

double comparables_margin(Comparable *a, Comparable *b)
{
    const Key *key = a->key;
    const Model *model = key->model;
    VECTOR(double) margins = {0};
    int score;

    if (model != NULL) {
        if (!reaches(a, b, model->review_score, &score))
            return -BEYOND_DOUBT;
        if (model->match_score == MODEL_NEVER)
            score = Min(score, MODEL_NEVER - 1);
        return (double)(score - model->match_score) /
               Max(model->match_score - model->review_score, 1);
    }
    for (int i = 0; i < key->conditions.count; i++)
        vector_push(margins, condition_margin(a, b, i));
    vector_sort(margins, compare_margins_downward);

    /* The last of the conditions that are needed decides. */
    double margin = margins.items[key_conditions_needed(key) - 1];

    pfree(margins.items);
    return margin;
}
