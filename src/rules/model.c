#include "compat.h"

#include <math.h>

#include "rules/model.h"

/* Keeps a score that is turned into a probability and back from being rounded up. */
#define ROUNDING 1e-3

Model *model_create(const Texts *names)
{
    Model *model = palloc0(sizeof(Model));

    Assert(names->count > 0 && names->count <= MODEL_MAX_ATTRIBUTES);
    vector_each (name, *names)
        vector_push(model->attributes,
                    (ModelAttribute){
                        text_copy(*name), .dependence = palloc(names->count * sizeof(Dependence)),
                        .trigram_rarity = memset(palloc(TRIGRAM_HASHES), 1, TRIGRAM_HASHES)});
    model_forget_dependence(model);
    model->gain = MODEL_FULL_GAIN;
    model->common_values = model->common_keys = model_counts_create((CommonHashes){0});
    return model;
}

void model_forget_dependence(Model *model)
{
    vector_each (attribute, model->attributes)
        for (int other = 0; other < model->attributes.count; other++)
            for (int kind = 0; kind < AGREEMENT_KINDS; kind++)
                for (int level = 0; level < COMPARED_LEVELS; level++)
                    attribute->dependence[other].worth[kind][level] = INDEPENDENT;
}

int model_find_attribute(const Model *model, Text name)
{
    const ModelAttribute *found = find_by_name(model->attributes, name);

    return found != NULL ? (int)(found - model->attributes.items) : -1;
}

double model_probability(int score)
{
    return 1 / (1 + exp2(-(double)score / SCORE_PER_BIT));
}

int model_score_of_probability(double probability)
{
    Assert(probability >= 0 && probability <= 1);

    double score = ceil(SCORE_PER_BIT * (log2(probability) - log2(1 - probability)) - ROUNDING);

    return (int)fmax(-MODEL_MAX_WEIGHT, fmin(score, MODEL_MAX_WEIGHT));
}

const char *level_name(Level level)
{
    static const char *const names[LEVEL_COUNT] = {
        "different", "10% alike", "20% alike", "30% alike",   "40% alike", "50% alike",
        "60% alike", "70% alike", "two edits", "80% alike",   "90% alike", "one edit",
        "equal",     "missing",   "elsewhere", "both missing"};

    return names[level];
}
