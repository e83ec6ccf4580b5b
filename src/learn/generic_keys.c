#include "compat.h"

#include "learn/generic_keys.h"
#include "rules/model_keys.h"

/* The keys may bring this many pairs together for each row, or for each of SMALL_CORPUS rows. */
#define PAIRS_PER_ROW 50
#define SMALL_CORPUS 10000
/* Single tokens leave some of those pairs, and of the stop list, to the pairs of tokens. */
#define TOKENS_SHARE 0.7

/* The most rows that may hold a key. */
static const uint32 holder_limits[] = {200, 140, 100, 70, 50, 35, 25, 18, 12, 8, 5};

static uint32 highest_limit_within(const CounterTotals *totals, double pairs, uint32 most)
{
    size_t i = 0;

    while (i + 1 < lengthof(holder_limits) &&
           (holder_limits[i] > most || totals[holder_limits[i]].pairs > pairs))
        i++;
    return holder_limits[i];
}

static void add_token_pairs(const Model *model, const Tokens *tokens, Ids *keys, void *state)
{
    model_add_token_pairs(model, tokens, keys);
}

static void count_token_pairs(const void *row, Text values, const Ids *keys, void *state)
{
    GenericKeyCounts *counts = state;

    counter_add(&counts->token_pairs, keys);
    lowest_keys_note(&counts->lowest_keys, ((const CorpusRow *)row)->place, keys);
}

GenericKeyCounts generic_keys_count(Corpus *corpus, const TokenCounts *tokens, Model *model)
{
    double pairs = (double)PAIRS_PER_ROW * (double)Max(corpus->rows, SMALL_CORPUS);
    GenericKeyCounts counts = {tokens->tokens, counter_create(), tokens->lowest_keys};
    const CounterTotals *totals = counter_totals(&counts.tokens, holder_limits[0]);
    uint32 limit = highest_limit_within(totals, TOKENS_SHARE * pairs, holder_limits[0]);
    CommonHashes common = {0};

    /* Which tokens are paired depends on which are common. */
    counter_list_common(&counts.tokens, limit, (int)(TOKENS_SHARE * MODEL_MAX_COUNTS), &common);
    model->common_keys = model_counts_create(common);
    corpus_visit_keys(corpus, corpus->rows, model, add_token_pairs, count_token_pairs, &counts);
    counter_finish(&counts.token_pairs);

    common = model->common_keys.listed;
    limit = highest_limit_within(counter_totals(&counts.token_pairs, limit),
                                 pairs - totals[limit].pairs, limit);
    counter_list_common(&counts.token_pairs, limit, MODEL_MAX_COUNTS - common.count, &common);
    model->common_keys = model_counts_create(common);
    return counts;
}
