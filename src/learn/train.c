#include "compat.h"

#include "utils/memutils.h"

#include "core/threads.h"
#include "learn/account.h"
#include "learn/birth_years.h"
#include "learn/correction.h"
#include "learn/frequencies.h"
#include "learn/key_choice.h"
#include "learn/repeats.h"
#include "learn/serials.h"
#include "learn/threshold.h"
#include "learn/train.h"
#include "rules/model_json.h"

#define FEWEST_RECORDS 50
/* Fewer duplicates than this, with no label to confirm them, may all be chance. */
#define FEWEST_DUPLICATES 3
/* How far under the match threshold a pair is still a near miss. */
#define REVIEW_BITS 10

typedef struct Training {
    Store *store;
    const TrainingRequest *request;
    Model *model;
} Training;

static Model *give_up(const Survey *survey, const char *cause)
{
    account_no_model(survey->entity_type, cause, survey->settings->model != NULL);
    return NULL;
}

static AttributeSet own_attributes(const Survey *survey, const Model *model, const Texts *given)
{
    AttributeSet own = 0;

    if (given == NULL)
        return relatives_guess_own(model);
    vector_each (name, *given) {
        int attribute = model_find_attribute(model, *name);

        if (attribute >= 0)
            own |= attribute_bit(attribute);
        else if (!texts_contain(&survey->constant, *name))
            ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("own names \"%s\", which the model does not compare", name->data));
    }
    return own;
}

static TrainingSet *prepare_training_set(const Survey *survey, Corpus *corpus, Model *model,
                                         NamedLabels named)
{
    int unknown;
    Labels labels = labels_gather(survey, model, named, &unknown);
    TokenCounts tokens = token_counts_take(corpus, model);

    frequencies_count(corpus, &tokens, model);
    counter_free(&tokens.values);

    GenericKeyCounts counts = generic_keys_count(corpus, &tokens, model);
    Examples examples = examples_choose(corpus, model, &counts, &labels);

    counter_free(&counts.tokens);
    counter_free(&counts.token_pairs);
    pfree(counts.lowest_keys.items);

    TrainingSet *set = training_set_create(examples, corpus, model, &labels);

    account_labels(set->answers.count, unknown);
    return set;
}

static int64 count_records(const Examples *examples)
{
    int64 records = 0;

    vector_each (example, *examples)
        records += 1 + (int64)example->copies;
    return records;
}

/* Says why, if so. */
static bool would_be_guessing(const Survey *survey, const TrainingSet *set,
                              const Threshold *threshold, bool keeps_old_model)
{
    if (set->has_confirmed_duplicate)
        return false;
    /* It takes a second attribute, or rivals, to show which agreement is more than chance. */
    if (set->width == 1 && survey->sources.count == 0)
        account_one_attribute(keeps_old_model);
    else if (threshold->duplicates < FEWEST_DUPLICATES || threshold->is_only_spill)
        account_no_duplicates(survey->entity_type, keeps_old_model);
    else
        return false;
    return true;
}

/*
 * Where rivals compete, a pair with a low score may still be the right one. The prior takes that
 * up, so that no match is shown as less likely than not.
 */
static void set_thresholds(Model *model, int score)
{
    if (score < 0)
        model->prior = Min(model->prior - score, MODEL_MAX_WEIGHT);
    model->match_score = Max(score, 0);
    model->review_score = model->match_score - REVIEW_BITS * SCORE_PER_BIT;
}

static Threshold learn_weights(const TrainingSet *set, Model *model, AttributeSet own,
                               bool seeks_relatives)
{
    Lesson *lesson = lesson_learn(set, model, own, seeks_relatives);

    if (lesson->relatives == RELATIVES_FOUND)
        account_relatives_found(model, own);
    else if (lesson->relatives == RELATIVES_POSSIBLE)
        account_relatives_possible();
    account_birth_years(model, birth_years_weigh(lesson, model, own));

    Threshold threshold = threshold_choose(lesson, model);

    if (set->answers.count == 0)
        return threshold;
    correction_apply(lesson, &threshold, model);

    Threshold corrected = threshold_try(lesson, model, threshold.score);

    corrected.is_only_spill = threshold.is_only_spill;
    return corrected;
}

/* False if the type had better keep the model that it has. */
static bool learn(const Survey *survey, Corpus *corpus, Model *model, AttributeSet own,
                  const TrainingRequest *request)
{
    TrainingSet *set = prepare_training_set(survey, corpus, model, request->labels);
    Threshold threshold = learn_weights(set, model, own, request->own == NULL || own != 0);

    const Model *present = survey->settings->model;
    bool has_working_model = present != NULL && present->match_score != MODEL_NEVER;

    if (would_be_guessing(survey, set, &threshold, has_working_model)) {
        set_thresholds(model, 0);
        model->match_score = MODEL_NEVER;
        return !has_working_model;
    }
    set_thresholds(model, threshold.score);
    key_choice_make(corpus, set, &threshold.matches, model);
    account_keys(model);
    account_threshold(model, threshold.was_raised, threshold.duplicates,
                      count_records(&set->examples));
    return true;
}

static const char *fault_of_corpus(const Corpus *corpus)
{
    if (corpus->rows < FEWEST_RECORDS)
        return psprintf("it takes %d records that differ in their values, and there are %d",
                        FEWEST_RECORDS, (int)corpus->rows);
    if (corpus_possible_pairs(corpus) == 0)
        return "all its records are from one duplicate-free perspective";
    return NULL;
}

static Model *survey_and_learn(Store *store, const TrainingRequest *request)
{
    Survey survey = survey_take(store, request->entity_type, request->attributes);

    if (survey.records == 0)
        return give_up(&survey, "it has no records");
    if (survey.records < FEWEST_RECORDS)
        return give_up(&survey, psprintf("it has too few records: %d, where it takes %d",
                                         (int)survey.records, FEWEST_RECORDS));
    account_left_out(&survey.absent, &survey.constant, survey.surplus);
    if (survey.attributes.count == 0)
        return give_up(&survey, "no attribute tells its records apart");

    Model *model = model_create(&survey.attributes);
    AttributeSet own = own_attributes(&survey, model, request->own);

    model->records = survey.records;
    serials_find(&survey, model);
    repeats_find(&survey, model);
    account_attributes(model);

    Corpus corpus = corpus_gather(&survey, model);
    const char *fault = fault_of_corpus(&corpus);

    if (fault != NULL)
        model = give_up(&survey, fault);
    else if (!learn(&survey, &corpus, model, own, request))
        model = NULL;
    corpus_close(&corpus);
    return model;
}

static void run_training(void *state)
{
    Training *training = state;

    training->model = survey_and_learn(training->store, training->request);
}

/* Training's memory is given back before the records are resolved, which needs as much again. */
Model *train_model(Store *store, const TrainingRequest *request)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust training", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Training training = {store, request};

    threads_allow_overlap(run_training, &training);
    MemoryContextSwitchTo(caller);

    Model *model = training.model != NULL ? model_reread(training.model) : NULL;

    MemoryContextDelete(memory);
    return model;
}
