#include "compat.h"

#include "port/pg_bitutils.h"

#include "rules/model_record.h"
#include "rules/model_values.h"

/* Few slots are full, so that looking for a trigram that is absent seldom takes a second step. */
#define SLOTS_PER_TRIGRAM 3
#define GOLDEN_RATIO_32 0x9E3779B1U

StaticAssertDecl(MODEL_MAX_ATTRIBUTES *MODEL_ATTRIBUTE_BYTES < PG_UINT16_MAX,
                 "a slot must be able to name every trigram");

/* Its attribute, its length and a letter. */
#define LEAST_PACKED_VALUE_BYTES 3

/* Where the parts of a record begin, in bytes. */
typedef struct Layout {
    Size values;
    Size trigrams;
    Size sums;
    Size held_in;
    Size slots;
    Size letters;
    Size end;
} Layout;

/* A record being filled. */
typedef struct Preparation {
    ModelRecord *record;
    uint8 *next_letter;
} Preparation;

/* Other characters share the codes above ASCII. Those of one alphabet seldom get the same. */
static inline uint8 take_letter(const uint8 **next)
{
    const uint8 *first = (*next)++;

    if (likely(!IS_HIGHBIT_SET(*first)))
        return *first;

    /* The last six bits of a character are in its last byte, and the seventh in the one before. */
    *next += 1 + (*first >= 0xE0) + (*first >= 0xF0);
    return (uint8)(HIGHBIT | (*next)[-2] << 6 | ((*next)[-1] & 0x3F));
}

/* Each letter is the middle of one trigram, which has its attribute for a weight until later. */
static pg_noinline void add_letters(ModelRecord *record, PreparedValue *value, uint8 *letters,
                                    int attribute, const uint8 *rarities)
{
    const uint8 *next = (const uint8 *)value->words;
    const uint8 *end = next + value->words_length;
    Trigram *trigram = &record->trigrams[record->trigram_count];
    uint32 window = ' ' << 8 | take_letter(&next);
    uint64 letter_set = 0;
    uint64 own_bits = 0; /* those that the value has set, in any word of the filter */

    for (bool is_last = false; !is_last;) {
        uint8 letter = (uint8)window;

        is_last = next >= end;
        window = (uint16)window << 8 | (is_last ? ' ' : take_letter(&next));
        if (letter == ' ')
            continue;
        *letters++ = letter;
        letter_set |= UINT64CONST(1) << letter % 64;

        uint16 hash = (uint16)(window * GOLDEN_RATIO_32 >> 16);
        uint64 *word = &record->filter[filter_word(hash)];

        if (unlikely((*word & own_bits) >> filter_bit(hash) & 1) &&
            trigrams_include(value->trigrams, trigram, hash))
            continue;
        *word |= UINT64CONST(1) << filter_bit(hash);
        own_bits |= UINT64CONST(1) << filter_bit(hash);
        __builtin_prefetch(&rarities[hash]);
        *trigram++ = (Trigram){hash, (uint16)attribute};
    }
    value->letter_set = letter_set;
    value->letter_count = (uint16)(letters - value->letters);
    value->trigram_count = (uint16)(trigram - value->trigrams);
}

static void prepare_value(Preparation *preparation, PreparedValue *value, const Model *model,
                          const ModelValue *given)
{
    const ModelAttribute *attribute = &model->attributes.items[given->attribute];
    ModelRecord *record = preparation->record;

    *value = (PreparedValue){.words = given->words.data,
                             .words_length = given->words.length,
                             .letters = preparation->next_letter,
                             .trigrams = &record->trigrams[record->trigram_count],
                             .first_trigram = record->trigram_count};
    if (!attribute->equal_only)
        add_letters(record, value, preparation->next_letter, given->attribute,
                    attribute->trigram_rarity);
    record->trigram_count += value->trigram_count;
    preparation->next_letter += value->letter_count;
}

/* A value has no more letters or trigrams than it has bytes. */
static Layout lay_out(const Model *model, int value_count, int bytes)
{
    int slot_count = (int)Min(pg_nextpower2_32(SLOTS_PER_TRIGRAM * bytes + 1), TRIGRAM_HASHES);
    Layout layout = {MAXALIGN(offsetof(ModelRecord, attribute_starts) +
                              (model->attributes.count + 1) * sizeof(uint16))};

    layout.trigrams = layout.values + value_count * sizeof(PreparedValue);
    layout.sums = layout.trigrams + (bytes + 1) * sizeof(Trigram);
    layout.held_in = layout.sums + (bytes + 1) * sizeof(uint32);
    layout.slots = layout.held_in + (bytes + 1) * sizeof(AttributeSet);
    layout.letters = layout.slots + slot_count * sizeof(uint16);
    layout.end = MAXALIGN(layout.letters + bytes);
    return layout;
}

static Layout lay_out_values(const Model *model, Text values)
{
    int value_count = 0;
    int bytes = 0;

    for (ModelValue value; model_next_value(&values, &value); value_count++)
        bytes += value.words.length;
    return lay_out(model, value_count, bytes);
}

