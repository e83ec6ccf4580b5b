#include "compat.h"

#include "learn/token_counts.h"
#include "rules/model_values.h"

#define MOST_LOWEST_KEYS (4 * 1024 * 1024)

void lowest_keys_note(LowestKeys *lowest, int64 place, const Ids *keys)
{
    if (place >= lowest->count)
        return;

    uint16 top = lowest->items[place];

    vector_each (key, *keys)
        top = Min(top, counted_hash(*key) >> 16);
    lowest->items[place] = top;
}

/* The number of distinct tokens comes first, then those, and then the values, each marked with its
 * attribute. */
static void add_tokens_and_values(const Model *model, const Tokens *tokens, Ids *keys, void *state)
{
    vector_push(*keys, 0);
    model_add_tokens(tokens, keys);
    keys->items[0] = keys->count - 1;
    vector_each (token, tokens->all)
        if (token->is_value)
            vector_push(*keys, marked_hash(model_hash_value(token->attribute, token->hash),
                                           token->attribute));
}

static void count_row(const void *row, Text packed, const Ids *keys, void *state)
{
    TokenCounts *counts = state;
    Ids tokens = {keys->items + 1, (int)keys->items[0]};
    Ids values = {tokens.items + tokens.count, keys->count - 1 - tokens.count};

    counter_add(&counts->tokens, &tokens);
    counter_add(&counts->values, &values);
    vector_each (value, values)
        counts->values_of[mark_of_hash(*value)]++;
    lowest_keys_note(&counts->lowest_keys, ((const CorpusRow *)row)->place, &tokens);
}

TokenCounts token_counts_take(Corpus *corpus, const Model *model)
{
    int rows = (int)Min(corpus->rows, MOST_LOWEST_KEYS);
    TokenCounts counts = {counter_create(), .tokens = counter_create(),
                          .lowest_keys = {palloc(rows * sizeof(uint16)), rows}};

    memset(counts.lowest_keys.items, PG_UINT8_MAX, rows * sizeof(uint16));
    corpus_visit_keys(corpus, corpus->rows, model, add_tokens_and_values, count_row, &counts);
    counter_finish(&counts.values);
    counter_finish(&counts.tokens);
    return counts;
}
