#include "compat.h"

#include "port/atomics.h"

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
    pg_atomic_uint32 worst_rank; /* no row with a higher one can still be chosen; it only falls */
    bool takes_all;
    Ids labelled;                 /* the hashes of those rows, in order */
    char gap[PG_CACHE_LINE_SIZE]; /* since threads read the above */
    VECTOR(RankedRow) rows;
    int64 bytes;
} Choice;

static int compare_rows(const void *a, const void *b)
{
    return COMPARE(((const CorpusRow *)a)->hash, ((const CorpusRow *)b)->hash);
}

#define ST_SORT sort_by_rank
#define ST_ELEMENT_TYPE RankedRow
#define ST_COMPARE(a, b)                                                                           \
    ((a)->rank != (b)->rank ? COMPARE((a)->rank, (b)->rank) : compare_rows(a, b))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void keep_best_ranked(Choice *choice)
{
    if (choice->rows.count > 0)
        sort_by_rank(choice->rows.items, choice->rows.count);
    while (choice->rows.count > MAX_EXAMPLES || choice->bytes > MAX_EXAMPLE_BYTES) {
        RankedRow *dropped = &choice->rows.items[--choice->rows.count];

        pg_atomic_write_u32(&choice->worst_rank, dropped->rank);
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

/* Each test waits for memory, so the keys are tried from the lowest up. */
static uint32 rank_by_keys(Choice *choice, const Ids *keys)
{
    for (int64 tried = -1;;) {
        uint64 lowest = PG_UINT64_MAX;

        vector_each (key, *keys)
            lowest = Min(lowest, counted_hash(*key) > tried ? (uint64)*key : PG_UINT64_MAX);
        tried = counted_hash(lowest);
        if (tried == RANK_NO_SHARED_KEY || tried > pg_atomic_read_u32(&choice->worst_rank))
            return RANK_NO_SHARED_KEY;
        if (is_shared_key(choice, (int64)lowest))
            return (uint32)tried;
    }
}

/* Leaves only the rank. If the worst falls meanwhile, the row fares the same either way. */
static void rank_row(const Model *model, const Tokens *tokens, Ids *keys, void *choice)
{
    model_add_tokens(tokens, keys);
    model_add_token_pairs(model, tokens, keys);
    keys->items[0] = rank_by_keys(choice, keys);
    keys->count = 1;
}

static bool is_sure(const Choice *choice, const CorpusRow *row)
{
    return choice->takes_all || ids_contain(&choice->labelled, (int64)row->hash);
}

static void consider_row(const void *tag, Text values, const Ids *rank, void *state)
{
    const CorpusRow *row = tag;
    Choice *choice = state;
    RankedRow ranked = {*row, is_sure(choice, row) ? RANK_LABELLED : (uint32)rank->items[0]};

    if (ranked.rank > pg_atomic_read_u32(&choice->worst_rank))
        return;
    ranked.row.values = text_copy(values);
    vector_push(choice->rows, ranked);
    choice->bytes += values.length;
    if (choice->rows.count >= 2 * MAX_EXAMPLES || choice->bytes >= 2 * MAX_EXAMPLE_BYTES)
        keep_best_ranked(choice);
}

/* Most rows of a large corpus have no key that is low enough, and are passed over. */
static void consider_rows(Corpus *corpus, Choice *choice)
{
    KeyBatch *batch = key_batch_create(rank_row, sizeof(CorpusRow), consider_row, choice);

    corpus_rewind(corpus);
    for (CorpusRow row; corpus_next(corpus, &row);)
        if (lowest_keys_bound(&choice->counts->lowest_keys, row.place) <=
                pg_atomic_read_u32(&choice->worst_rank) ||
            is_sure(choice, &row))
            key_batch_add(batch, choice->model, row.values, &row);
    key_batch_end(batch);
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
    Choice choice = {model, counts,
                     .takes_all =
                         corpus->rows <= MAX_EXAMPLES && corpus->value_bytes <= MAX_EXAMPLE_BYTES,
                     .labelled = labelled_hashes(labels)};
    Examples examples = {0};

    pg_atomic_init_u32(&choice.worst_rank, RANK_NO_SHARED_KEY);
    consider_rows(corpus, &choice);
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
