#include "compat.h"

#include "utils/memutils.h"

#include "core/sorter.h"
#include "resolve/holder_sort.h"
#include "resolve/model_holders.h"
#include "resolve/packed_holder.h"
#include "resolve/resolve.h"
#include "resolve/tiers.h"

/* Enough for nearly any block, so that emptying the memory frees nothing. */
#define KEPT_BLOCK_BYTES (256 * 1024)

/* The key rows of a low half with more holders than this are made a part at a time. */
#define MOST_ROWS_AT_ONCE 8192
/* Those of other low halves are made together until there are this many. */
#define LEAST_ROWS_AT_ONCE 64
#define ROWS_PER_VISIT 128

struct HolderSort {
    const Ontology *ontology;
    ModelHolders *of_models;
    Sorter *sorter; /* the others, by the low half of the signature */
    StringInfoData packed;
    StringInfoData about; /* the record that is being added, once that is needed */
    MemoryContext scratch;
    Ids crowded; /* in order, those low halves */
};

/* The holders of one value that have been read so far. */
typedef struct Crowd {
    Hash128 signature;
    const Key *key; /* NULL for an override */
    int64 count;
    Texts packed;
} Crowd;

typedef VECTOR(Crowd) Crowds;

typedef struct BlockReader {
    HolderSort *sort;
    void (*visit)(KeyBlock *, void *);
    void *state;
    Dsu *components; /* NULL unless matching holders are to be joined */
    Progress *progress;
} BlockReader;

HolderSort *holder_sort_create(const Ontology *ontology, int memory_kb)
{
    HolderSort *sort = palloc(sizeof(HolderSort));

    *sort = (HolderSort){ontology,
                         model_holders_create(ontology, memory_kb * (int64)1024),
                         sorter_create(),
                         pack_begin(1023),
                         pack_begin(MOST_ABOUT_BYTES),
                         AllocSetContextCreate(CurrentMemoryContext, "unirust block",
                                               ALLOCSET_KEEPING(KEPT_BLOCK_BYTES))};
    return sort;
}

static void add_holder(HolderSort *sort, const RecordNode *node, const KeyValue *value,
                       bool is_fuzzy)
{
    if (is_fuzzy && sort->about.len == 0)
        holder_pack_about(&sort->about, node);
    sort->packed.len = 0;
    holder_pack(&sort->packed, node, value, pack_end(&sort->about));
    sorter_put(sort->sorter, (int64)value->signature.low, pack_end(&sort->packed));
}

void holder_sort_add(HolderSort *sort, const RecordNode *node, bool fuzzy_keys_only)
{
    sort->about.len = 0;
    vector_each (value, node->facts.key_values) {
        bool is_fuzzy = !key_value_is_override(value) && key_is_fuzzy(value->key);

        if (is_fuzzy ? value->key->model == NULL : !fuzzy_keys_only)
            add_holder(sort, node, value, is_fuzzy);
    }
    if (node->facts.settings->model != NULL)
        model_holders_add(sort->of_models, node);
}

/* The holders of a hot value are only counted. */
static void add_to_crowd(const Ontology *ontology, Crowds *crowds, int64 low_half, Text packed)
{
    Hash128 signature = {low_half, packed_holder_high_half(packed)};
    Crowd *crowd = NULL;

    vector_each (known, *crowds)
        if (known->signature.high == signature.high)
            crowd = known;
    if (crowd == NULL) {
        vector_push(*crowds, (Crowd){signature, packed_holder_key(ontology, packed)});
        crowd = &vector_last(*crowds);
        vector_reserve(crowd->packed, 8);
    }
    crowd->count++;
    if (crowd->key == NULL || crowd->count <= Max(hot_threshold(ontology->profile, crowd->key), 1))
        vector_push(crowd->packed, text_copy(packed));
}

static KeyBlock block_of_crowd(const Ontology *ontology, const Crowd *crowd)
{
    Holder first = holder_unpack(ontology, (int64)crowd->signature.low, crowd->packed.items[0]);
    KeyBlock block = {first.value, first.node->record.identity.entity_type};

    vector_push(block.holders, first);
    if (!block_is_override(&block))
        block_set_tier_by_count(&block, ontology->profile, crowd->count);
    for (int i = 1; block.tier != TIER_HOT && i < crowd->packed.count; i++)
        vector_push(block.holders,
                    holder_unpack(ontology, (int64)crowd->signature.low, crowd->packed.items[i]));
    return block;
}

/* The records of an override, of any kind, must be resolved together. */
static void connect_block(const KeyBlock *block, Dsu *components)
{
    if (block_is_override(block))
        vector_each (holder, block->holders)
            dsu_join(components, holder->node->rank, block->holders.items[0].node->rank);
    resolve_connect_block(block, components, &(HeldPeriods){0});
}

static void judge_block(KeyBlock *block, void *state)
{
    const BlockReader *reader = state;

    if (reader->components != NULL)
        connect_block(block, reader->components);
    if (reader->components == NULL || block->tier != TIER_PLAIN)
        reader->visit(block, reader->state);
}

static void read_crowd(BlockReader *reader, const Crowd *crowd)
{
    KeyBlock block = block_of_crowd(reader->sort->ontology, crowd);

    judge_block(&block, reader);
    progress_advance(reader->progress, 1);
}

