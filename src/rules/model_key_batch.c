#include "compat.h"

#include "utils/memutils.h"

#include "core/packing.h"
#include "core/threads.h"
#include "rules/model_key_batch.h"

/* Of values and keys together. */
#define BYTES_PER_ROUND (4 * 1024 * 1024)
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

/* Each thread's own is a cache line away from the next. */
typedef struct Workspace {
    Tokens tokens;
    Ids keys;
    char gap[PG_CACHE_LINE_SIZE];
} Workspace;

struct KeyBatch {
    MemoryContext memory;
    KeyMaker add_keys;
    int tag_bytes;
    KeyReceiver receive;
    void *state;
    Workspace workspaces[MOST_THREADS];
    /* The round that is being filled. */
    VECTOR(KeyedRow) rows;
    StringInfoData bytes;
    Ids keys;
    int key_room;    /* of all its rows */
    int most_tokens; /* of any one */
    int most_keys;
};

static inline int room_for_keys(const KeyedRow *row)
{
    return LEAST_ROOM + row->value_bytes / BYTES_PER_KEY;
}

static inline Text values_of(const KeyBatch *batch, const KeyedRow *row)
{
    return (Text){batch->bytes.data + row->first_byte + batch->tag_bytes, row->value_bytes};
}

static const Ids *make_keys(KeyBatch *batch, int thread, const KeyedRow *row)
{
    Workspace *workspace = &batch->workspaces[thread];

    workspace->keys.count = 0;
    model_tokenize(row->model, values_of(batch, row), &workspace->tokens);
    batch->add_keys(row->model, &workspace->tokens, &workspace->keys);
    Assert(workspace->tokens.all.count <= batch->most_tokens &&
           workspace->keys.count <= batch->most_keys);
    return &workspace->keys;
}

static void make_keys_of_rows(void *state, int thread, int first, int end)
{
    KeyBatch *batch = state;

    for (KeyedRow *row = &batch->rows.items[first]; row < &batch->rows.items[end]; row++) {
        const Ids *keys = make_keys(batch, thread, row);

        row->key_count = keys->count;
        memcpy(&batch->keys.items[row->first_key], keys->items,
               Min(keys->count, room_for_keys(row)) * sizeof(int64));
    }
}

/* Leaves no vector that a thread would have to grow. */
static void make_room(KeyBatch *batch, int threads)
{
    MemoryContext caller = MemoryContextSwitchTo(batch->memory);

    vector_make_room(batch->keys, batch->key_room);
    for (int i = 0; i < threads; i++) {
        vector_make_room(batch->workspaces[i].tokens.all, batch->most_tokens + 1);
        vector_make_room(batch->workspaces[i].keys, batch->most_keys + 1);
    }
    MemoryContextSwitchTo(caller);
}

static void run_round(KeyBatch *batch)
{
    int threads = threads_allowed();

    make_room(batch, threads);
    threads_share(threads, make_keys_of_rows, batch, batch->rows.count, ROWS_PER_STEP);
    vector_each (row, batch->rows)
        batch->receive(batch->bytes.data + row->first_byte, values_of(batch, row),
                       row->key_count <= room_for_keys(row)
                           ? &(Ids){&batch->keys.items[row->first_key], row->key_count}
                           : make_keys(batch, 0, row),
                       batch->state);
    batch->rows.count = batch->bytes.len = batch->key_room = 0;
}

KeyBatch *key_batch_create(KeyMaker add_keys, int tag_bytes, KeyReceiver receive, void *state)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust keys", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    KeyBatch *batch = palloc(sizeof(KeyBatch));

    *batch = (KeyBatch){memory, add_keys, tag_bytes, receive, state, .bytes = pack_begin(1023)};
    MemoryContextSwitchTo(caller);
    return batch;
}

void key_batch_add(KeyBatch *batch, const Model *model, Text values, const void *tag)
{
    MemoryContext caller = MemoryContextSwitchTo(batch->memory);
    KeyedRow row = {model, batch->bytes.len, values.length, batch->key_room};
    char *room = pack_room(&batch->bytes, (int)MAXALIGN(batch->tag_bytes + values.length));

    memcpy(room, tag, batch->tag_bytes);
    memcpy(room + batch->tag_bytes, values.data, values.length);
    vector_push(batch->rows, row);
    MemoryContextSwitchTo(caller);
    batch->key_room += room_for_keys(&row);
    batch->most_tokens = Max(batch->most_tokens, model_most_tokens(values));
    batch->most_keys = Max(batch->most_keys, model_most_keys(model, values));
    if (batch->key_room * sizeof(int64) + batch->bytes.len >= BYTES_PER_ROUND)
        run_round(batch);
}

void key_batch_end(KeyBatch *batch)
{
    if (batch->rows.count > 0)
        run_round(batch);
    MemoryContextDelete(batch->memory);
}
