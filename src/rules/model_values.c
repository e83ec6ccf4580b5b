#include "compat.h"

#include "mb/pg_wchar.h"

#include "core/hash.h"
#include "rules/model_values.h"

/* Enough of a long value to fill MODEL_VALUE_BYTES once its punctuation is gone. */
#define READ_BYTES (4 * MODEL_VALUE_BYTES)
#define EXPECTED_PACKED_BYTES 127

static const bool is_letter_or_digit[256] = {
    ['0' ... '9'] = true, ['A' ... 'Z'] = true, ['a' ... 'z'] = true};

/* What is left of a value once its punctuation is gone. */
typedef struct Words {
    Text text;
    int had; /* of the following */
} Words;

#define HAD_CONTROLS 1
#define HAD_BEYOND_ASCII 2

static Text cut_to(Text value, int bytes)
{
    if (value.length > bytes)
        value.length = pg_encoding_mbcliplen(PG_UTF8, value.data, value.length, bytes);
    if (value.length > 0 && value.data[value.length - 1] == ' ')
        value.length--;
    return value;
}

/* Any character beyond ASCII counts as a letter. `case_bit` is set in each of the others. */
static inline Words copy_words(Text value, char *kept, uint8 case_bit)
{
    Words words = {{kept, 0}};
    char *next = kept;

    for (int i = 0; i < value.length; i++) {
        uint8 byte = (uint8)value.data[i];

        if (likely(is_letter_or_digit[byte])) {
            *next++ = (char)(byte | case_bit);
        } else if (IS_HIGHBIT_SET(byte)) {
            *next++ = (char)byte;
            words.had |= HAD_BEYOND_ASCII;
        } else {
            words.had |= byte < ' ' || byte > '~' ? HAD_CONTROLS : 0;
            if (byte != '\'' && next > kept && next[-1] != ' ')
                *next++ = ' ';
        }
    }
    words.text.length = (int)(next - kept);
    return words;
}

static Text words_of(Text value)
{
    value = cut_to(value, READ_BYTES);

    Words words = copy_words(value, palloc(value.length), 0);

    if (words.had & HAD_BEYOND_ASCII)
        words.text =
            normalize_builtin((BuiltinNormalizer){NORMALIZER_NAME}, words.text, words.text);
    return cut_to(words.text, MODEL_VALUE_BYTES);
}

/*
 * Most values are short and printable ASCII, of which normalising as text changes only the case
 * and the spaces. This packs one such in a single pass. False if it is not one.
 */
static inline bool pack_plain_value(StringInfo out, int place, const Attribute *attribute,
                                    Text value)
{
    if (value.length > PG_INT8_MAX || !normalizer_is_text(attribute->normalizer))
        return false;

    char *start = pack_room(out, 2 + value.length);
    Words words = copy_words(value, start + 2, CASE_BIT);
    int length = cut_to(words.text, MODEL_VALUE_BYTES).length;

    out->len = (int)(start - out->data);
    if (words.had != 0)
        return false;
    if (attribute_is_placeholder(attribute, value))
        length = 0;
    Assert(text_equal((Text){start + 2, length},
                      words_of(attribute_normalize(attribute, NULL, value))));
    start[0] = (char)place;
    start[1] = (char)length;
    out->len += length > 0 ? 2 + length : 0;
    return true;
}

static void keep_what_fits(Texts *values)
{
    int bytes = 0;
    int kept = 0;

    if (values->count <= 1)
        return;
    vector_sort_unique(*values, compare_names);
    while (kept < Min(values->count, MODEL_ATTRIBUTE_VALUES) &&
           (bytes += values->items[kept].length) <= MODEL_ATTRIBUTE_BYTES)
        kept++;
    values->count = kept;
}

static Texts values_of_run(const Attribute *attribute, Descriptors descriptors)
{
    Texts values = {0};

    vector_each (descriptor, descriptors) {
        Text words = words_of(attribute_normalize(attribute, NULL, descriptor->value));

        CHECK_FOR_INTERRUPTS();
        if (words.length > 0)
            vector_push(values, words);
    }
    keep_what_fits(&values);
    return values;
}