/* `item` is the second holder of a low half. Returns the first of the next. */
static const SortedItem *read_low_half(BlockReader *reader, Text first, const SortedItem *item)
{
    HolderSort *sort = reader->sort;
    MemoryContext caller = MemoryContextSwitchTo(sort->scratch);
    Crowds crowds = {0};
    int64 low_half = item->key;
    int64 holders = 1;

    add_to_crowd(sort->ontology, &crowds, low_half, first);
    for (; item != NULL && item->key == low_half; item = sorter_next(sort->sorter), holders++)
        add_to_crowd(sort->ontology, &crowds, low_half, item->bytes);
    vector_each (crowd, crowds)
        if (crowd->count > 1)
            read_crowd(reader, crowd);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(sort->scratch);
    if (holders > MOST_ROWS_AT_ONCE)
        vector_push(sort->crowded, low_half);
    return item;
}

/* The models' come last, since they need not compare the records that are joined by then. */
static void read_blocks(BlockReader *reader)
{
    HolderSort *sort = reader->sort;

    progress_begin_stage(reader->progress, "compared the holders of", "key values");
    for (const SortedItem *item = sorter_first(sort->sorter); item != NULL;) {
        int64 low_half = item->key;

        sort->packed.len = 0;
        pack_bytes(&sort->packed, item->bytes);
        item = sorter_next(sort->sorter);
        if (item != NULL && item->key == low_half)
            item = read_low_half(reader, pack_end(&sort->packed), item);
    }
    model_holders_visit_blocks(sort->of_models, reader->components, reader->progress, judge_block,
                               reader);
}

void holder_sort_visit_blocks(HolderSort *sort, Progress *progress,
                              void (*visit)(KeyBlock *, void *), void *state)
{
    read_blocks(&(BlockReader){sort, visit, state, .progress = progress});
}

void holder_sort_connect(HolderSort *sort, Dsu *components, Progress *progress,
                         void (*visit_crowded)(KeyBlock *, void *), void *state)
{
    read_blocks(&(BlockReader){sort, visit_crowded, state, components, .progress = progress});
}

typedef struct RowReader {
    HolderSort *sort;
    const int64 *entity_ids;
    void (*visit)(KeyRows *, void *);
    void *state;
    KeyRows pending; /* it never grows */
} RowReader;

static void visit_pending(RowReader *reader)
{
    if (reader->pending.count > 0)
        reader->visit(&reader->pending, reader->state);
    reader->pending.count = 0;
}

/* Leaves room for one more. */
static void add_model_rows_up_to(RowReader *reader, int64 low_half)
{
    for (;;) {
        model_holders_add_rows(reader->sort->of_models, low_half, &reader->pending);
        if (reader->pending.count < reader->pending.capacity)
            return;
        visit_pending(reader);
    }
}

/*
 * Visits the rows of the items from `item` on, a whole key at a time, and stops before the key
 * `end` if there is one. They are all of one low half, or else that is their key.
 */
static const SortedItem *visit_rows(RowReader *reader, Sorter *sorter, const SortedItem *item,
                                    const int64 *low_half, const int64 *end)
{
    MemoryContext caller = MemoryContextSwitchTo(reader->sort->scratch);
    int least = low_half != NULL ? MOST_ROWS_AT_ONCE : LEAST_ROWS_AT_ONCE;
    KeyRows rows = {0};

    vector_reserve(rows, 2 * LEAST_ROWS_AT_ONCE);
    while (item != NULL && rows.count < least && (end == NULL || item->key != *end))
        for (int64 key = item->key; item != NULL && item->key == key; item = sorter_next(sorter)) {
            holder_add_row(low_half != NULL ? *low_half : key, item->bytes, &rows);
            __builtin_prefetch(&reader->entity_ids[vector_last(rows).entity_id]);
        }
    vector_each (row, rows)
        row->entity_id = reader->entity_ids[row->entity_id];
    key_rows_combine(&rows);
    vector_each (row, rows) {
        add_model_rows_up_to(reader, (int64)row->signature.low);
        vector_push(reader->pending, *row);
    }
    visit_pending(reader);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(reader->sort->scratch);
    return item;
}

/* Sorted by entity, the holders can be cut into parts that share no row. */
static const SortedItem *visit_crowded_rows(RowReader *reader, const SortedItem *item)
{
    Sorter *by_entity = sorter_create();
    int64 low_half = item->key;

    for (; item != NULL && item->key == low_half; item = sorter_next(reader->sort->sorter))
        sorter_put(by_entity, reader->entity_ids[packed_holder_rank(item->bytes)], item->bytes);
    for (const SortedItem *next = sorter_first(by_entity); next != NULL;)
        next = visit_rows(reader, by_entity, next, &low_half, NULL);
    sorter_end(by_entity);
    return item;
}

void holder_sort_visit_rows(HolderSort *sort, const int64 *entity_ids,
                            void (*visit)(KeyRows *, void *), void *state)
{
    KeyRow room[ROWS_PER_VISIT];
    RowReader reader = {sort, entity_ids, visit, state, {room, 0, ROWS_PER_VISIT}};
    int crowded = 0;

    model_holders_begin_rows(sort->of_models, entity_ids);
    for (const SortedItem *item = sorter_first(sort->sorter); item != NULL;) {
        const int64 *next_crowded =
            crowded < sort->crowded.count ? &sort->crowded.items[crowded] : NULL;

        if (next_crowded != NULL && *next_crowded == item->key) {
            item = visit_crowded_rows(&reader, item);
            crowded++;
        } else {
            item = visit_rows(&reader, sort->sorter, item, NULL, next_crowded);
        }
    }
    add_model_rows_up_to(&reader, PG_INT64_MAX);
    visit_pending(&reader);
}

void holder_sort_end(HolderSort *sort)
{
    sorter_end(sort->sorter);
    model_holders_end(sort->of_models);
    MemoryContextDelete(sort->scratch);
}
