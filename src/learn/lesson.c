#include "compat.h"

#include "core/threads.h"
#include "learn/average_link.h"
#include "learn/competition.h"
#include "learn/lesson.h"
#include "learn/odds.h"
#include "learn/regression.h"

#define MOST_ROUNDS 10
/* The rounds end once one moves the score of an average match by less than this. */
#define SETTLED_SCORE (SCORE_PER_BIT / 100.0)
#define KEPT_PER_EXAMPLE 15
#define LEAST_KEPT 40000
#define PAIRS_PER_STEP 4096

/* What is assumed of matches weighs as much as this many of them. */
#define ASSUMED_MATCHES 30
/* Matches are assumed to be spread over the levels as all pairs are, but far more evenly. */
#define FLATTENING 0.25
/* The lowest level is assumed this much rarer again, and those above it less and less so. */
#define LOWEST_LEVEL_FACTOR 0.2
/* No level is ever ruled out for a match. */
#define STRAY_MATCHES 0.1

/* Dependence is learned only from pairs that a generous grouping still leaves apart. */
#define GENEROUS_BITS 2
#define GENEROUS_LEAST 0.25
/* Examples are taken for one entity if their mean probability of matching is over this. */
#define TEACHER_LEAST 0.4
#define FITTING_STEPS 8

/* What the rounds work on. The arrays have a number for each of the lesson's pairs. */
typedef struct Rounds {
    Lesson *lesson;
    Model *model;
    DependenceCounts dependence;
    LevelTable assumed;     /* the share of each level among matches, before any is seen */
    LevelTable copy_levels; /* of the copies, which are taken to match */
    LevelShares shares;
    Competition *competition;
    Relatives *relatives; /* NULL unless they are being learned */
    double *bits;         /* for a match, against all else */
    double *kinship;      /* the probability of relatives rather than strangers */
    double *probabilities;
} Rounds;

static double ramp_of(Level level)
{
    int tenths = level < LEVEL_TWO_EDITS ? (int)level : level == LEVEL_80_PERCENT ? 8 : 9;

    return LOWEST_LEVEL_FACTOR + (1 - LOWEST_LEVEL_FACTOR) * tenths / 9;
}

/* Half of all matches are assumed to be equal in each attribute. */
static LevelTable assume_matches(const TrainingSet *set)
{
    LevelTable assumed = {0};

    for (int i = 0; i < set->width; i++) {
        for (Level level = 0; level < LEVEL_EQUAL; level++) {
            assumed.of[i][level] =
                ramp_of(level) * pow(set->all_levels.of[i][level] + 1, FLATTENING);
            assumed.of[i][LEVEL_EQUAL] += assumed.of[i][level];
        }
        assumed.of[i][LEVEL_MISSING] = assumed.of[i][LEVEL_ELSEWHERE] = 1;
    }
    level_table_normalize(&assumed, set->width);
    return assumed;
}

static void find_other_shares(Rounds *rounds, const LevelTable *match_counts)
{
    const TrainingSet *set = rounds->lesson->set;

    for (int i = 0; i < set->width; i++)
        for (int level = 0; level < LEVEL_COUNT; level++)
            rounds->shares.others.of[i][level] =
                fmax(set->all_levels.of[i][level] - match_counts->of[i][level], 0) + 1;
    level_table_normalize(&rounds->shares.others, set->width);
}

static void find_match_shares(Rounds *rounds, const LevelTable *match_counts)
{
    int width = rounds->lesson->set->width;

    for (int i = 0; i < width; i++)
        for (int level = 0; level < LEVEL_COUNT; level++)
            rounds->shares.matches.of[i][level] =
                match_counts->of[i][level] + rounds->copy_levels.of[i][level] +
                ASSUMED_MATCHES * rounds->assumed.of[i][level] +
                STRAY_MATCHES * pow(rounds->shares.others.of[i][level], FLATTENING);
    level_table_normalize(&rounds->shares.matches, width);
}

/*
 * For the levels up to `last`. The others weigh nothing. Returns how far that can have moved the
 * score of an average match.
 */
