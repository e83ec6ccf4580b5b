#include "compat.h"

#include "core/normalize.h"
#include "rules/placeholders.h"

#define LITERAL(string)                                                                            \
    {                                                                                              \
        string, sizeof(string) - 1                                                                 \
    }

static const Text words[] = {
    LITERAL("-"),    LITERAL("n/a"),     LITERAL("nan"),       LITERAL("none"),
    LITERAL("null"), LITERAL("unknown"), LITERAL("undefined"), LITERAL("[object object]")};

static bool is_spreadsheet_error(Text folded)
{
    static const char *const errors[] = {"#blocked!", "#busy!",  "#calc!",    "#connect!",
                                         "#div/0!",   "#error!", "#field!",   "#getting_data",
                                         "#n/a",      "#name?",  "#null!",    "#num!",
                                         "#ref!",     "#spill!", "#unknown!", "#value!"};
    int hashes = 0;

    for (size_t i = 0; i < lengthof(errors); i++)
        if (text_is(folded, errors[i]))
            return true;
    /* A column that is too narrow for its value is shown full of these. */
    while (hashes < folded.length && folded.data[hashes] == '#')
        hashes++;
    return hashes == folded.length && hashes >= 3;
}

Texts placeholders_default_words(void)
{
    Texts copy = {0};

    for (size_t i = 0; i < lengthof(words); i++)
        vector_push(copy, words[i]);
    return copy;
}

bool placeholder_is_default(Text folded)
{
    if (folded.length == 0)
        return false;
    if (folded.data[0] == '#')
        return is_spreadsheet_error(folded);
#pragma GCC unroll 8
    for (size_t i = 0; i < lengthof(words); i++)
        if (words[i].data[0] == folded.data[0] && text_equal(words[i], folded))
            return true;
    return false;
}

bool placeholder_may_be_default(Text value)
{
    int first = value.length > 0 ? (uint8)value.data[0] : ' ';
    bool may_be = first <= ' ' || first > '~' || first == '#';

#pragma GCC unroll 8
    for (size_t i = 0; i < lengthof(words); i++)
        may_be |= (words[i].data[0] | CASE_BIT) == (first | CASE_BIT);
    return may_be;
}

void placeholders_check_own_list(const Texts *given)
{
    vector_each (placeholder, *given) {
        if (placeholder_is_default(normalize_text(*placeholder)))
            continue;
        ereport(NOTICE, errmsg("these placeholders replace the default ones, such as \"n/a\"; "
                               "extra_placeholders would add to them"));
        return;
    }
}
