#include "compat.h"

#include "learn/examples.h"
#include "rules/model_keys.h"

#define MAX_EXAMPLES 50000
/* Once prepared for comparing, values take about twenty times their bytes. */
#define MAX_EXAMPLE_BYTES (5 * 1000 * 1000)

/* Rows with the lowest ranks are chosen. In between these two, a rank is a shared key's hash. */
#define RANK_LABELLED 0
#define RANK_NO_SHARED_KEY PG_UINT32_MAX

typedef struct RankedRow {
    CorpusRow row;
    uint32 rank;
} RankedRow;

typedef struct Choice {
    const Model *model;
    const GenericKeyCounts *counts;
    VECTOR(RankedRow) rows;
    int64 bytes;
    uint32 worst_rank; /* no row with a higher one can still be chosen */
    /* Of the current row. */
    Tokens tokens;
    Ids keys;
} Choice;

static int compare_rows(const void *a, const void *b)
{
    return COMPARE(((const CorpusRow *)a)->hash, ((const CorpusRow *)b)->hash);
}

static int compare_ranks(const void *a, const void *b)
{
    int order = COMPARE(((const RankedRow *)a)->rank, ((const RankedRow *)b)->rank);

    return order != 0 ? order : compare_rows(a, b);
}

static void keep_best_ranked(Choice *choice)
{
    vector_sort(choice->rows, compare_ranks);
    while (choice->rows.count > MAX_EXAMPLES || choice->bytes > MAX_EXAMPLE_BYTES) {
        RankedRow *dropped = &choice->rows.items[--choice->rows.count];

        choice->worst_rank = dropped->rank;
        choice->bytes -= dropped->row.values.length;
        pfree((void *)dropped->row.values.data);
    }
}

static bool is_shared_key(const Choice *choice, int64 key)
{
    return model_commonness(&choice->model->common_keys, key) == 0 &&
           (counter_get(&choice->counts->tokens, key) > 1 ||
            counter_get(&choice->counts->token_pairs, key) > 1);
}

static uint32 rank_by_keys(Choice *choice, Text values)
{
    uint32 rank = RANK_NO_SHARED_KEY;

    choice->keys.count = 0;
    model_tokenize(choice->model, values, &choice->tokens);
    model_add_tokens(&choice->tokens, &choice->keys);
    model_add_token_pairs(choice->model, &choice->tokens, &choice->keys);
    vector_each (key, choice->keys)
        if (counted_hash(*key) <= Min(rank, choice->worst_rank) && is_shared_key(choice, *key))
            rank = counted_hash(*key);
    return rank;
}

static Ids labelled_hashes(const Labels *labels)
{
    Ids hashes = {0};

    vector_each (label, *labels) {
        vector_push(hashes, (int64)label->rows[0]);
        vector_push(hashes, (int64)label->rows[1]);
    }
    vector_sort_unique(hashes, compare_ids);
    return hashes;
}

Examples examples_choose(Corpus *corpus, const Model *model, const GenericKeyCounts *counts,
                         const Labels *labels)
{
    bool takes_all = corpus->rows <= MAX_EXAMPLES && corpus->value_bytes <= MAX_EXAMPLE_BYTES;
    Ids labelled = labelled_hashes(labels);
    Choice choice = {model, counts, .worst_rank = RANK_NO_SHARED_KEY};
    Examples examples = {0};

    corpus_rewind(corpus);
    for (CorpusRow row; corpus_next(corpus, &row);) {
        bool is_sure = takes_all || ids_contain(&labelled, (int64)row.hash);
        uint32 rank = is_sure ? RANK_LABELLED : rank_by_keys(&choice, row.values);

        if (rank > choice.worst_rank)
            continue;
        row.values = text_copy(row.values);
        vector_push(choice.rows, (RankedRow){row, rank});
        choice.bytes += row.values.length;
        if (choice.rows.count >= 2 * MAX_EXAMPLES || choice.bytes >= 2 * MAX_EXAMPLE_BYTES)
            keep_best_ranked(&choice);
    }
    keep_best_ranked(&choice);
    vector_each (ranked, choice.rows)
        vector_push(examples, ranked->row);
    vector_sort(examples, compare_rows);
    return examples;
}

int examples_find(const Examples *examples, uint64 hash)
{
    int place = LOWER_BOUND(i, 0, examples->count, examples->items[i].hash < hash);

    return place < examples->count && examples->items[place].hash == hash ? place : -1;
}
