#include "compat.h"

#include "learn/repeats.h"
#include "rules/model_values.h"

/* About this many records are looked at, chosen by the hash of their identity. */
#define INSPECTED_RECORDS 10000
#define FEWEST_WITH_BOTH 20

typedef struct Inspection {
    const Survey *survey;
    const Model *model;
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

static void inspect_record(const RecordRow *row, void *state)
{
    Inspection *inspection = state;
    int width = inspection->model->attributes.count;
    Text first_values[MODEL_MAX_ATTRIBUTES] = {0};

    if (identity_hash(&row->identity) % (1 + inspection->survey->records / INSPECTED_RECORDS) != 0)
        return;

    Descriptors descriptors = descriptors_unpack(row->content);
    Text values = model_values(inspection->model, inspection->survey->settings, &descriptors);

    for (ModelValue value; model_next_value(&values, &value);) {
        if (first_values[value.attribute].length > 0)
            continue;
        first_values[value.attribute] = value.words;
        inspection->records[value.attribute]++;
        inspection->words[value.attribute] += model_count_words(value.words);
    }
    for (int inner = 0; inner < width; inner++)
        for (int outer = 0; outer < width; outer++) {
            if (first_values[inner].length == 0 || first_values[outer].length == 0)
                continue;
            inspection->with_both[inner][outer]++;
            inspection->repeating[inner][outer] +=
                holds_all_words(first_values[outer], first_values[inner]);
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
    Inspection inspection = {survey, model};

    survey_visit(survey, inspect_record, &inspection);
    for (int inner = 0; inner < model->attributes.count; inner++)
        for (int outer = 0; outer < model->attributes.count; outer++)
            if (is_wordier(&inspection, outer, inner) &&
                inspection.with_both[inner][outer] >= FEWEST_WITH_BOTH &&
                2 * inspection.repeating[inner][outer] > inspection.with_both[inner][outer])
                model->attributes.items[outer].without |= attribute_bit(inner);
}
