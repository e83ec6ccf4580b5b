#include "compat.h"

#include "utils/memutils.h"

#include "core/packing.h"
#include "core/threads.h"
#include "rules/model_key_batch.h"

/* Of values and keys together. */
#define BYTES_PER_ROUND (2 * 1024 * 1024)
#define ROWS_PER_STEP 128
/* A row has room for this many keys, and one more for each few bytes of its values. */
#define LEAST_ROOM 16
#define BYTES_PER_KEY 6

typedef struct KeyedRow {
    const Model *model;
    int first_byte; /* of its tag, which its values follow */
    int value_bytes;
    int first_key;
    int key_count; /* more than its room, if the keys are yet to be made */
} KeyedRow;

/* Each thread's own is a cache line away from what is before it. */
typedef struct Workspace {
    char gap[PG_CACHE_LINE_SIZE];
    Tokens tokens;
    Ids keys;
} Workspace;

typedef struct Round {
    KeyMaker add_keys;
    void *state;
    int tag_bytes;
    VECTOR(KeyedRow) rows;
    StringInfoData bytes;
    Ids keys;
    int key_room;    /* of all the rows */
    int most_tokens; /* of any one */
    int most_keys;
    Workspace workspaces[MOST_THREADS];
} Round;

/* The backend fills one round while threads make the keys of the other. */
struct KeyBatch {
    MemoryContext memory;
    KeyReceiver receive;
    Round *filling;
    Round *started;
};

static inline int room_for_keys(const KeyedRow *row)
{
    return LEAST_ROOM + row->value_bytes / BYTES_PER_KEY;
}

static inline Text values_of(const Round *round, const KeyedRow *row)
{
    return (Text){round->bytes.data + row->first_byte + round->tag_bytes, row->value_bytes};
}

static const Ids *make_keys(Round *round, int thread, const KeyedRow *row)
{
    Workspace *workspace = &round->workspaces[thread];

    workspace->keys.count = 0;
    model_tokenize(row->model, values_of(round, row), &workspace->tokens);
    round->add_keys(row->model, &workspace->tokens, &workspace->keys, round->state);
    Assert(workspace->tokens.all.count <= round->most_tokens &&
           workspace->keys.count <= round->most_keys);
    return &workspace->keys;
}

static void make_keys_of_rows(void *state, int thread, int first, int end)
{
    Round *round = state;

    for (KeyedRow *row = &round->rows.items[first]; row < &round->rows.items[end]; row++) {
        const Ids *keys = make_keys(round, thread, row);

        row->key_count = keys->count;
        memcpy(&round->keys.items[row->first_key], keys->items,
               Min(keys->count, room_for_keys(row)) * sizeof(int64));
    }
}

/* Leaves no vector that a thread would have to grow. */
static void start_round(Round *round, MemoryContext memory)
{
    MemoryContext caller = MemoryContextSwitchTo(memory);
    int threads = Min(threads_allowed(), 1 + round->rows.count / ROWS_PER_STEP);

    vector_make_room(round->keys, round->key_room);
    for (int i = 0; i < threads; i++) {
        vector_make_room(round->workspaces[i].tokens.all, round->most_tokens + 1);
        vector_make_room(round->workspaces[i].keys, round->most_keys + 1);
    }
    MemoryContextSwitchTo(caller);
    threads_start(threads, make_keys_of_rows, round, round->rows.count, ROWS_PER_STEP);
}

static void pass_on(const KeyBatch *batch, Round *round)
{
    vector_each (row, round->rows)
        batch->receive(round->bytes.data + row->first_byte, values_of(round, row),
                       row->key_count <= room_for_keys(row)
                           ? &(Ids){&round->keys.items[row->first_key], row->key_count}
                           : make_keys(round, 0, row),
                       round->state);
    round->rows.count = round->bytes.len = round->key_room = 0;
}

static void change_rounds(KeyBatch *batch)
{
    Round *last = batch->started;

    threads_wait(last);
    batch->started = batch->filling;
    batch->filling = last;
    if (batch->started->rows.count > 0)
        start_round(batch->started, batch->memory);
    pass_on(batch, last);
}

static Round *round_create(KeyMaker add_keys, int tag_bytes, void *state)
{
    Round *round = palloc(sizeof(Round));

    *round = (Round){add_keys, state, tag_bytes, .bytes = pack_begin(1023)};
    return round;
}

KeyBatch *key_batch_create(KeyMaker add_keys, int tag_bytes, KeyReceiver receive, void *state)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust keys", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    KeyBatch *batch = palloc(sizeof(KeyBatch));

    *batch = (KeyBatch){memory, receive, round_create(add_keys, tag_bytes, state),
                        round_create(add_keys, tag_bytes, state)};
    MemoryContextSwitchTo(caller);
    return batch;
}

void key_batch_add(KeyBatch *batch, const Model *model, Text values, const void *tag)
{
    MemoryContext caller = MemoryContextSwitchTo(batch->memory);
    Round *round = batch->filling;
    KeyedRow row = {model, round->bytes.len, values.length, round->key_room};
    char *room = pack_room(&round->bytes, (int)MAXALIGN(round->tag_bytes + values.length));

    memcpy(room, tag, round->tag_bytes);
    memcpy(room + round->tag_bytes, values.data, values.length);
    vector_push(round->rows, row);
    MemoryContextSwitchTo(caller);
    round->key_room += room_for_keys(&row);
    round->most_tokens = Max(round->most_tokens, model_most_tokens(values));
    round->most_keys = Max(round->most_keys, model_most_keys(model, values));
    if (round->key_room * sizeof(int64) + round->bytes.len >= BYTES_PER_ROUND)
        change_rounds(batch);
}

void key_batch_end(KeyBatch *batch)
{
    while (batch->filling->rows.count + batch->started->rows.count > 0)
        change_rounds(batch);
    MemoryContextDelete(batch->memory);
}
