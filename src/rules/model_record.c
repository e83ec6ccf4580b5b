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
    Trigram added = {hash, rarities[hash] * rarities[hash], earlier->held_in | attribute};

    if (earlier >= value->trigrams)
        return;
    *slot = (uint16)preparation->trigram_count++;
    record->trigrams[*slot] = added;
    value->trigram_count++;
    value->total_weight += added.weight;
}

static PreparedValue prepare_value(Preparation *preparation, const Model *model, ModelValue given)
{
    const uint8 *rarities = model->attributes.items[given.attribute].trigram_rarity;
    PreparedValue value = {.hash = model_hash_words(given.words),
                           .words = given.words.data,
                           .words_length = given.words.length,
                           .letters = preparation->next_letter,
                           .trigrams = &preparation->record->trigrams[preparation->trigram_count]};
    uint32 window = ' ';

    value.commonness =
        model_commonness(&model->common_values, model_hash_value(given.attribute, value.hash));
    if (model->attributes.items[given.attribute].equal_only)
        return value;
    while (given.words.length > 0) {
        uint8 letter = next_letter_of(&given.words);
        bool follows_letter = (uint8)window != ' ';

        window = window << 8 | letter;
        if (follows_letter)
            add_trigram(preparation, &value, window, rarities, attribute_bit(given.attribute));
        if (letter == ' ')
            continue;
        *preparation->next_letter++ = letter;
        value.letter_set |= UINT64CONST(1) << letter % 64;
    }
    add_trigram(preparation, &value, window << 8 | ' ', rarities, attribute_bit(given.attribute));
    value.letter_count = (uint16)(preparation->next_letter - value.letters);
    return value;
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
    record->slot_mask = (int)slot_count - 1;
    return (Preparation){record, 1, (uint8 *)(record->slots + slot_count)};
}

ModelRecord *model_prepare(const Model *model, Text values)
{
    Preparation preparation = allocate_record(model, values);
    ModelRecord *record = preparation.record;
    uint16 count = 0;
    int started = 0;

    for (ModelValue value; model_next_value(&values, &value); count++) {
        Assert(value.attribute < model->attributes.count);
        while (started <= value.attribute)
            record->attribute_starts[started++] = count;
        record->values[count] = prepare_value(&preparation, model, value);
    }
    while (started <= model->attributes.count)
        record->attribute_starts[started++] = count;
    return record;
}
