#include "compat.h"

#include "lib/stringinfo.h"

#include "core/dates.h"
#include "core/formats.h"
#include "core/normalize.h"
#include "core/phone.h"
#include "core/unicode.h"
#include "core/wordlists.h"

static const char *const kind_names[] = {"text",   "exact",   "name",    "alnum",  "digits",
                                         "email",  "phone",   "number",  "date",   "tokens",
                                         "prefix", "soundex", "company", "address"};

static bool parse_parameter(BuiltinNormalizer *normalizer, const char *given)
{
    bool is_number = given != NULL && given[0] != '0' && strlen(given) >= 1 && strlen(given) <= 6 &&
                     given[strspn(given, "0123456789")] == '\0';

    if (normalizer->kind == NORMALIZER_PHONE || normalizer->kind == NORMALIZER_PREFIX) {
        normalizer->parameter = is_number ? pg_strtoint32(given) : 0;
        return is_number && (normalizer->kind == NORMALIZER_PREFIX || normalizer->parameter < 1000);
    }
    if (given == NULL)
        return true;
    normalizer->parameter = day_order_parse(given);
    return normalizer->kind == NORMALIZER_DATE && normalizer->parameter != ORDER_UNKNOWN;
}

bool normalize_parse(const char *name, BuiltinNormalizer *normalizer)
{
    const char *colon = strchr(name, ':');
    Text stem = {name, (int)strcspn(name, ":")};

    for (size_t kind = 0; kind < lengthof(kind_names); kind++) {
        if (!text_is(stem, kind_names[kind]))
            continue;
        *normalizer = (BuiltinNormalizer){kind};
        if (!parse_parameter(normalizer, colon != NULL ? colon + 1 : NULL))
            ereport(
                ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("normalizer \"%s\" has a wrong or missing parameter", name),
                errhint(
                    "Those with one are written as phone:44, prefix:3, date:dmy and date:mdy."));
        return true;
    }
    return false;
}

/* Single spaces between words, and none at either end. */
static Characters tidy(Characters characters)
{
    int kept = 0;

    vector_each (character, characters) {
        CharacterClass class = unicode_class(*character);

        if (class == CLASS_SPACE && kept > 0 && characters.items[kept - 1] != ' ')
            characters.items[kept++] = ' ';
        else if (class != CLASS_SPACE && class != CLASS_INVISIBLE)
            characters.items[kept++] = *character;
    }
    characters.count = kept - (kept > 0 && characters.items[kept - 1] == ' ');
    return characters;
}

Text normalize_text(Text value)
{
    bool has_capitals = false;

    for (int i = 0; i < value.length; i++) {
        unsigned char byte = value.data[i];

        has_capitals |= byte >= 'A' && byte <= 'Z';
        if (byte < ' ' || byte > '~' ||
            (byte == ' ' && (i == 0 || i == value.length - 1 || value.data[i - 1] == ' '))) {
            Characters decomposed = unicode_to_form(tidy(unicode_decode(value)), UNICODE_NFKD);

            return unicode_encode(
                tidy(unicode_to_form(unicode_fold_case(decomposed), UNICODE_NFKC)));
        }
    }
    if (!has_capitals)
        return value;

    char *lower = palloc(value.length);

    for (int i = 0; i < value.length; i++)
        lower[i] = (char)(value.data[i] >= 'A' && value.data[i] <= 'Z' ? value.data[i] + ('a' - 'A')
                                                                       : value.data[i]);
    return (Text){lower, value.length};
}

bool normalize_is_blank(Text value)
{
    return value.length == 0 || (!(value.data[0] > ' ' && value.data[0] <= '~') &&
                                 tidy(unicode_decode(value)).count == 0);
}

/* Letters whose stroke or ligature no normal form takes apart. */
static const char *plain_letters(pg_wchar character)
{
    static const struct {
        pg_wchar character;
        const char *plain;
    } letters[] = {{0xE6, "ae"}, {0xF0, "d"},  {0xF8, "o"},  {0xFE, "th"}, {0x111, "d"},
                   {0x127, "h"}, {0x131, "i"}, {0x142, "l"}, {0x153, "oe"}};

    for (size_t i = 0; i < lengthof(letters); i++)
        if (letters[i].character == character)
            return letters[i].plain;
    return NULL;
}

/* Marks that writers are free to leave out. The vowel signs of Indian scripts are not. */
static bool is_optional_mark(pg_wchar character)
{
    const pg_wchar arabic_stretching_stroke = 0x640;
    bool is_accent = character >= 0x300 && character <= 0x36F;
    bool is_hebrew_arabic_or_syriac = character >= 0x591 && character <= 0x74A;

    return is_accent || character == arabic_stretching_stroke ||
           (is_hebrew_arabic_or_syriac && unicode_class(character) == CLASS_MARK);
}

