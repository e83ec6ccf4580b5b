#include "compat.h"

#include "utils/memutils.h"

#include "core/sorter.h"
#include "resolve/holder_sort.h"
#include "resolve/tiers.h"

/* How a holder names its key. The ontology's keys follow these two. */
enum {
    KEY_OF_OVERRIDE,
    KEY_OF_MODEL,
    FIRST_KEY
};

/* Enough for nearly any block, so that emptying the memory frees nothing. */
#define KEPT_BLOCK_BYTES (256 * 1024)

/* The key rows of a low half with more holders than this are made a part at a time. */
#define MOST_ROWS_AT_ONCE 8192
/* Those of other low halves are made together until there are this many. */
#define LEAST_ROWS_AT_ONCE 64

struct HolderSort {
    const Ontology *ontology;
    Sorter *sorter; /* by the low half of the signature */
    StringInfoData packed;
    MemoryContext scratch;
    Ids crowded; /* in order, those low halves */
};

/* The holders of one value that have been read so far. */
typedef struct Crowd {
    KeyValue value;
    Text entity_type;
    int64 count;
    Texts packed; /* of each, what follows the high half */
} Crowd;

typedef VECTOR(Crowd) Crowds;

HolderSort *holder_sort_create(const Ontology *ontology)
{
    HolderSort *sort = palloc(sizeof(HolderSort));

    *sort = (HolderSort){ontology, sorter_create(), pack_begin(1023),
                         AllocSetContextCreate(CurrentMemoryContext, "unirust block",
                                               ALLOCSET_KEEPING(KEPT_BLOCK_BYTES))};
    return sort;
}

static int number_of_key(const HolderSort *sort, const KeyValue *value)
{
    if (key_value_is_override(value))
        return KEY_OF_OVERRIDE;
    return value->key->model != NULL ? KEY_OF_MODEL
                                     : FIRST_KEY + (int)(value->key - sort->ontology->keys.items);
}

/* What a sample and a review need to know of a record. */
static Text pack_fuzzy_holder(const RecordNode *node)
{
    StringInfoData packed = pack_begin(63);

    pack_number(&packed, node->row.number);
    pack_number(&packed, node->row.entity_id);
    pack_hash(&packed, identity_hash(&node->record.identity));
    pack_period(&packed, descriptors_hull(&node->record.descriptors));
    return pack_end(&packed);
}

void holder_sort_add(HolderSort *sort, const RecordNode *node, bool fuzzy_keys_only)
{
    StringInfo out = &sort->packed;
    Text about_holder = {0};

    vector_each (value, node->facts.key_values) {
        bool is_fuzzy = !key_value_is_override(value) && key_is_fuzzy(value->key);

        if (fuzzy_keys_only && !is_fuzzy)
            continue;
        out->len = 0;
        pack_hash(out, value->signature.high);
        pack_number(out, node->rank);
        pack_periods(out, &value->periods);
        /* The parts of a model's key value are all that it compares. */
        pack_text(out, is_fuzzy && value->key->model == NULL
                           ? facts_pack_comparable(&node->facts, value->key)
                           : text_of(""));
        pack_number(out, number_of_key(sort, value));
        pack_text(out, node->record.identity.entity_type);
        pack_text(out, key_value_is_override(value) ? text_of("") : value->parts);
        if (is_fuzzy && about_holder.length == 0)
            about_holder = pack_fuzzy_holder(node);
        if (is_fuzzy)
            pack_bytes(out, about_holder);
        sorter_put(sort->sorter, (int64)value->signature.low, pack_end(out));
    }
}

/* Returns what the key compares, and leaves in `packed` the rest that a fuzzy key's holder has. */
static Text unpack_value(const HolderSort *sort, Text *packed, int *rank, KeyValue *value,
                         Text *entity_type)
{
    *rank = (int)unpack_number(packed);
    value->periods = unpack_periods(packed);

    Text compared = unpack_text(packed);
    int key = (int)unpack_number(packed);

    *entity_type = unpack_text(packed);
    value->parts = unpack_text(packed);
    if (key == KEY_OF_OVERRIDE)
        value->override = OVERRIDE_MUST_LINK; /* its kind makes no difference to the callers */
    else if (key == KEY_OF_MODEL)
        value->key = &ontology_settings(sort->ontology, *entity_type)->model_key;
    else
        value->key = &sort->ontology->keys.items[key - FIRST_KEY];
    return key == KEY_OF_MODEL ? value->parts : compared;
}

