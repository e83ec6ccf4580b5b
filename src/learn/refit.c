#include "compat.h"

#include "learn/average_link.h"
#include "learn/odds.h"
#include "learn/refit.h"
#include "learn/regression.h"

#define TEACHER_STEPS 8
/* Answers are few and sure, so the weights give way to them more readily. */
#define ANSWER_FIRMNESS (1.0 / 12)
#define ANSWER_STEPS 15
#define ANSWERED_BITS 30
#define SUREST 1e-9

static void fit_to_teacher(const Lesson *lesson, Model *model)
{
    const Pairs *both[] = {&lesson->pairs, &lesson->set->copied};
    int count = both[0]->count + both[1]->count;
    Observations observations = {palloc(count * sizeof(Observation)), 0, count};

    for (size_t list = 0; list < lengthof(both); list++)
        for (int i = 0; i < both[list]->count; i++)
            vector_push(observations,
                        observation_of(model, likenesses_of(both[list], i),
                                       is_within_group(lesson->teacher, both[list]->ends[i])));
    regression_fit(model, &observations, 1, TEACHER_STEPS);
    pfree(observations.items);
}

static int place_of(const Lesson *lesson, const Answer *answer)
{
    return pairs_find(lesson->pairs.ends, lesson->pairs.count, answer->ends);
}

static void fit_to_answers(const Lesson *lesson, Model *model, const double *bits,
                           const double *probabilities)
{
    Observations observations = {0};

    vector_each (answer, lesson->set->answers) {
        int pair = place_of(lesson, answer);
        double probability = fmax(SUREST, fmin(probabilities[pair], 1 - SUREST));
        Observation observation =
            observation_of(model, likenesses_of(&lesson->pairs, pair), answer->same);

        /* What the pair's rivals explain is not for the weights to learn. */
        if (pair_competes(lesson->set, answer->ends))
            observation.offset = (float)(log2(probability / (1 - probability)) - bits[pair]);
        vector_push(observations, observation);
    }
    regression_fit(model, &observations, ANSWER_FIRMNESS, ANSWER_STEPS);
}

static void teach_answers(Lesson *lesson, const Model *model)
{
    Model *pupil = model_copy(model);
    double *bits = number_for_each(&lesson->pairs);
    double *probabilities = number_for_each(&lesson->pairs);

    fit_to_teacher(lesson, pupil);
    pairs_weigh(&lesson->pairs, pupil, bits);
    competition_run(lesson->competition, bits, 0, probabilities);
    fit_to_answers(lesson, pupil, bits, probabilities);

    pairs_weigh(&lesson->pairs, pupil, bits);
    vector_each (answer, lesson->set->answers)
        bits[place_of(lesson, answer)] = answer->same ? ANSWERED_BITS : -ANSWERED_BITS;
    competition_run(lesson->competition, bits, 0, probabilities);
    lesson->teacher =
        average_link(lesson->set->examples.count, &lesson->pairs, probabilities, TEACHER_LEAST);
    pfree(bits);
    pfree(probabilities);
}

void refit_weights(Lesson *lesson, Model *model)
{
    if (lesson->set->answers.count > 0)
        teach_answers(lesson, model);
    fit_to_teacher(lesson, model);
}
