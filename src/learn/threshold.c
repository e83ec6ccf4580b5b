#include "compat.h"

#include "core/dsu.h"
#include "learn/average_link.h"
#include "learn/threshold.h"

/* Thresholds are whole bits in this range. */
#define LOWEST_BITS (-12)
#define HIGHEST_BITS 20
/* Look-alikes spill over if this many bits below the threshold join more than as many above. */
#define SPILL_BITS 6
#define SPILL_RATIO 1.25
/* The threshold is never raised so far that less than this share of the duplicates is left. */
#define LEAST_LEFT (2.0 / 3)
/* Of duplicates that are under this share of the examples, a share must be clear by some bits. */
#define FEW_DUPLICATES 0.1
#define LEAST_CLEAR 0.2
#define CLEAR_BITS 8

#define LOWEST_TRIED (LOWEST_BITS - SPILL_BITS)
#define HIGHEST_TRIED (HIGHEST_BITS + SPILL_BITS)

typedef struct Match {
    int score;
    PairEnds ends;
} Match;

typedef VECTOR(Match) Matches;

/* The examples' entities, as matches are applied from the highest score down. */
typedef struct Trial {
    const TrainingSet *set;
    const Matches *matches;
    int applied;
    Dsu entities;
    uint64 *sources;     /* for each root, a bit for each source in its entity */
    bool *has_copies_in; /* for each example, whether its copies have joined it */
    int64 duplicates;
} Trial;

typedef struct Outcome {
    double agreement; /* with the teacher: pairwise F1 */
    double duplicates;
} Outcome;

static int compare_matches(const void *a, const void *b)
{
    const Match *first = a;
    const Match *second = b;

    if (first->score != second->score)
        return COMPARE(second->score, first->score);
    return first->ends.a != second->ends.a ? COMPARE(first->ends.a, second->ends.a)
                                           : COMPARE(first->ends.b, second->ends.b);
}

static void add_matches(const Pairs *pairs, const Model *model, Matches *matches)
{
    for (int i = 0; i < pairs->count; i++) {
        int score = model_weigh(model, likenesses_of(pairs, i));

        CHECK_FOR_INTERRUPTS();
        if (score >= LOWEST_TRIED * SCORE_PER_BIT)
            vector_push(*matches, (Match){score, pairs->ends[i]});
    }
}

/* The highest score first. */
static Matches rank_matches(const Lesson *lesson, const Model *model)
{
    Matches matches = {0};

    add_matches(&lesson->pairs, model, &matches);
    add_matches(&lesson->set->copied, model, &matches);
    vector_sort(matches, compare_matches);
    return matches;
}

static Trial trial_begin(const TrainingSet *set, const Matches *matches)
{
    int count = set->examples.count;
    Trial trial = {set,
                   matches,
                   0,
                   dsu_create(count),
                   palloc(count * sizeof(uint64)),
                   palloc0(count * sizeof(bool))};

    for (int i = 0; i < count; i++)
        trial.sources[i] = source_of(set, i) == NO_SOURCE ? 0 : UINT64CONST(1) << source_of(set, i);
    return trial;
}

/* Whatever an example matches, its copies match too. */
static void join_copies(Trial *trial, int example)
{
    if (!trial->has_copies_in[example])
        trial->duplicates += trial->set->examples.items[example].copies;
    trial->has_copies_in[example] = true;
}

static void apply_match(Trial *trial, PairEnds ends)
{
    int a = dsu_find(&trial->entities, ends.a);
    int b = dsu_find(&trial->entities, ends.b);
    uint64 sources = trial->sources[a] | trial->sources[b];

    if (a != b && (trial->sources[a] & trial->sources[b]) != 0)
        return;
    join_copies(trial, ends.a);
    join_copies(trial, ends.b);
    if (a == b)
        return;
    trial->sources[dsu_join(&trial->entities, a, b)] = sources;
    trial->duplicates++;
}

static void trial_lower_to(Trial *trial, int score)
{
    const Matches *matches = trial->matches;

    CHECK_FOR_INTERRUPTS();
    while (trial->applied < matches->count && matches->items[trial->applied].score >= score)
        apply_match(trial, matches->items[trial->applied++].ends);
}

/* The examples with their groups in `a`, in order, so that each group is one run. */
static PairList list_by_group(const int *groups, int count)
{
    PairList members = {0};

    for (int i = 0; i < count; i++)
        vector_push(members, (PairEnds){groups[i], i});
    pair_list_sort_unique(&members);
    return members;
}

