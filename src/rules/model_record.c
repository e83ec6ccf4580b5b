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

/* A record being filled. */
typedef struct Preparation {
    ModelRecord *record;
    int trigram_count;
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

static inline void add_trigram(Preparation *preparation, PreparedValue *value, uint32 letters,
                               const uint8 *rarities, AttributeSet attribute)
{
    ModelRecord *record = preparation->record;
    uint16 hash = (uint16)((letters & 0xFFFFFF) * GOLDEN_RATIO_32 >> 16);
    uint16 *slot = trigram_slot(record, hash);
    const Trigram *earlier = &record->trigrams[*slot];
    Trigram *added = &record->trigrams[preparation->trigram_count];

    if (earlier >= value->trigrams)
        return;
    added->hash = hash;
    added->weight = rarities[hash] * rarities[hash];
    added->held_in = earlier->held_in | attribute;
    *slot = (uint16)preparation->trigram_count++;
    record->filter[filter_word(hash)] |= filter_bit(hash);
    value->trigram_count++;
    value->total_weight += added->weight;
}

static void add_letters(Preparation *preparation, PreparedValue *value, const uint8 *rarities,
                        ModelValue given)
{
    uint32 window = ' ';

    while (given.words.length > 0) {
        uint8 letter = next_letter_of(&given.words);
        bool follows_letter = (uint8)window != ' ';

        window = window << 8 | letter;
        if (follows_letter)
            add_trigram(preparation, value, window, rarities, attribute_bit(given.attribute));
        if (letter == ' ')
            continue;
        *preparation->next_letter++ = letter;
        value->letter_set |= UINT64CONST(1) << letter % 64;
    }
    add_trigram(preparation, value, window << 8 | ' ', rarities, attribute_bit(given.attribute));
    value->letter_count = (uint16)(preparation->next_letter - value->letters);
}

/* All but its commonness. Returns the hash by which that is listed. */
static uint64 prepare_value(Preparation *preparation, PreparedValue *value, const Model *model,
                            ModelValue given)
{
    const ModelAttribute *attribute = &model->attributes.items[given.attribute];

    *value =
        (PreparedValue){.hash = model_hash_words(given.words),
                        .words = given.words.data,
                        .words_length = given.words.length,
                        .letters = preparation->next_letter,
                        .trigrams = &preparation->record->trigrams[preparation->trigram_count]};

    uint64 counted = model_hash_value(given.attribute, value->hash);

    /* Looking it up is two cache misses, which pass while the letters are read. */
    model_counts_prefetch_bucket(&model->common_values, counted);
    if (!attribute->equal_only)
        add_letters(preparation, value, attribute->trigram_rarity, given);
    model_counts_prefetch_listed(&model->common_values, counted);
    return counted;
}

/* A value has no more letters or trigrams than it has bytes. */
static Preparation allocate_record(const Model *model, Text values)
{
    int value_count = 0;
    int bytes = 0;

    for (ModelValue value; model_next_value(&values, &value); value_count++)
        bytes += value.words.length;

    Size slot_count = Min(pg_nextpower2_32(SLOTS_PER_TRIGRAM * bytes + 1), TRIGRAM_HASHES);
    Size head = MAXALIGN(offsetof(ModelRecord, attribute_starts) +
                         (model->attributes.count + 1) * sizeof(uint16));
    ModelRecord *record =
        palloc(head + value_count * sizeof(PreparedValue) + (bytes + 1) * sizeof(Trigram) +
               slot_count * sizeof(uint16) + bytes);

    record->values = (PreparedValue *)((char *)record + head);
    record->trigrams = (Trigram *)(record->values + value_count);
    record->trigrams[0] = (Trigram){0};
    record->slots = memset(record->trigrams + bytes + 1, 0, slot_count * sizeof(uint16));
    memset(record->filter, 0, sizeof(record->filter));
    record->slot_mask = (int)slot_count - 1;
    return (Preparation){record, 1, (uint8 *)(record->slots + slot_count)};
}

ModelRecord *model_prepare(const Model *model, Text values)
{
    Preparation preparation = allocate_record(model, values);
    ModelRecord *record = preparation.record;
    uint16 count = 0;
    int started = 0;
    uint64 counted[MODEL_MAX_ATTRIBUTES * MODEL_ATTRIBUTE_VALUES];

    for (ModelValue value; model_next_value(&values, &value); count++) {
        Assert(value.attribute < model->attributes.count && count < lengthof(counted));
        while (started <= value.attribute)
            record->attribute_starts[started++] = count;
        counted[count] = prepare_value(&preparation, &record->values[count], model, value);
    }
    for (int i = 0; i < count; i++)
        record->values[i].commonness = model_commonness(&model->common_values, counted[i]);
    while (started <= model->attributes.count)
        record->attribute_starts[started++] = count;
    return record;
}
