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

struct HolderSort {
    const Ontology *ontology;
    Sorter *sorter; /* by the low half of the signature */
    StringInfoData packed;
    MemoryContext scratch;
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
            appendBinaryStringInfoNT(out, about_holder.data, about_holder.length);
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

        for (int64 low_half = item->key; item != NULL && item->key == low_half;
             item = sorter_next(sort->sorter))
            add_to_crowd(sort, &crowds, item);
        vector_each (crowd, crowds) {
            if (crowd->count == 1)
                continue;

            KeyBlock block = block_of_crowd(sort, crowd);

            visit(&block, state);
        }
        MemoryContextReset(sort->scratch);
    }
    MemoryContextSwitchTo(caller);
}

void holder_sort_visit_rows(HolderSort *sort, const int64 *entity_ids,
                            void (*visit)(const KeyRows *, void *), void *state)
{
    MemoryContext caller = MemoryContextSwitchTo(sort->scratch);

    for (const SortedItem *item = sorter_first(sort->sorter); item != NULL;) {
        KeyRows rows = {0};

        for (int64 low_half = item->key; item != NULL && item->key == low_half;
             item = sorter_next(sort->sorter)) {
            Text packed = item->bytes;
            KeyRow row = {{low_half, unpack_hash(&packed)}, .holders = 1};

            row.entity_id = entity_ids[unpack_number(&packed)];
            row.periods = unpack_periods(&packed);

            Text compared = unpack_text(&packed);

            if (compared.length > 0)
                vector_push(row.compared, text_copy(compared));
            vector_push(rows, row);
        }
        key_rows_combine(&rows);
        visit(&rows, state);
        MemoryContextReset(sort->scratch);
    }
    MemoryContextSwitchTo(caller);
}

void holder_sort_end(HolderSort *sort)
{
    sorter_end(sort->sorter);
    MemoryContextDelete(sort->scratch);
}