static double agreement_with(Trial *trial, const PairList *taught)
{
    int *seen = palloc0(taught->count * sizeof(int)); /* of each entity, in the current group */
    double in_both = 0;
    double in_each = 0;

    for (int first = 0, end = 0; first < taught->count; first = end) {
        for (; end < taught->count && taught->items[end].a == taught->items[first].a; end++) {
            int entity = dsu_find(&trial->entities, taught->items[end].b);

            in_both += seen[entity]++;
            in_each += (end - first) + (dsu_size(&trial->entities, entity) - 1) / 2.0;
        }
        for (int i = first; i < end; i++)
            seen[dsu_find(&trial->entities, taught->items[i].b)] = 0;
    }
    pfree(seen);
    /* An example's copies count as one more pair, which the teacher has together. */
    for (int i = 0; i < trial->set->copied.count; i++) {
        bool are_in = trial->has_copies_in[trial->set->copied.ends[i].a];

        in_both += are_in;
        in_each += 1 + are_in;
    }
    return in_each > 0 ? 2 * in_both / in_each : 1;
}

/* `outcomes` is indexed by bits. Of thresholds that tie, this gives the middle one. */
static int most_agreeing(const Outcome *outcomes)
{
    int tied[HIGHEST_BITS - LOWEST_BITS + 1] = {LOWEST_BITS};
    int count = 0;

    for (int bits = LOWEST_BITS; bits <= HIGHEST_BITS; bits++) {
        if (outcomes[bits].agreement > outcomes[tied[0]].agreement)
            count = 0;
        if (count == 0 || outcomes[bits].agreement == outcomes[tied[0]].agreement)
            tied[count++] = bits;
    }
    return tied[count / 2];
}

static bool spills_over(const Outcome *outcomes, int bits)
{
    return outcomes[bits - SPILL_BITS].duplicates - outcomes[bits].duplicates >
           SPILL_RATIO * (outcomes[bits].duplicates - outcomes[bits + SPILL_BITS].duplicates);
}

/* True duplicates reach far above the threshold. Look-alikes alone are few, and soon thin out. */
static bool is_only_spill(const Outcome *outcomes, int bits, int examples)
{
    double found = outcomes[bits].duplicates;

    return spills_over(outcomes, bits) && found < FEW_DUPLICATES * examples &&
           outcomes[Min(bits + CLEAR_BITS, HIGHEST_TRIED)].duplicates < LEAST_CLEAR * found;
}

static int raised_above_spill(const Outcome *outcomes, int first)
{
    int bits = first;

    while (bits < HIGHEST_BITS && spills_over(outcomes, bits) &&
           outcomes[bits + 1].duplicates >= LEAST_LEFT * outcomes[first].duplicates)
        bits++;
    return bits;
}

static Threshold threshold_at(const TrainingSet *set, const Matches *matches, int score)
{
    Trial trial = trial_begin(set, matches);
    Threshold threshold = {score, .entities = palloc(set->examples.count * sizeof(int))};

    trial_lower_to(&trial, score);
    for (int i = 0; i < set->examples.count; i++)
        threshold.entities[i] = dsu_find(&trial.entities, i);
    for (int i = 0; i < trial.applied; i++)
        if (is_within_group(threshold.entities, matches->items[i].ends))
            vector_push(threshold.matches, matches->items[i].ends);
    threshold.duplicates = trial.duplicates;
    return threshold;
}

Threshold threshold_try(const Lesson *lesson, const Model *model, int score)
{
    Matches matches = rank_matches(lesson, model);

    return threshold_at(lesson->set, &matches, score);
}

Threshold threshold_choose(const Lesson *lesson, const Model *model)
{
    const TrainingSet *set = lesson->set;
    PairList taught = list_by_group(lesson->teacher, set->examples.count);
    Matches matches = rank_matches(lesson, model);
    Trial trial = trial_begin(set, &matches);
    Outcome tried[HIGHEST_TRIED - LOWEST_TRIED + 1];
    Outcome *outcomes = tried - LOWEST_TRIED;

    for (int bits = HIGHEST_TRIED; bits >= LOWEST_TRIED; bits--) {
        trial_lower_to(&trial, bits * SCORE_PER_BIT);
        outcomes[bits] = (Outcome){agreement_with(&trial, &taught), (double)trial.duplicates};
    }

    int best = most_agreeing(outcomes);
    int bits = raised_above_spill(outcomes, best);
    Threshold threshold = threshold_at(set, &matches, bits * SCORE_PER_BIT);

    threshold.was_raised = bits > best;
    threshold.is_only_spill = is_only_spill(outcomes, best, set->examples.count);
    return threshold;
}
