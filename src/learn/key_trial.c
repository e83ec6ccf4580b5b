#include "compat.h"

#include <math.h>

#include "core/prefetch.h"
#include "learn/key_trial.h"
#include "rules/model_keys.h"

/* Storing one key of a record costs as much as comparing this many pairs. */
#define KEY_COST 5
/* Keys are counted in this many leading rows, or in this share of the rows if that is more. */
#define COUNTED_ROWS 100000
#define LEAST_COUNTED_SHARE 0.1
/* One pass over those rows counts for several rules, if their rows add up to no more than this. */
#define ROWS_PER_PASS 800000
#define MOST_RULES_PER_PASS 8
/* The rules that have two parts are made from this many of the most promising. */
#define PAIRED_PARTS 12
#define PREFETCH_DISTANCE 6

typedef struct Bench {
    Corpus *corpus;
    const Model *model;
    const PairList *matches;
    int examples;
    Tokens *tokens; /* of each example */
    Ids *keys;      /* of each example, under the rule being tried */
    int64 counted_rows;
    uint32 most_holders; /* KEY_MOST_HOLDERS, scaled to the counted rows */
} Bench;

typedef struct RankedRule {
    KeyRule rule;
    double promise;
} RankedRule;

static Bench bench_create(Corpus *corpus, const TrainingSet *set, const PairList *matches,
                          const Model *model)
{
    int count = set->examples.count;
    Bench bench = {corpus,
                   model,
                   matches,
                   count,
                   palloc0(count * sizeof(Tokens)),
                   palloc0(count * sizeof(Ids))};

    bench.counted_rows =
        Min(corpus->rows, Max(COUNTED_ROWS, (int64)(LEAST_COUNTED_SHARE * (double)corpus->rows)));
    bench.most_holders =
        (uint32)lround(KEY_MOST_HOLDERS * (double)bench.counted_rows / (double)corpus->rows);
    vector_each (ends, *matches)
        for (int i = 0; i < 2; i++) {
            int example = i == 0 ? ends->a : ends->b;

            CHECK_FOR_INTERRUPTS();
            if (bench.tokens[example].all.count == 0)
                model_tokenize(model, set->examples.items[example].values, &bench.tokens[example]);
        }
    return bench;
}

static inline void prefetch_example(const Bench *bench, int example, const KeyRule *rule)
{
    const Tokens *tokens = &bench->tokens[example];

    prefetch_bytes(tokens + PREFETCH_DISTANCE, sizeof(Tokens));
    __builtin_prefetch(bench->keys[example].items);
    for (int i = 0; i < rule->part_count; i++)
        prefetch_bytes(tokens->all.items + tokens->attribute_starts[rule->parts[i].attribute],
                       3 * sizeof(Token));
}

/* Returns the share of the matches that the rule finds. With no counter, no key is too common. */
static double find_matches(Bench *bench, const KeyRule *rule, const Counter *counter, bool *finds)
{
    double found = 0;

    CHECK_FOR_INTERRUPTS();
    for (int i = 0; i < bench->examples; i++) {
        Ids *keys = &bench->keys[i];
        int kept = 0;

        prefetch_example(bench, Min(i + PREFETCH_DISTANCE, bench->examples - 1), rule);
        keys->count = 0;
        model_add_rule_keys(rule, &bench->tokens[i], keys);
        vector_each (key, *keys)
            if (counter == NULL || counter_get(counter, *key) <= bench->most_holders)
                keys->items[kept++] = *key;
        keys->count = kept;
        model_sort_keys(keys);
    }
    for (int i = 0; i < bench->matches->count; i++) {
        PairEnds ends = bench->matches->items[i];

        finds[i] = model_keys_meet(&bench->keys[ends.a], &bench->keys[ends.b]);
        found += finds[i];
    }
    return found / bench->matches->count;
}

static int compare_promise(const void *a, const void *b)
{
    return COMPARE(((const RankedRule *)b)->promise, ((const RankedRule *)a)->promise);
}