static Text normalize_name(Text folded)
{
    Characters decomposed = unicode_to_form(unicode_decode(folded), UNICODE_NFD);
    Characters kept = {0};

    vector_each (each, decomposed) {
        pg_wchar character = *each;
        const char *plain = plain_letters(character);
        bool joins =
            character == '\'' || character == '.' || character == 0x2019 || character == 0x2BC;

        for (int i = 0; plain != NULL && plain[i] != '\0'; i++)
            vector_push(kept, (unsigned char)plain[i]);
        if (plain == NULL && !is_optional_mark(character) && !joins)
            vector_push(kept, unicode_class(character) == CLASS_SYMBOL ? ' ' : character);
    }
    return unicode_encode(unicode_to_form(tidy(kept), UNICODE_NFC));
}

/* Flat 1.2 is not flat 12. */
static Text part_numbers(Text folded)
{
    char *parted = pnstrdup(folded.data, folded.length);

    for (int i = 1; i + 1 < folded.length; i++)
        if (parted[i] == '.' && isdigit((unsigned char)parted[i - 1]) &&
            isdigit((unsigned char)parted[i + 1]))
            parted[i] = ' ';
    return (Text){parted, folded.length};
}

/* The result is terminated, and its digits are ASCII. */
static Text keep_classes(Text folded, CharacterClass first, CharacterClass last)
{
    Characters characters = unicode_decode(folded);
    int kept = 0;

    vector_each (character, characters)
        if (unicode_class(*character) >= first && unicode_class(*character) <= last)
            characters.items[kept++] = unicode_ascii_digit(*character);
    characters.count = kept;
    return unicode_encode(characters);
}

static int compare_words(const void *a, const void *b)
{
    return text_compare(*(const Text *)a, *(const Text *)b);
}

Texts normalize_words(Text value)
{
    Texts words = {0};

    for (int start = 0, end = 0; start < value.length; start = ++end) {
        while (end < value.length && value.data[end] != ' ')
            end++;
        if (end > start)
            vector_push(words, (Text){value.data + start, end - start});
    }
    vector_sort(words, compare_words);
    return words;
}

static Text sort_words(Text folded)
{
    Texts words = normalize_words(normalize_name(folded));
    StringInfoData joined;

    initStringInfo(&joined);
    vector_each (word, words)
        appendStringInfo(&joined, "%s%.*s", joined.len > 0 ? " " : "", TEXT_ARG(*word));
    return (Text){joined.data, joined.len};
}

static char sound_of(char letter)
{
    return (char)(letter >= 'a' && letter <= 'z' ? "01230120022455012623010202"[letter - 'a']
                                                 : '0');
}

/* As fuzzystrmatch codes it. A name in another script stays as it is. */
static Text soundex(Text name)
{
    char *code = pstrdup("0000");
    int length = 0;

    for (int i = 0; i < name.length && length < 4; i++) {
        char letter = name.data[i];

        if (length == 0 && letter >= 'a' && letter <= 'z')
            code[length++] = (char)(letter - 'a' + 'A');
        else if (length > 0 && sound_of(letter) != '0' &&
                 sound_of(letter) != sound_of(name.data[i - 1]))
            code[length++] = sound_of(letter);
    }
    return length > 0 ? text_of(code) : name;
}

/* NULL if the value does not have the normaliser's format. */
static const char *read_format(BuiltinNormalizer normalizer, Text folded)
{
    const char *value = keep_classes(folded, CLASS_LETTER, CLASS_SPACE).data;

    if (normalizer.kind == NORMALIZER_PHONE)
        return phone_format(value, normalizer.parameter);
    return normalizer.kind == NORMALIZER_DATE ? date_format(value, normalizer.parameter)
                                              : format_number(value);
}

bool normalize_can_read(BuiltinNormalizer normalizer, Text folded)
{
    return (normalizer.kind != NORMALIZER_PHONE && normalizer.kind != NORMALIZER_NUMBER &&
            normalizer.kind != NORMALIZER_DATE) ||
           read_format(normalizer, folded) != NULL;
}

Text normalize_builtin(BuiltinNormalizer normalizer, Text value, Text folded)
{
    const char *read = NULL;

    switch (normalizer.kind) {
    case NORMALIZER_TEXT:
        return folded;
    case NORMALIZER_EXACT:
        return value;
    case NORMALIZER_NAME:
        return normalize_name(folded);
    case NORMALIZER_ALNUM:
        return keep_classes(folded, CLASS_LETTER, CLASS_MARK);
    case NORMALIZER_DIGITS:
        return keep_classes(folded, CLASS_DIGIT, CLASS_DIGIT);
    case NORMALIZER_TOKENS:
        return sort_words(folded);
    case NORMALIZER_PREFIX:
        return (Text){folded.data,
                      pg_mbcharcliplen(folded.data, folded.length, normalizer.parameter)};
    case NORMALIZER_SOUNDEX:
        return soundex(normalize_name(folded));
    case NORMALIZER_COMPANY:
        return wordlist_company(normalize_name(folded));
    case NORMALIZER_ADDRESS:
        return wordlist_address(normalize_name(part_numbers(folded)));
    case NORMALIZER_EMAIL:
        read = format_email(text_copy(folded).data);
        break;
    case NORMALIZER_PHONE:
    case NORMALIZER_NUMBER:
    case NORMALIZER_DATE:
        read = read_format(normalizer, folded);
        break;
    }
    return read != NULL ? text_of(read) : folded;
}
