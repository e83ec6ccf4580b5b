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
static inline uint8 next_letter_of(Text *words)
{
    const unsigned char *first = (const unsigned char *)words->data;
    int bytes = IS_HIGHBIT_SET(*first) ? pg_utf_mblen(first) : 1;

    words->data += bytes;
    words->length -= bytes;
    return bytes == 1 ? *first : (uint8)(HIGHBIT | utf8_to_unicode(first));
}

static void add_letters(Preparation *preparation, PreparedValue *value, const uint8 *rarities,
                        int attribute)
{
    ModelRecord *record = preparation->record;
    Text words = value_words(value);
    Trigram next = {.value = (uint16)(value - record->values), .attribute = (uint8)attribute};
    Trigram *trigrams = &record->trigrams[record->trigram_count];
    uint8 *letters = preparation->next_letter;
    /* The bytes that are written could be any field, so the sums are kept apart. */
    PreparedValue sums = {.trigrams = trigrams};
    uint32 window = ' ';

    for (bool is_last = false; !is_last;) {
        bool follows_letter = (uint8)window != ' ';

        is_last = words.length <= 0;

        uint8 letter = is_last ? ' ' : next_letter_of(&words);

        window = window << 8 | letter;
        if (letter != ' ') {
            letters[sums.letter_count++] = letter;
            sums.letter_set |= UINT64CONST(1) << letter % 64;
        }
        next.hash = (uint16)((window & 0xFFFFFF) * GOLDEN_RATIO_32 >> 16);
        if (!follows_letter ||
            (record_may_hold(record, next.hash) && value_has_trigram(&sums, next.hash)))
            continue;
        __builtin_prefetch(&rarities[next.hash]);
        record->filter[filter_word(next.hash)] |= UINT64CONST(1) << filter_bit(next.hash);
        trigrams[sums.trigram_count++] = next;
        next.follows = -1;
    }
    value->letter_set = sums.letter_set;
    value->letter_count = sums.letter_count;
    value->trigram_count = sums.trigram_count;
    record->trigram_count += sums.trigram_count;
    preparation->next_letter += sums.letter_count;
}

static void prepare_value(Preparation *preparation, PreparedValue *value, const Model *model,
                          const ModelValue *given)
{
    const ModelAttribute *attribute = &model->attributes.items[given->attribute];

    *value = (PreparedValue){
        .words = given->words.data,
        .words_length = given->words.length,
        .letters = preparation->next_letter,
        .trigrams = &preparation->record->trigrams[preparation->record->trigram_count]};
    if (!attribute->equal_only)
        add_letters(preparation, value, attribute->trigram_rarity, given->attribute);
}

/* A value has no more letters or trigrams than it has bytes. */
static Layout lay_out(const Model *model, int value_count, int bytes)
{
    int slot_count = (int)Min(pg_nextpower2_32(SLOTS_PER_TRIGRAM * bytes + 1), TRIGRAM_HASHES);
    Layout layout = {MAXALIGN(offsetof(ModelRecord, attribute_starts) +
                              (model->attributes.count + 1) * sizeof(uint16))};

    layout.trigrams = layout.values + value_count * sizeof(PreparedValue);
    layout.held_in = layout.trigrams + (bytes + 1) * sizeof(Trigram);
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
    record->is_indexed = false;
    record->held_in = (AttributeSet *)(room + layout.held_in);
    record->slots = (uint16 *)(room + layout.slots);
    memset(record->filter, 0, sizeof(record->filter));
    record->slot_mask = (int)((layout.letters - layout.slots) / sizeof(uint16)) - 1;
    return (Preparation){record, (uint8 *)room + layout.letters};
}

/* This comes last, by when the rarities have been fetched into the cache. */
static void weigh_trigrams(const Model *model, ModelRecord *record)
{
    Trigram *end = record->trigrams + record->trigram_count;
    int total = 0;

    for (Trigram *trigram = record->trigrams + 1; trigram < end; trigram++) {
        int rarity = model->attributes.items[trigram->attribute].trigram_rarity[trigram->hash];

        trigram->weight = (uint16)(rarity * rarity);
        total = (total & trigram->follows) + rarity * rarity;
        record->values[trigram->value].total_weight = total;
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
        prepare_value(&preparation, &record->values[count], model, &value);
    }
    weigh_trigrams(model, record);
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
    for (int i = 1; i < record->trigram_count; i++) {
        uint16 *slot = trigram_slot(record, record->trigrams[i].hash);

        record->held_in[i] = record->held_in[*slot] | attribute_bit(record->trigrams[i].attribute);
        *slot = (uint16)i;
    }
    for (int i = 0; i < count; i++) {
        record->values[i].commonness = model_commonness(&model->common_values, counted[i]);
        record->values[i].is_counted = true;
    }
    record->is_indexed = true;
}