/* A part promises more the more matches share it, and the less often others do. */
static KeyRules list_single_rules(Bench *bench)
{
    VECTOR(RankedRule) ranked = {0};
    bool *finds = palloc(bench->matches->count * sizeof(bool));
    KeyRules rules = {0};

    for (int i = 0; i < bench->model->attributes.count; i++) {
        const ModelAttribute *attribute = &bench->model->attributes.items[i];
        KeyRule by_value = {1, {{i, false}}};
        KeyRule by_word = {1, {{i, true}}};
        double found_by_value = find_matches(bench, &by_value, NULL, finds);
        double found_by_word = find_matches(bench, &by_word, NULL, finds);
        double variety = attribute->ceiling - attribute->rarity;

        vector_push(ranked, (RankedRule){by_value, found_by_value * variety});
        if (found_by_word > found_by_value)
            vector_push(ranked, (RankedRule){by_word, (found_by_word - found_by_value) * variety});
    }
    vector_sort(ranked, compare_promise);
    vector_each (each, ranked)
        if (each->promise > 0)
            vector_push(rules, each->rule);
    return rules;
}

static RuleTrials list_rules(Bench *bench)
{
    KeyRules singles = list_single_rules(bench);
    RuleTrials trials = {0};

    vector_each (rule, singles)
        vector_push(trials, (RuleTrial){*rule});
    for (int i = 0; i < Min(singles.count, PAIRED_PARTS); i++)
        for (int j = i + 1; j < Min(singles.count, PAIRED_PARTS); j++) {
            KeyRule rule = {2, {singles.items[i].parts[0], singles.items[j].parts[0]}};

            if (rule.parts[0].attribute != rule.parts[1].attribute &&
                !(rule.parts[0].by_word && rule.parts[1].by_word))
                vector_push(trials, (RuleTrial){rule});
        }
    return trials;
}

static void add_marked_keys(const Model *model, const Tokens *tokens, Ids *keys, void *counters)
{
    for (int rule = 0, first = 0; rule < model->key_rules.count; rule++) {
        model_add_rule_keys(&model->key_rules.items[rule], tokens, keys);
        for (; first < keys->count; first++)
            keys->items[first] = marked_hash(keys->items[first], rule);
    }
}

static void count_marked_keys(const void *row, Text values, const Ids *keys, void *counters)
{
    vector_each (key, *keys)
        counter_add((Counter *)counters + mark_of_hash(*key), &(Ids){key, 1});
}

static void count_keys(Bench *bench, const RuleTrial *trials, int count, Counter *counters)
{
    Model tried = *bench->model;

    tried.key_rules = (KeyRules){0};
    for (int i = 0; i < count; i++)
        vector_push(tried.key_rules, trials[i].rule);
    corpus_visit_keys(bench->corpus, bench->counted_rows, &tried, add_marked_keys,
                      count_marked_keys, counters);
}

/* A share of the rows has that share of the keys, but only its square of the pairs. */
static double cost_of(const Bench *bench, const Counter *counter)
{
    double rows = (double)bench->counted_rows;
    double share = rows / (double)bench->corpus->rows;
    CounterTotals totals = counter_totals(counter, bench->most_holders)[bench->most_holders];

    return (KEY_COST * fmax(totals.holdings, 1) + totals.pairs / share) / rows;
}

static void try_rules(Bench *bench, RuleTrial *trials, int count)
{
    Counter counters[MOST_RULES_PER_PASS];

    for (int i = 0; i < count; i++)
        counters[i] = counter_create();
    count_keys(bench, trials, count, counters);
    for (int i = 0; i < count; i++) {
        counter_finish(&counters[i]);
        trials[i].cost = cost_of(bench, &counters[i]);
        find_matches(bench, &trials[i].rule, &counters[i], trials[i].finds);
        counter_free(&counters[i]);
    }
}

RuleTrials key_trial_run(Corpus *corpus, const TrainingSet *set, const PairList *matches,
                         const Model *model)
{
    Bench bench = bench_create(corpus, set, matches, model);
    RuleTrials trials = list_rules(&bench);
    int per_pass = (int)Max(1, Min(ROWS_PER_PASS / bench.counted_rows, MOST_RULES_PER_PASS));

    vector_each (trial, trials)
        trial->finds = palloc(matches->count * sizeof(bool));
    for (int first = 0; first < trials.count; first += per_pass)
        try_rules(&bench, &trials.items[first], Min(per_pass, trials.count - first));
    return trials;
}