static double set_weights(Rounds *rounds, Level last, double matches)
{
    const LevelShares *shares = &rounds->shares;
    Model *model = rounds->model;
    int prior =
        score_of_bits(log2(matches / fmax(rounds->lesson->set->possible_pairs - matches, 1)));
    double moved = abs(prior - model->prior);

    model->prior = prior;
    for (int i = 0; i < model->attributes.count; i++) {
        ModelAttribute *attribute = &model->attributes.items[i];

        for (Level level = 0; level < LEVEL_COUNT; level++) {
            double share = shares->matches.of[i][level];
            int weight =
                level > last ? 0 : score_of_bits(log2(share / shares->others.of[i][level]));

            moved += share * abs(weight - attribute->weights[level]);
            attribute->weights[level] = attribute->base_weights[level] = weight;
        }
    }
    return moved;
}

/* The first guess is that each example has one duplicate. */
static void start_again(Rounds *rounds)
{
    rounds->shares.matches = rounds->assumed;
    find_other_shares(rounds, &(LevelTable){0});
    set_weights(rounds, LEVEL_EQUAL, rounds->lesson->set->examples.count / 2.0);
    model_forget_dependence(rounds->model);
}

static int compare_descending(const void *a, const void *b)
{
    return compare_ints(b, a);
}

/* The candidates that the first guess scores highest. */
static Pairs keep_promising(const TrainingSet *set, const Model *model)
{
    const Pairs *candidates = &set->candidates;
    int room = Max(KEPT_PER_EXAMPLE * set->examples.count, LEAST_KEPT);
    int *scores = palloc(candidates->count * sizeof(int));
    int least = PG_INT32_MIN;
    Ints places = {0};

    for (int i = 0; i < candidates->count; i++) {
        CHECK_FOR_INTERRUPTS();
        scores[i] = model_weigh(model, likenesses_of(candidates, i));
    }
    if (candidates->count > room) {
        int *ranked = memcpy(palloc(candidates->count * sizeof(int)), scores,
                             candidates->count * sizeof(int));

        items_sort(ranked, candidates->count, sizeof(int), compare_descending);
        least = ranked[room];
        pfree(ranked);
    }
    vector_each (answer, set->answers)
        scores[pairs_find(candidates->ends, candidates->count, answer->ends)] = PG_INT32_MAX;
    for (int i = 0; i < candidates->count; i++)
        if (scores[i] >= least)
            vector_push(places, i);
    pfree(scores);
    return pairs_select(candidates, &places);
}

static void weigh_against_relatives(void *state, int thread, int first, int end)
{
    const Rounds *rounds = state;

    for (int i = first; i < end; i++) {
        double against_strangers = rounds->bits[i];
        double against_relatives = rounds->kinship[i];

        rounds->kinship[i] = probability_of_bits(against_strangers - against_relatives);
        rounds->bits[i] = fmin(against_strangers, against_relatives) +
                          log2(fmax(rounds->kinship[i], 1 - rounds->kinship[i]));
    }
}

static void weigh_pairs(Rounds *rounds)
{
    const Pairs *pairs = &rounds->lesson->pairs;

    pairs_weigh(pairs, rounds->model, rounds->bits);
    if (rounds->relatives == NULL)
        return;
    relatives_weigh(rounds->relatives, pairs, &rounds->shares, rounds->kinship);
    threads_share(threads_allowed(), weigh_against_relatives, rounds, pairs->count, PAIRS_PER_STEP);
}

static Linkage *start_generous_grouping(Rounds *rounds)
{
    const Lesson *lesson = rounds->lesson;

    competition_run(rounds->competition, rounds->bits, GENEROUS_BITS, rounds->probabilities);
    return average_link_start(lesson->set->examples.count, &lesson->pairs, rounds->probabilities,
                              GENEROUS_LEAST);
}

/* Leaves the probabilities that it grouped by. */
static int *group_examples(Rounds *rounds)
{
    const Lesson *lesson = rounds->lesson;

    competition_run(rounds->competition, rounds->bits, 0, rounds->probabilities);
    return average_link(lesson->set->examples.count, &lesson->pairs, rounds->probabilities,
                        TEACHER_LEAST);
}

