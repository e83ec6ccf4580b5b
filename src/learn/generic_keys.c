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

static uint32 highest_limit_within(const Counter *counter, double pairs, uint32 most)
{
    size_t i = 0;

    while (i + 1 < lengthof(holder_limits) &&
           (holder_limits[i] > most || counter_totals(counter, holder_limits[i]).pairs > pairs))
        i++;
    return holder_limits[i];
}

static void add_distinct_tokens(const Model *model, const Tokens *tokens, Ids *keys, void *state)
{
    model_add_tokens(tokens, keys);
    model_sort_keys(keys);
}

static void add_token_pairs(const Model *model, const Tokens *tokens, Ids *keys, void *state)
{
    model_add_token_pairs(model, tokens, keys);
}

GenericKeyCounts generic_keys_count(Corpus *corpus, Model *model)
{
    double pairs = (double)PAIRS_PER_ROW * (double)Max(corpus->rows, SMALL_CORPUS);
    GenericKeyCounts counts = {corpus_count_keys(corpus, model, add_distinct_tokens)};
    uint32 limit = highest_limit_within(&counts.tokens, TOKENS_SHARE * pairs, PG_UINT32_MAX);
    CommonHashes common = {0};

    /* Which tokens are paired depends on which are common. */
    counter_list_common(&counts.tokens, limit, (int)(TOKENS_SHARE * MODEL_MAX_COUNTS), &common);
    model->common_keys = model_counts_create(common);
    counts.token_pairs = corpus_count_keys(corpus, model, add_token_pairs);

    common = model->common_keys.listed;
    limit = highest_limit_within(&counts.token_pairs,
                                 pairs - counter_totals(&counts.tokens, limit).pairs, limit);
    counter_list_common(&counts.token_pairs, limit, MODEL_MAX_COUNTS - common.count, &common);
    model->common_keys = model_counts_create(common);
    return counts;
}
