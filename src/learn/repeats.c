#include "compat.h"

#include "learn/repeats.h"
#include "rules/model_values.h"

#define FEWEST_WITH_BOTH 20

typedef struct Inspection {
    int width; /* the model's attributes */
    int64 records[MODEL_MAX_ATTRIBUTES];
    int64 words[MODEL_MAX_ATTRIBUTES];
    /* By the inner attribute, and then the one that may hold it. */
    int with_both[MODEL_MAX_ATTRIBUTES][MODEL_MAX_ATTRIBUTES];
    int repeating[MODEL_MAX_ATTRIBUTES][MODEL_MAX_ATTRIBUTES];
} Inspection;

static bool holds_all_words(Text outer, Text inner)
{
    for (Text word; model_next_word(&inner, &word);)
        if (!model_words_include(outer, word))
            return false;
    return true;
}

static void inspect_record(Text perspective, const Text *values, void *state)
{
    Inspection *inspection = state;

    for (int inner = 0; inner < inspection->width; inner++) {
        if (values[inner].length == 0)
            continue;
        inspection->records[inner]++;
        inspection->words[inner] += model_count_words(values[inner]);
        for (int outer = 0; outer < inspection->width; outer++) {
            inspection->with_both[inner][outer] += values[outer].length > 0;
            inspection->repeating[inner][outer] += holds_all_words(values[outer], values[inner]);
        }
    }
}

/* Of two attributes that are as wordy, such as a column and its copy, the later gives way. */
static bool is_wordier(const Inspection *inspection, int attribute, int than)
{
    int order = COMPARE(inspection->words[attribute] * inspection->records[than],
                        inspection->words[than] * inspection->records[attribute]);

    return order != 0 ? order > 0 : attribute > than;
}

void repeats_find(const Survey *survey, Model *model)
{
    Inspection inspection = {model->attributes.count};

    survey_inspect(survey, model, inspect_record, &inspection);
    for (int inner = 0; inner < model->attributes.count; inner++)
        for (int outer = 0; outer < model->attributes.count; outer++)
            if (!model->attributes.items[outer].equal_only &&
                is_wordier(&inspection, outer, inner) &&
                inspection.with_both[inner][outer] >= FEWEST_WITH_BOTH &&
                2 * inspection.repeating[inner][outer] > inspection.with_both[inner][outer])
                model->attributes.items[outer].without |= attribute_bit(inner);
}