/* Takes descriptors off the front of canonical ones, up to the last of the attribute's. */
static Descriptors take_run(Descriptors *rest, Text attribute)
{
    Descriptors run = {0};

    for (int order;
         rest->count > 0 && (order = text_compare(rest->items->attribute, attribute)) <= 0;
         rest->items++, rest->count--)
        if (order == 0 && run.count++ == 0)
            run.items = rest->items;
    return run;
}

int model_count_words(Text words)
{
    int count = 0;

    for (Text word; model_next_word(&words, &word);)
        count++;
    return count;
}

bool model_words_include(Text words, Text wanted)
{
    for (Text word; model_next_word(&words, &word);)
        if (text_equal(word, wanted))
            return true;
    return false;
}

static bool any_holds_word(const Texts *values_by_attribute, AttributeSet attributes, Text word)
{
    for (int i = 0; attributes != 0; i++, attributes >>= 1)
        if (attributes & 1)
            vector_each (value, values_by_attribute[i])
                if (model_words_include(*value, word))
                    return true;
    return false;
}

/* A full name that repeats the surname would have it counted twice. */
static Texts without_words_of(Texts values, const Texts *values_by_attribute, AttributeSet others)
{
    Texts remaining = {0};

    if (others == 0)
        return values;
    vector_each (value, values) {
        StringInfoData kept = pack_begin(value->length + 1);
        Text words = *value;

        CHECK_FOR_INTERRUPTS();
        for (Text word; model_next_word(&words, &word);) {
            if (any_holds_word(values_by_attribute, others, word))
                continue;
            if (kept.len > 0)
                appendStringInfoChar(&kept, ' ');
            appendBinaryStringInfo(&kept, word.data, word.length);
        }
        if (kept.len > 0)
            vector_push(remaining, pack_end(&kept));
    }
    vector_sort_unique(remaining, compare_names);
    return remaining;
}

/* Those whose values are needed for more than to be packed as they are. */
static AttributeSet attributes_with_repeats(const Model *model)
{
    AttributeSet found = 0;

    for (int i = 0; i < model->attributes.count; i++)
        if (model->attributes.items[i].without != 0)
            found |= attribute_bit(i) | model->attributes.items[i].without;
    return found;
}

static void pack_values(StringInfo out, int place, Texts values)
{
    vector_each (words, values) {
        *pack_room(out, 1) = (char)place;
        pack_text(out, *words);
    }
}

Text model_values(const Model *model, const TypeSettings *settings, const Descriptors *descriptors)
{
    const ModelAttribute *attributes = model->attributes.items;
    AttributeSet with_repeats = attributes_with_repeats(model);
    Descriptors rest = {descriptors->items, descriptors->count};
    Texts values[MODEL_MAX_ATTRIBUTES];
    StringInfoData packed = pack_begin(EXPECTED_PACKED_BYTES);

    for (int i = 0; with_repeats != 0 && i < model->attributes.count; i++)
        if ((with_repeats & attribute_bit(i)) != 0)
            values[i] = values_of_run(settings_of_attribute(settings, attributes[i].name),
                                      descriptors_of(descriptors, attributes[i].name));
    for (int i = 0; i < model->attributes.count; i++) {
        Descriptors run = take_run(&rest, attributes[i].name);

        if (run.count == 0)
            continue;

        const Attribute *attribute = settings_of_attribute(settings, attributes[i].name);

        if ((with_repeats & attribute_bit(i)) != 0)
            pack_values(&packed, i, without_words_of(values[i], values, attributes[i].without));
        else if (run.count > 1 || !pack_plain_value(&packed, i, attribute, run.items->value))
            pack_values(&packed, i, values_of_run(attribute, run));
    }
    return pack_end(&packed);
}

uint64 model_hash_words(Text words)
{
    char joined[MODEL_VALUE_BYTES];
    int length = 0;

    Assert(words.length <= MODEL_VALUE_BYTES);
    if (memchr(words.data, ' ', words.length) == NULL)
        return hash_text(words, 0);
    for (int i = 0; i < words.length; i++) {
        joined[length] = words.data[i];
        length += words.data[i] != ' ';
    }
    return hash_text((Text){joined, length}, 0);
}

uint64 model_hash_value(int attribute, uint64 words_hash)
{
    return hash_chain(attribute, words_hash);
}
