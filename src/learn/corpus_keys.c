#include "compat.h"

#include "utils/memutils.h"

#include "core/packing.h"
#include "core/threads.h"
#include "learn/corpus_keys.h"

/* Of values and keys together. */
#define BYTES_PER_ROUND (4 * 1024 * 1024)
#define ROWS_PER_STEP 128
/* A row has room for this many keys, and one more for each few bytes of its values. */
#define LEAST_ROOM 16
#define BYTES_PER_KEY 6

typedef struct KeyedRow {
    CorpusRow row;
    int first_byte;
    int first_key;
    int key_count; /* more than its room, if the keys are yet to be made */
} KeyedRow;

/* Each thread's own is a cache line away from the next. */
typedef struct Workspace {
    Tokens tokens;
    Ids keys;
    char gap[PG_CACHE_LINE_SIZE];
} Workspace;

typedef struct Round {
    const Model *model;
    KeyMaker add_keys;
    int threads;
    Workspace workspaces[MOST_THREADS];
    VECTOR(KeyedRow) rows;
    StringInfoData bytes;
    Ids keys;
} Round;

static inline int room_for_keys(Text values)
{
    return LEAST_ROOM + values.length / BYTES_PER_KEY;
}

static const Ids *make_keys(Round *round, int thread, Text values)
{
    Workspace *workspace = &round->workspaces[thread];

    workspace->keys.count = 0;
    model_tokenize(round->model, values, &workspace->tokens);
    round->add_keys(round->model, &workspace->tokens, &workspace->keys);
    Assert(workspace->tokens.all.count <= model_most_tokens(values) &&
           workspace->keys.count <= model_most_keys(round->model, values));
    return &workspace->keys;
}

static void make_keys_of_rows(void *state, int thread, int first, int end)
{
    Round *round = state;

    for (KeyedRow *row = &round->rows.items[first]; row < &round->rows.items[end]; row++) {
        row->row.values.data = round->bytes.data + row->first_byte;

        const Ids *keys = make_keys(round, thread, row->row.values);

        row->key_count = keys->count;
        memcpy(&round->keys.items[row->first_key], keys->items,
               Min(keys->count, room_for_keys(row->row.values)) * sizeof(int64));
    }
}

/* Leaves no vector that a thread would have to grow. False at the end of the corpus. */
static bool read_round(Corpus *corpus, Round *round)
{
    Text longest = {0};
    int keys = 0;
    bool has_more = true;

    round->rows.count = round->bytes.len = 0;
    for (CorpusRow row; keys * sizeof(int64) + round->bytes.len < BYTES_PER_ROUND &&
                        (has_more = corpus_next(corpus, &row));) {
        vector_push(round->rows, (KeyedRow){row, round->bytes.len, keys});
        pack_bytes(&round->bytes, row.values);
        keys += room_for_keys(row.values);
        longest.length = Max(longest.length, row.values.length);
    }
    vector_make_room(round->keys, keys);
    for (int i = 0; i < round->threads; i++) {
        vector_make_room(round->workspaces[i].tokens.all, model_most_tokens(longest) + 1);
        vector_make_room(round->workspaces[i].keys, model_most_keys(round->model, longest) + 1);
    }
    return has_more;
}

void corpus_visit_keys(Corpus *corpus, const Model *model, KeyMaker add_keys,
                       void (*visit)(const CorpusRow *, const Ids *, void *), void *state)
{
    MemoryContext caller = CurrentMemoryContext;
    MemoryContext memory = AllocSetContextCreate(caller, "unirust keys", ALLOCSET_DEFAULT_SIZES);
    Round round = {model, add_keys, threads_allowed(),
                   .bytes = {MemoryContextAlloc(memory, 1024), .maxlen = 1024}};

    corpus_rewind(corpus);
    for (bool has_more = true; has_more;) {
        MemoryContextSwitchTo(memory);
        has_more = read_round(corpus, &round);
        MemoryContextSwitchTo(caller);
        threads_share(round.threads, make_keys_of_rows, &round, round.rows.count, ROWS_PER_STEP);
        vector_each (row, round.rows)
            visit(&row->row,
                  row->key_count <= room_for_keys(row->row.values)
                      ? &(Ids){&round.keys.items[row->first_key], row->key_count}
                      : make_keys(&round, 0, row->row.values),
                  state);
    }
    MemoryContextDelete(memory);
}

static void count_keys(const CorpusRow *row, const Ids *keys, void *counter)
{
    counter_add(counter, keys);
}

Counter corpus_count_keys(Corpus *corpus, const Model *model, KeyMaker add_keys)
{
    Counter counter = counter_create();

    corpus_visit_keys(corpus, model, add_keys, count_keys, &counter);
    counter_finish(&counter);
    return counter;
}
