#include "compat.h"

#include "utils/memutils.h"

#include "core/sorter.h"
#include "resolve/holder_sort.h"
#include "resolve/packed_holder.h"
#include "resolve/resolve.h"
#include "resolve/tiers.h"

/* Enough for nearly any block, so that emptying the memory frees nothing. */
#define KEPT_BLOCK_BYTES (256 * 1024)

/* The key rows of a low half with more holders than this are made a part at a time. */
#define MOST_ROWS_AT_ONCE 8192
/* Those of other low halves are made together until there are this many. */
#define LEAST_ROWS_AT_ONCE 64

struct HolderSort {
    HolderPacking packing;
    Sorter *sorter; /* by the low half of the signature */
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
    Dsu *components;           /* NULL unless matching holders are to be joined */
    ModelBlocks *model_blocks; /* likewise */
    Progress *progress;
    const SortedItem *next;
} BlockReader;

HolderSort *holder_sort_create(const Ontology *ontology, int memory_kb)
{
    HolderSort *sort = palloc(sizeof(HolderSort));

    *sort = (HolderSort){holder_packing_create(ontology, memory_kb * (int64)1024), sorter_create(),
                         AllocSetContextCreate(CurrentMemoryContext, "unirust block",
                                               ALLOCSET_KEEPING(KEPT_BLOCK_BYTES))};
    return sort;
}

void holder_sort_add(HolderSort *sort, const RecordNode *node, bool fuzzy_keys_only)
{
    holder_packing_begin_record(&sort->packing);
    vector_each (value, node->facts.key_values)
        if (!fuzzy_keys_only || (!key_value_is_override(value) && key_is_fuzzy(value->key)))
            sorter_put(sort->sorter, (int64)value->signature.low,
                       holder_pack(&sort->packing, node, value));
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

static bool leave_to_threads(const BlockReader *reader, const Crowd *crowd)
{
    if (reader->model_blocks == NULL || crowd->key == NULL || crowd->key->model == NULL ||
        tier_of_count(reader->sort->packing.ontology->profile, crowd->key, crowd->count) !=
            TIER_PLAIN)
        return false;

    ModelHolder *holders = palloc(crowd->packed.count * sizeof(ModelHolder));

    for (int i = 0; i < crowd->packed.count; i++)
        holders[i] = holder_unpack_for_model(crowd->packed.items[i]);
    return model_blocks_add(reader->model_blocks, crowd->key->model, holders, crowd->packed.count);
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

static void read_crowd(const BlockReader *reader, const Crowd *crowd)
{
    progress_advance(reader->progress, 1);
    if (leave_to_threads(reader, crowd))
        return;

    KeyBlock block = block_of_crowd(reader->sort->packing.ontology, crowd);

    if (reader->components != NULL)
        connect_block(&block, reader->components);
    if (reader->components == NULL || block.tier != TIER_PLAIN)
        reader->visit(&block, reader->state);
}

/* `item` is the second holder of a low half. Returns the first of the next. */
static const SortedItem *read_low_half(const BlockReader *reader, Text first,
                                       const SortedItem *item)
{
    HolderSort *sort = reader->sort;
    MemoryContext caller = MemoryContextSwitchTo(sort->scratch);
    Crowds crowds = {0};
    int64 low_half = item->key;
    int64 holders = 1;

    add_to_crowd(sort->packing.ontology, &crowds, low_half, first);
    for (; item != NULL && item->key == low_half; item = sorter_next(sort->sorter), holders++)
        add_to_crowd(sort->packing.ontology, &crowds, low_half, item->bytes);
    vector_each (crowd, crowds)
        if (crowd->count > 1)
            read_crowd(reader, crowd);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(sort->scratch);
    if (holders > MOST_ROWS_AT_ONCE)
        vector_push(sort->crowded, low_half);
    return item;
}

/* Reads on to the end of the next low half that has several holders. False at the very end. */
static bool read_more(ModelBlocks *model_blocks, void *state)
{
    BlockReader *reader = state;
    HolderSort *sort = reader->sort;
    StringInfo first = &sort->packing.packed;
    const SortedItem *item = reader->next;

    reader->model_blocks = model_blocks;
    for (bool has_several = false; item != NULL && !has_several;) {
        int64 low_half = item->key;

        first->len = 0;
        pack_bytes(first, item->bytes);
        item = sorter_next(sort->sorter);
        has_several = item != NULL && item->key == low_half;
        if (has_several)
            item = read_low_half(reader, pack_end(first), item);
    }
    reader->next = item;
    return item != NULL;
}

static void read_blocks(BlockReader *reader)
{
    progress_begin_stage(reader->progress, "compared the holders of", "key values");
    reader->next = sorter_first(reader->sort->sorter);
    if (reader->components != NULL)
        model_blocks_compare(reader->components, read_more, reader);
    while (reader->next != NULL)
        read_more(NULL, reader);
    MemoryContextReset(reader->sort->packing.memory);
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
    void (*visit)(const KeyRows *, void *);
    void *state;
} RowReader;

/*
 * Visits the rows of the items from `item` on, a whole key at a time, and stops before the key
 * `end` if there is one. They are all of one low half, or else that is their key.
 */
static const SortedItem *visit_rows(const RowReader *reader, Sorter *sorter, const SortedItem *item,
                                    const int64 *low_half, const int64 *end)
{
    MemoryContext caller = MemoryContextSwitchTo(reader->sort->scratch);
    int least = low_half != NULL ? MOST_ROWS_AT_ONCE : LEAST_ROWS_AT_ONCE;
    KeyRows rows = {0};

    vector_reserve(rows, 2 * LEAST_ROWS_AT_ONCE);
    while (item != NULL && rows.count < least && (end == NULL || item->key != *end))
        for (int64 key = item->key; item != NULL && item->key == key; item = sorter_next(sorter)) {
            holder_add_row(reader->sort->packing.ontology, low_half != NULL ? *low_half : key,
                           item->bytes, &rows);
            __builtin_prefetch(&reader->entity_ids[vector_last(rows).entity_id]);
        }
    vector_each (row, rows)
        row->entity_id = reader->entity_ids[row->entity_id];
    key_rows_combine(&rows);
    reader->visit(&rows, reader->state);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(reader->sort->scratch);
    return item;
}

/* Sorted by entity, the holders can be cut into parts that share no row. */
static const SortedItem *visit_crowded_rows(const RowReader *reader, const SortedItem *item)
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
                            void (*visit)(const KeyRows *, void *), void *state)
{
    RowReader reader = {sort, entity_ids, visit, state};
    int crowded = 0;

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
}

void holder_sort_end(HolderSort *sort)
{
    sorter_end(sort->sorter);
    MemoryContextDelete(sort->packing.memory);
    MemoryContextDelete(sort->scratch);
}
