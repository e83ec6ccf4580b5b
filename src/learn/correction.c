/*
 * Answers are not a fair sample. A reviewer answers doubtful pairs whatever the truth, but others
 * link only what the model got wrong, and a fit to those alone would turn it upside down. So the
 * mistakes on one side of the threshold count only as far as confirmations come with them,
 * and all the pairs without an answer hold the model to what it said before.
 */
#include "compat.h"

#include "learn/average_link.h"
#include "learn/correction.h"
#include "learn/odds.h"
#include "learn/regression.h"

/* Further under the threshold than this, an answer counts half for each bit. */
#define NEAR_BITS 6
/* So many mistakes on a side count in full, and so many more for each confirmation. */
#define FREE_MISTAKES 1
#define MISTAKES_PER_CONFIRMATION 3
/* A pair without an answer is an anchor. As many anchors as there are matches weigh this much. */
#define ANCHORS_WEIGHT 40.0
/* A mistake always weighs as much as this many anchors, so it can overturn about as many. */
#define ANCHORS_PER_MISTAKE 8
#define LOWEST_ANCHOR_BITS (-20)
/* The weights give way to answers more readily than to the teacher. */
#define FIRMNESS (1.0 / 12)
#define STEPS 15

typedef struct Correction {
    const Lesson *lesson;
    const Threshold *threshold;
    const Model *model;
    double *margins; /* for each pair, its bits above the threshold */
    bool *is_answered;
    double anchor_weight;
    Observations observations;
} Correction;

static void observe(Correction *correction, int pair, double outcome, double weight)
{
    Observation observation =
        observation_of(correction->model, likenesses_of(&correction->lesson->pairs, pair), outcome);

    observation.offset = (float)-bits_of_score(correction->threshold->score);
    observation.weight = (float)weight;
    vector_push(correction->observations, observation);
}

/* Other matches already give the right result, whatever the pair's own score. */
static bool is_beside_the_point(const Correction *correction, const Answer *answer, double margin)
{
    bool are_together = is_within_group(correction->threshold->entities, answer->ends);

    return are_together == answer->same && are_together != (margin >= 0);
}

/* Far under the threshold are all the strangers, and a link there says nothing about the rest. */
static double relevance(double margin)
{
    return exp2(fmin(0, NEAR_BITS + margin));
}

static void observe_answers_on_side(Correction *correction, bool is_above)
{
    const Pairs *pairs = &correction->lesson->pairs;
    Ints mistakes = {0};
    double made = 0;
    double believed = FREE_MISTAKES;

    vector_each (answer, correction->lesson->set->answers) {
        int pair = pairs_find(pairs->ends, pairs->count, answer->ends);
        double margin = correction->margins[pair];

        correction->is_answered[pair] = true;
        if ((margin >= 0) != is_above || is_beside_the_point(correction, answer, margin))
            continue;
        if (answer->same == is_above) {
            observe(correction, pair, answer->same, 1);
            believed += MISTAKES_PER_CONFIRMATION * relevance(margin);
        } else {
            vector_push(mistakes, pair);
            made += relevance(margin);
        }
    }

    double weight =
        fmax(believed / fmax(made, believed), ANCHORS_PER_MISTAKE * correction->anchor_weight);

    vector_each (pair, mistakes)
        observe(correction, *pair, !is_above, weight * relevance(correction->margins[*pair]));
}

static void observe_anchors(Correction *correction)
{
    for (int pair = 0; pair < correction->lesson->pairs.count; pair++)
        if (!correction->is_answered[pair] && correction->margins[pair] > LOWEST_ANCHOR_BITS)
            observe(correction, pair, probability_of_bits(correction->margins[pair]),
                    correction->anchor_weight);
}

void correction_apply(const Lesson *lesson, const Threshold *threshold, Model *model)
{
    Correction correction = {lesson, threshold, model, number_for_each(&lesson->pairs),
                             palloc0(lesson->pairs.count * sizeof(bool))};

    correction.anchor_weight =
        fmin(ANCHORS_WEIGHT / Max(threshold->matches.count, 1), 1.0 / ANCHORS_PER_MISTAKE);
    pairs_weigh(&lesson->pairs, model, correction.margins);
    for (int pair = 0; pair < lesson->pairs.count; pair++)
        correction.margins[pair] -= bits_of_score(threshold->score);
    observe_answers_on_side(&correction, false);
    observe_answers_on_side(&correction, true);
    observe_anchors(&correction);
    regression_fit(model, &correction.observations, FIRMNESS, STEPS);
}
