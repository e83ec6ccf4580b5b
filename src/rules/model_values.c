#include "compat.h"

#include "mb/pg_wchar.h"

#include "core/hash.h"
#include "rules/model_values.h"

/* Enough of a long value to fill MODEL_VALUE_BYTES once its punctuation is gone. */
#define READ_BYTES (4 * MODEL_VALUE_BYTES)
#define EXPECTED_PACKED_BYTES 127

/* A letter or digit of ASCII, or part of any other character. It is worked out with no branch. */
static inline bool is_in_word(uint8 byte)
{
    return ((uint8)((byte | ('a' - 'A')) - 'a') < 26) | ((uint8)(byte - '0') < 10) | (byte >> 7);
}

static Text cut_to(Text value, int bytes)
{
    if (value.length > bytes)
        value.length = pg_encoding_mbcliplen(PG_UTF8, value.data, value.length, bytes);
    if (value.length > 0 && value.data[value.length - 1] == ' ')
        value.length--;
    return value;
}

static Text words_of(Text value)
{
    value = cut_to(value, READ_BYTES);

    char *kept = palloc(value.length);
    Text words = {kept, 0};
    uint8 all_bits = 0;

    for (int i = 0; i < value.length; i++) {
        char byte = value.data[i];

        all_bits |= (uint8)byte;
        if (is_in_word(byte))
            kept[words.length++] = byte;
        else if (byte != '\'' && words.length > 0 && kept[words.length - 1] != ' ')
            kept[words.length++] = ' ';
    }
    if (IS_HIGHBIT_SET(all_bits))
        words = normalize_builtin((BuiltinNormalizer){NORMALIZER_NAME}, words, words);
    return cut_to(words, MODEL_VALUE_BYTES);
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

/* The vector borrows room for one value, which is all that most attributes have. */
static void add_values(const Attribute *attribute, Descriptors descriptors, Texts *values)
{
    vector_each (descriptor, descriptors) {
        Text words = words_of(attribute_normalize(attribute, NULL, descriptor->value));

        CHECK_FOR_INTERRUPTS();
        if (words.length > 0 && values->count == 0)
            values->items[values->count++] = words;
        else if (words.length > 0)
            vector_push(*values, words);
    }
    keep_what_fits(values);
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

Text model_values(const Model *model, const TypeSettings *settings, const Descriptors *descriptors)
{
    const ModelAttribute *attributes = model->attributes.items;
    Descriptors rest = {descriptors->items, descriptors->count};
    Texts values[MODEL_MAX_ATTRIBUTES];
    Text only_values[MODEL_MAX_ATTRIBUTES];
    StringInfoData packed = pack_begin(EXPECTED_PACKED_BYTES);

    for (int i = 0; i < model->attributes.count; i++) {
        Descriptors run = take_run(&rest, attributes[i].name);

        values[i] = (Texts){&only_values[i]};
        if (run.count > 0)
            add_values(settings_of_attribute(settings, attributes[i].name), run, &values[i]);
    }
    for (int i = 0; i < model->attributes.count; i++) {
        Texts kept = attributes[i].without == 0
                         ? values[i]
                         : without_words_of(values[i], values, attributes[i].without);

        vector_each (words, kept) {
            *pack_room(&packed, 1) = (char)i;
            pack_text(&packed, *words);
        }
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
