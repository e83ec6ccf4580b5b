#include "compat.h"

#include <math.h>

#include "core/dsu.h"
#include "learn/key_choice.h"
#include "learn/key_trial.h"
#include "rules/model_keys.h"

/* With fewer rows the generic keys cost little, and with fewer matches a choice would be luck. */
#define FEWEST_ROWS 10000
#define FEWEST_MATCHES 1000
/*
 * A rule must connect this share of the matches for each unit of its cost. A corpus of fewer rows
 * than a large one can afford more for each row.
 */
#define LEAST_WORTH 0.0002
#define LARGE_CORPUS 1e6

typedef struct Choice {
    int examples;
    const PairList *matches;
    RuleTrials trials;
    double least_worth;
    bool *is_chosen;  /* for each trial */
    bool *is_missing; /* for each match: the chosen rules do not connect its ends */
} Choice;

static void find_missing(Choice *choice)
{
    Dsu entities = dsu_create(choice->examples);

    CHECK_FOR_INTERRUPTS();
    for (int i = 0; i < choice->matches->count; i++) {
        PairEnds ends = choice->matches->items[i];
        bool is_found = false;

        for (int rule = 0; rule < choice->trials.count && !is_found; rule++)
            is_found = choice->is_chosen[rule] && choice->trials.items[rule].finds[i];
        choice->is_missing[i] = !is_found;
        if (is_found)
            dsu_join(&entities, ends.a, ends.b);
    }
    for (int i = 0; i < choice->matches->count; i++) {
        PairEnds ends = choice->matches->items[i];
        int root = dsu_find(&entities, ends.a);

        /* An example's copies join it through any of its matches. */
        if (root == dsu_find(&entities, ends.b) && dsu_size(&entities, root) > 1)
            choice->is_missing[i] = false;
    }
    pfree(entities.items);
}

static double worth_of(const Choice *choice, int rule)
{
    const RuleTrial *trial = &choice->trials.items[rule];
    int gained = 0;

    for (int i = 0; i < choice->matches->count; i++)
        gained += trial->finds[i] && choice->is_missing[i];
    return gained == 0 ? 0 : (double)gained / choice->matches->count / trial->cost;
}

static bool choose_next(Choice *choice)
{
    double best_worth = choice->least_worth;
    int best = -1;

    find_missing(choice);
    for (int rule = 0; rule < choice->trials.count; rule++) {
        double worth = worth_of(choice, rule);

        if (worth > best_worth) {
            best_worth = worth;
            best = rule;
        }
    }
    if (best >= 0)
        choice->is_chosen[best] = true;
    return best >= 0;
}

/* A rule that was chosen early may have been made needless by later ones. */
static void drop_needless(Choice *choice)
{
    for (int rule = 0; rule < choice->trials.count; rule++) {
        if (!choice->is_chosen[rule])
            continue;
        choice->is_chosen[rule] = false;
        find_missing(choice);
        choice->is_chosen[rule] = worth_of(choice, rule) > choice->least_worth;
    }
}

static void add_chosen_keys(const Model *model, const Tokens *tokens, Ids *keys, void *state)
{
    vector_each (rule, model->key_rules)
        model_add_rule_keys(rule, tokens, keys);
}

static void count_keys(const void *row, Text values, const Ids *keys, void *counter)
{
    counter_add(counter, keys);
}

static ModelCounts make_stop_list(Corpus *corpus, const Model *model)
{
    Counter counter = counter_create();
    CommonHashes common = {0};

    corpus_visit_keys(corpus, corpus->rows, model, add_chosen_keys, count_keys, &counter);
    counter_finish(&counter);
    counter_list_common(&counter, KEY_MOST_HOLDERS, MODEL_MAX_COUNTS, &common);
    counter_free(&counter);
    return model_counts_create(common);
}

void key_choice_make(Corpus *corpus, const TrainingSet *set, const PairList *matches, Model *model)
{
    if (corpus->rows <= FEWEST_ROWS || matches->count < FEWEST_MATCHES)
        return;

    Choice choice = {set->examples.count, matches, key_trial_run(corpus, set, matches, model)};

    choice.least_worth = LEAST_WORTH * sqrt(fmin((double)corpus->rows / LARGE_CORPUS, 1));
    choice.is_chosen = palloc0(choice.trials.count * sizeof(bool));
    choice.is_missing = palloc(matches->count * sizeof(bool));
    for (int chosen = 0; chosen < MODEL_MAX_KEY_RULES && choose_next(&choice);)
        chosen++;
    drop_needless(&choice);
    for (int rule = 0; rule < choice.trials.count; rule++)
        if (choice.is_chosen[rule])
            vector_push(model->key_rules, choice.trials.items[rule].rule);
    if (model->key_rules.count > 0)
        model->common_keys = make_stop_list(corpus, model);
}