/*
 * Returns how many pairs match. Many faint chances would add up to a false picture of matches, so
 * a pair has a chance only inside a group, unless it has had to compete.
 */
static double find_probabilities(Rounds *rounds)
{
    const Lesson *lesson = rounds->lesson;
    int *groups = group_examples(rounds);
    double matches = 0;

    for (int i = 0; i < lesson->pairs.count; i++) {
        PairEnds ends = lesson->pairs.ends[i];

        if (!is_within_group(groups, ends) && !pair_competes(lesson->set, ends))
            rounds->probabilities[i] = 0;
        matches += rounds->probabilities[i];
    }
    pfree(groups);
    return fmax(matches, 1);
}

/* Returns whether the weights have settled. */
static bool run_round(Rounds *rounds)
{
    const Pairs *pairs = &rounds->lesson->pairs;
    LevelTable match_counts = {0};

    weigh_pairs(rounds);

    Linkage *generous = start_generous_grouping(rounds);
    double matches = find_probabilities(rounds);

    if (rounds->relatives != NULL) {
        for (int i = 0; i < pairs->count; i++)
            rounds->kinship[i] *= 1 - rounds->probabilities[i];
        relatives_learn(rounds->relatives, pairs, rounds->kinship, matches);
    }
    competition_learn(rounds->competition, rounds->probabilities);
    pairs_count_levels(pairs, rounds->probabilities, 0, &match_counts);
    find_other_shares(rounds, &match_counts);
    find_match_shares(rounds, &match_counts);

    double moved = set_weights(rounds, LEVEL_ELSEWHERE, matches);
    int *generous_groups = average_link_finish(generous);

    dependence_learn(&rounds->dependence, generous_groups, &rounds->shares, rounds->model);
    pfree(generous_groups);
    return moved < SETTLED_SCORE;
}

static void run_rounds(Rounds *rounds)
{
    Lesson *lesson = rounds->lesson;

    start_again(rounds);
    rounds->competition = competition_create(lesson->set, &lesson->pairs);
    for (int round = 0; round < MOST_ROUNDS; round++)
        if (run_round(rounds))
            break;
    weigh_pairs(rounds);
    lesson->teacher = group_examples(rounds);
}

static LevelTable count_copy_levels(const TrainingSet *set)
{
    double *copies = number_for_each(&set->copied);
    LevelTable counts = {0};

    for (int i = 0; i < set->copied.count; i++)
        copies[i] = set->examples.items[set->copied.ends[i].a].copies;
    pairs_count_levels(&set->copied, copies, 0, &counts);
    return counts;
}

/* One score for each pair has to do what the teacher needed groups, rivals and relatives for. */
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
    regression_fit(model, &observations, 1, FITTING_STEPS);
    pfree(observations.items);
}

Lesson *lesson_learn(const TrainingSet *set, Model *model, AttributeSet own, bool seeks_relatives)
{
    Lesson *lesson = palloc0(sizeof(Lesson));
    Rounds rounds = {lesson, model, dependence_count(set), assume_matches(set),
                     count_copy_levels(set)};
    Relatives relatives = {own};

    lesson->set = set;
    start_again(&rounds);
    lesson->pairs = keep_promising(set, model);
    rounds.bits = number_for_each(&lesson->pairs);
    rounds.kinship = number_for_each(&lesson->pairs);
    rounds.probabilities = number_for_each(&lesson->pairs);
    run_rounds(&rounds);
    if (seeks_relatives)
        lesson->relatives = relatives_detect(set, &lesson->pairs, lesson->teacher, own);
    if (lesson->relatives == RELATIVES_FOUND) {
        rounds.relatives = &relatives;
        run_rounds(&rounds);
    }
    pfree(rounds.bits);
    pfree(rounds.kinship);
    pfree(rounds.probabilities);
    fit_to_teacher(lesson, model);
    return lesson;
}