/* A node with just enough to be judged. */
static Holder unpack_holder(const HolderSort *sort, Hash128 signature, Text packed)
{
    struct {
        RecordNode node;
        KeyValue value;
        Descriptor period;
        Comparable *comparable;
    } *all = palloc0(sizeof(*all));
    RecordNode *node = &all->node;

    all->value.signature = signature;

    Text compared =
        unpack_value(sort, &packed, &node->rank, &all->value, &node->record.identity.entity_type);

    if (packed.length > 0) {
        node->row.number = (int64)unpack_number(&packed);
        node->row.entity_id = (int64)unpack_number(&packed);
        node->has_ring_position = true;
        node->ring_position = unpack_hash(&packed);
        all->period.valid = unpack_period(&packed);
        node->record.descriptors = (Descriptors){&all->period, 1};
        all->comparable = comparable_create(all->value.key, compared);
        node->facts.comparables.items = &all->comparable;
        node->facts.comparables.count = 1;
    }
    return (Holder){node, &all->value};
}

/* The holders of a hot value are only counted. */
static void add_to_crowd(const HolderSort *sort, Crowds *crowds, const SortedItem *item)
{
    Text packed = item->bytes;
    Hash128 signature = {item->key, unpack_hash(&packed)};
    Crowd *crowd = NULL;

    vector_each (known, *crowds)
        if (known->value.signature.high == signature.high)
            crowd = known;
    if (crowd == NULL) {
        vector_push(*crowds, (Crowd){.value.signature = signature});
        crowd = &vector_last(*crowds);
    } else if (crowd->count == 1) {
        Text first = crowd->packed.items[0];

        unpack_value(sort, &first, &(int){0}, &crowd->value, &crowd->entity_type);
    }
    crowd->count++;
    if (crowd->value.key == NULL ||
        crowd->count <= hot_threshold(sort->ontology->profile, crowd->value.key))
        vector_push(crowd->packed, text_copy(packed));
}

static KeyBlock block_of_crowd(const HolderSort *sort, const Crowd *crowd)
{
    KeyBlock block = {&crowd->value, crowd->entity_type};

    if (!block_is_override(&block))
        block_set_tier_by_count(&block, sort->ontology->profile, crowd->count);
    for (int i = 0; i < (block.tier == TIER_HOT ? 1 : crowd->packed.count); i++)
        vector_push(block.holders,
                    unpack_holder(sort, crowd->value.signature, crowd->packed.items[i]));
    return block;
}

void holder_sort_visit_blocks(HolderSort *sort, void (*visit)(KeyBlock *, void *), void *state)
{
    MemoryContext caller = MemoryContextSwitchTo(sort->scratch);

    for (const SortedItem *item = sorter_first(sort->sorter); item != NULL;) {
        Crowds crowds = {0};
        int64 low_half = item->key;
        int64 holders = 0;

        for (; item != NULL && item->key == low_half; item = sorter_next(sort->sorter), holders++)
            add_to_crowd(sort, &crowds, item);
        vector_each (crowd, crowds) {
            if (crowd->count == 1)
                continue;

            KeyBlock block = block_of_crowd(sort, crowd);

            visit(&block, state);
        }
        MemoryContextSwitchTo(caller);
        if (holders > MOST_ROWS_AT_ONCE)
            vector_push(sort->crowded, low_half);
        MemoryContextSwitchTo(sort->scratch);
        MemoryContextReset(sort->scratch);
    }
    MemoryContextSwitchTo(caller);
}

/* With the holder's rank in place of its entity's id. */
static KeyRow unpack_row(int64 low_half, Text packed)
{
    KeyRow row = {{low_half, unpack_hash(&packed)}, .holders = 1};

    row.entity_id = (int64)unpack_number(&packed);
    row.periods = unpack_periods(&packed);

    Text compared = unpack_text(&packed);

    if (compared.length > 0)
        vector_push(row.compared, text_copy(compared));
    return row;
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
        for (int64 key = item->key; item != NULL && item->key == key; item = sorter_next(sorter))
            vector_push(rows, unpack_row(low_half != NULL ? *low_half : key, item->bytes));
    /* Each is a cache miss, and in a loop of their own these overlap. */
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

    for (; item != NULL && item->key == low_half; item = sorter_next(reader->sort->sorter)) {
        Text packed = item->bytes;

        unpack_hash(&packed);
        sorter_put(by_entity, reader->entity_ids[unpack_number(&packed)], item->bytes);
    }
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
    MemoryContextDelete(sort->scratch);
}
