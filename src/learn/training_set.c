#include "compat.h"

#include "utils/memutils.h"

#include "core/hash.h"
#include "learn/odds.h"
#include "learn/training_set.h"
#include "rules/model_keys.h"

#define CANDIDATE_BYTES (64 * 1000 * 1000)
#define STRANGERS 200000
/* Where nearly all pairs are candidates, or clash, fewer strangers are found. */
#define STRANGER_DRAWS (4 * STRANGERS)
/* A key that more examples hold is too common to give candidates. */
#define MOST_HOLDERS 400
/* Copies are believed if the odds are this much against finding one in the corpus by chance. */
#define COPY_MARGIN_BITS 3

typedef struct Holding {
    int64 key;
    int example;
} Holding;

typedef VECTOR(Holding) Holdings;

static int compare_holdings(const void *a, const void *b)
{
    return COMPARE(((const Holding *)a)->key, ((const Holding *)b)->key);
}

static bool could_match(const TrainingSet *set, PairEnds ends)
{
    return ends.a != ends.b && !sources_clash(source_of(set, ends.a), source_of(set, ends.b));
}

/* By key. */
static Holdings find_holdings(const Examples *examples, const Model *model)
{
    Holdings holdings = {0};

    for (int i = 0; i < examples->count; i++) {
        Ids keys = model_keys(model, examples->items[i].values);

        CHECK_FOR_INTERRUPTS();
        vector_each (key, keys)
            vector_push(holdings, (Holding){*key, i});
        pfree(keys.items);
    }
    vector_sort(holdings, compare_holdings);
    return holdings;
}

static int count_holders(const Holdings *holdings, int first)
{
    int end = first;

    while (end < holdings->count && holdings->items[end].key == holdings->items[first].key)
        end++;
    return end - first;
}

/* The most holders that a key may have, if the pairs of all such keys are to fit in memory. */
static int affordable_holders(const Holdings *holdings, int width)
{
    double room = (double)CANDIDATE_BYTES / (double)(sizeof(PairEnds) + width * sizeof(Likeness));
    double pairs[MOST_HOLDERS + 1] = {0};
    int holders;

    for (int first = 0; first < holdings->count; first += holders)
        if ((holders = count_holders(holdings, first)) <= MOST_HOLDERS)
            pairs[holders] += pairs_among(holders);
    for (holders = 2; holders < MOST_HOLDERS; holders++)
        if ((room -= pairs[holders]) < pairs[holders + 1])
            break;
    return holders;
}

static void add_pairs_among(const TrainingSet *set, const Holding *holders, int count,
                            PairList *pairs)
{
    CHECK_FOR_INTERRUPTS();
    for (int i = 0; i < count; i++)
        for (int j = i + 1; j < count; j++) {
            PairEnds ends = pair_of(holders[i].example, holders[j].example);

            if (could_match(set, ends))
                vector_push(*pairs, ends);
        }
}

static PairList find_candidates(const TrainingSet *set, const Model *model)
{
    Holdings holdings = find_holdings(&set->examples, model);
    int most = affordable_holders(&holdings, set->width);
    PairList pairs = {0};

    for (int first = 0, holders; first < holdings.count; first += holders)
        if ((holders = count_holders(&holdings, first)) <= most)
            add_pairs_among(set, &holdings.items[first], holders, &pairs);
    if (holdings.items != NULL)
        pfree(holdings.items);
    vector_each (answer, set->answers)
        vector_push(pairs, answer->ends);
    pair_list_sort_unique(&pairs);
    return pairs;
}

static PairList draw_strangers(const TrainingSet *set, const PairList *candidates)
{
    uint32 count = set->examples.count;
    PairList pairs = {0};

    for (int draw = 0; draw < STRANGER_DRAWS && pairs.count < STRANGERS; draw++) {
        uint64 hash = hash_chain(0, draw);
        PairEnds ends = pair_of((int)((uint32)hash % count), (int)((hash >> 32) % count));

        CHECK_FOR_INTERRUPTS();
        if (could_match(set, ends) && pairs_find(candidates->items, candidates->count, ends) < 0)
            vector_push(pairs, ends);
    }
    pair_list_sort_unique(&pairs);
    return pairs;
}

/* The odds against another record having the same values by chance, as a score. */
static int rarity_of(const ModelRecord *record, const Model *model)
{
    int rarity = 0;

    for (int i = 0; i < model->attributes.count; i++) {
        Likeness likeness = model_compare(record, record, i).likeness;

        if (likeness.level == LEVEL_EQUAL)
            rarity +=
                model->attributes.items[i].ceiling - likeness.commonness * SCORE_PER_COMMONNESS;
    }
    return rarity;
}

/* Two records that say only "female, York" are no sign of a duplicate. */
static PairList find_copied(const Examples *examples, ModelRecord *const *records,
                            const Model *model, int64 rows)
{
    int least = score_of_bits(log2((double)rows) + COPY_MARGIN_BITS);
    PairList pairs = {0};

    for (int i = 0; i < examples->count; i++)
        if (examples->items[i].copies > 0 && rarity_of(records[i], model) >= least)
            vector_push(pairs, pair_of(i, i));
    return pairs;
}

static void find_answers(TrainingSet *set, const Labels *labels)
{
    vector_each (label, *labels) {
        PairEnds ends = pair_of(examples_find(&set->examples, label->rows[0]),
                                examples_find(&set->examples, label->rows[1]));

        if (ends.a < 0 || sources_clash(source_of(set, ends.a), source_of(set, ends.b)))
            continue;
        set->has_confirmed_duplicate |= label->same;
        if (ends.a != ends.b)
            vector_push(set->answers, (Answer){ends, label->same});
    }
}

static void compare_all(TrainingSet *set, const Model *model, int64 rows)
{
    PairList candidates = find_candidates(set, model);
    PairList strangers = draw_strangers(set, &candidates);
    MemoryContext prepared =
        GenerationContextCreate(CurrentMemoryContext, "unirust examples", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(prepared);
    ModelRecord **records = palloc(set->examples.count * sizeof(ModelRecord *));

    for (int i = 0; i < set->examples.count; i++) {
        CHECK_FOR_INTERRUPTS();
        records[i] = model_prepare(model, set->examples.items[i].values);
        model_index(model, records[i]);
    }
    MemoryContextSwitchTo(caller);
    set->candidates = pairs_compare(model, records, candidates);
    set->strangers = pairs_compare(model, records, strangers);
    set->copied = pairs_compare(model, records, find_copied(&set->examples, records, model, rows));
    MemoryContextDelete(prepared);
}

TrainingSet *training_set_create(Examples examples, const Corpus *corpus, const Model *model,
                                 const Labels *labels)
{
    TrainingSet *set = palloc0(sizeof(TrainingSet));

    Assert(examples.count > 0);
    set->examples = examples;
    set->width = model->attributes.count;
    vector_each (example, examples)
        set->source_count = Max(set->source_count, example->source + 1);
    find_answers(set, labels);
    compare_all(set, model, corpus->rows);

    set->possible_pairs =
        fmax(corpus_possible_pairs(corpus) * examples.count / (double)corpus->rows,
             set->candidates.count);
    set->pairs_per_stranger =
        (set->possible_pairs - set->candidates.count) / Max(set->strangers.count, 1);
    pairs_count_levels(&set->candidates, NULL, 1, &set->all_levels);
    pairs_count_levels(&set->strangers, NULL, set->pairs_per_stranger, &set->all_levels);
    return set;
}
