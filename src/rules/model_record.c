#include "compat.h"

#include "mb/pg_wchar.h"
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

/* A value being read, a letter at a time. */
typedef struct Reading {
    uint64 *filter;
    const uint8 *rarities;
    const Trigram *first_trigram;
    Trigram *next_trigram;
    uint8 *next_letter;
    uint64 own_bits; /* those that the value has set, in any word of the filter */
    uint32 letter_set;
    int total_weight;
} Reading;

/* Other characters share the codes above ASCII. Those of one alphabet seldom get the same. */
static pg_noinline Text one_byte_each(Text words, char *codes)
{
    const uint8 *next = (const uint8 *)words.data;
    int count = 0;

    do
        codes[count++] = (char)(IS_HIGHBIT_SET(*next) ? HIGHBIT | utf8_to_unicode(next) : *next);
    while ((next += pg_utf_mblen(next)) < (const uint8 *)words.data + words.length);
    return (Text){codes, count};
}

/* The letter is the middle one of the three lowest bytes. */
static pg_attribute_always_inline void add_letter(Reading *reading, uint32 window)
{
    uint8 letter = (uint8)(window >> 8);

    if (letter == ' ')
        return;
    *reading->next_letter++ = letter;
    reading->letter_set |= 1U << letter % 32;

    uint16 hash = (uint16)((window & 0xFFFFFF) * GOLDEN_RATIO_32 >> 16);
    uint64 *word = &reading->filter[filter_word(hash)];
    uint64 bit = UINT64CONST(1) << filter_bit(hash);

    if (unlikely(*word & reading->own_bits & bit) &&
        trigrams_include(reading->first_trigram, reading->next_trigram, hash))
        return;

    int weight = reading->rarities[hash] * reading->rarities[hash];

    *word |= bit;
    reading->own_bits |= bit;
    reading->total_weight += weight;
    reading->next_trigram->hash = hash;
    reading->next_trigram++->weight = (uint16)weight;
}

static pg_noinline void add_letters(ModelRecord *record, PreparedValue *value, Text codes,
                                    uint8 *letters, const uint8 *rarities)
{
    const uint8 *next = (const uint8 *)codes.data;
    Reading reading = {record->filter, rarities, value->trigrams,
                       &record->trigrams[record->trigram_count], letters};
    uint32 window = ' ' << 8 | *next++;

    for (const uint8 *end = next + codes.length - 1; next < end; next++)
        add_letter(&reading, window = window << 8 | *next);
    add_letter(&reading, window << 8 | ' ');
    value->letter_set = reading.letter_set;
    value->letter_count = (uint16)(reading.next_letter - letters);
    value->trigram_count = (uint16)(reading.next_trigram - value->trigrams);
    value->total_weight = reading.total_weight;
    value->scale = (UINT64CONST(5) << SCALE_BITS) / Max(reading.total_weight, 1) + 1;
}

static void prepare_value(Preparation *preparation, PreparedValue *value, const Model *model,
                          const ModelValue *given, bool is_ascii)
{
    const ModelAttribute *attribute = &model->attributes.items[given->attribute];
    ModelRecord *record = preparation->record;
    char codes[MODEL_VALUE_BYTES];

    *value = (PreparedValue){.words = given->words.data,
                             .words_length = given->words.length,
                             .letters = preparation->next_letter,
                             .trigrams = &record->trigrams[record->trigram_count],
                             .first_trigram = record->trigram_count};
    if (!attribute->equal_only)
        add_letters(record, value, is_ascii ? given->words : one_byte_each(given->words, codes),
                    preparation->next_letter, attribute->trigram_rarity);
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

static ModelRecord *fill_record(const Model *model, Text values, Preparation preparation)
{
    ModelRecord *record = preparation.record;
    uint16 count = 0;
    int started = 0;
    bool is_ascii = text_is_ascii(values);

    for (ModelValue value; model_next_value(&values, &value); count++) {
        Assert(value.attribute < model->attributes.count && count < MODEL_MAX_VALUES);
        while (started <= value.attribute)
            record->attribute_starts[started++] = count;
        record->present |= attribute_bit(value.attribute);
        prepare_value(&preparation, &record->values[count], model, &value, is_ascii);
    }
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

void model_hash_ahead(const Model *model, int attribute, PreparedValue *value)
{
    if (value->is_hashed)
        return;
    value->hash = model_hash_words(value_words(value));
    value->counted_hash = counted_hash(model_hash_value(attribute, value->hash));
    value->is_hashed = true;
    model_counts_prefetch(&model->common_values, (uint64)value->counted_hash << 32);
}

void model_count_value(const Model *model, int attribute, PreparedValue *value)
{
    if (value->is_counted)
        return;
    model_hash_ahead(model, attribute, value);
    value->commonness = model_commonness(&model->common_values, (uint64)value->counted_hash << 32);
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
    const uint16 *starts = record->attribute_starts;

    if (record->is_indexed)
        return;
    for (int attribute = 0, value = 0; attribute < model->attributes.count; attribute++)
        for (; value < starts[attribute + 1]; value++)
            model_hash_ahead(model, attribute, &record->values[value]);
    memset(record->slots, 0, (record->slot_mask + 1) * sizeof(uint16));
    record->held_in[0] = 0;
    for (int attribute = 0, value = 0; attribute < model->attributes.count; attribute++)
        for (; value < starts[attribute + 1]; value++)
            index_trigrams(record, &record->values[value], attribute);
    for (int attribute = 0, value = 0; attribute < model->attributes.count; attribute++)
        for (; value < starts[attribute + 1]; value++)
            model_count_value(model, attribute, &record->values[value]);
    record->is_indexed = true;
}