Size model_most_prepared_bytes(const Model *model, int packed_bytes)
{
    return lay_out(model, packed_bytes / LEAST_PACKED_VALUE_BYTES, packed_bytes).end;
}

static Preparation begin_record(Layout layout, char *room)
{
    ModelRecord *record = (ModelRecord *)room;

    record->values = (PreparedValue *)(room + layout.values);
    record->trigrams = (Trigram *)(room + layout.trigrams);
    record->trigram_count = 1;
    record->present = 0;
    record->sums = (uint32 *)(room + layout.sums);
    record->is_indexed = false;
    record->held_in = (AttributeSet *)(room + layout.held_in);
    record->slots = (uint16 *)(room + layout.slots);
    memset(record->filter, 0, sizeof(record->filter));
    record->slot_mask = (int)((layout.letters - layout.slots) / sizeof(uint16)) - 1;
    return (Preparation){record, (uint8 *)room + layout.letters};
}

/* This comes last, by when the rarities have been fetched into the cache. */
static void weigh_trigrams(const Model *model, ModelRecord *record, int value_count)
{
    const ModelAttribute *attributes = model->attributes.items;
    Trigram *trigrams = record->trigrams;
    uint32 *sums = record->sums;
    uint32 sum = sums[0] = 0;

    for (int64 i = 1, count = record->trigram_count; i < count; i++) {
        int rarity = attributes[trigrams[i].weight].trigram_rarity[trigrams[i].hash];

        trigrams[i].weight = (uint16)(rarity * rarity);
        sums[i] = sum += rarity * rarity;
    }
    for (PreparedValue *value = record->values; value < record->values + value_count; value++) {
        value->total_weight = (int)value_sum(record, value);
        value->scale = (UINT64CONST(5) << SCALE_BITS) / Max(value->total_weight, 1) + 1;
    }
}

static ModelRecord *fill_record(const Model *model, Text values, Preparation preparation)
{
    ModelRecord *record = preparation.record;
    uint16 count = 0;
    int started = 0;

    for (ModelValue value; model_next_value(&values, &value); count++) {
        Assert(value.attribute < model->attributes.count && count < MODEL_MAX_VALUES);
        while (started <= value.attribute)
            record->attribute_starts[started++] = count;
        record->present |= attribute_bit(value.attribute);
        prepare_value(&preparation, &record->values[count], model, &value);
    }
    weigh_trigrams(model, record, count);
    while (started <= model->attributes.count)
        record->attribute_starts[started++] = count;
    return record;
}

ModelRecord *model_prepare(const Model *model, Text values)
{
    Layout layout = lay_out_values(model, values);

    return fill_record(model, values, begin_record(layout, palloc(layout.end)));
}

ModelRecord *model_prepare_in(const Model *model, Text values, char **room)
{
    Layout layout = lay_out_values(model, values);

    *room += layout.end;
    return fill_record(model, values, begin_record(layout, *room - layout.end));
}

/* Returns the hash by which the value is counted. */
static uint64 hash_value(int attribute, PreparedValue *value)
{
    value->hash = model_hash_words(value_words(value));
    return model_hash_value(attribute, value->hash);
}

void model_count_value(const Model *model, int attribute, PreparedValue *value)
{
    if (!value->is_counted)
        value->commonness = model_commonness(&model->common_values, hash_value(attribute, value));
    value->is_counted = true;
}

static inline void index_trigrams(ModelRecord *record, const PreparedValue *value, int attribute)
{
    for (int i = value->first_trigram; i < value->first_trigram + value->trigram_count; i++) {
        uint16 *slot = trigram_slot(record, record->trigrams[i].hash);

        record->held_in[i] = record->held_in[*slot] | attribute_bit(attribute);
        *slot = (uint16)i;
    }
}

void model_index(const Model *model, ModelRecord *record)
{
    uint64 counted[MODEL_MAX_VALUES];
    int count = 0;

    if (record->is_indexed)
        return;
    /* Each count is a cache miss, which passes while the trigrams are indexed. */
    for (int attribute = 0; attribute < model->attributes.count; attribute++)
        for (; count < record->attribute_starts[attribute + 1]; count++) {
            counted[count] = hash_value(attribute, &record->values[count]);
            model_counts_prefetch(&model->common_values, counted[count]);
        }
    memset(record->slots, 0, (record->slot_mask + 1) * sizeof(uint16));
    record->held_in[0] = 0;
    for (int attribute = 0, value = 0; attribute < model->attributes.count; attribute++)
        for (; value < record->attribute_starts[attribute + 1]; value++)
            index_trigrams(record, &record->values[value], attribute);
    for (int i = 0; i < count; i++) {
        record->values[i].commonness = model_commonness(&model->common_values, counted[i]);
        record->values[i].is_counted = true;
    }
    record->is_indexed = true;
}
