/* Stored signatures depend on these lists. After a change here, stores need a rebuild. */
#include "compat.h"

#include "lib/stringinfo.h"

#include "core/wordlists.h"

typedef struct Replacement {
    const char *word;
    const char *by;
} Replacement;

/* clang-format off */
/* A form comes before any that it ends with. */
static const char *const trailing_forms[] = {
    "public limited company", "limited liability company", "limited liability partnership",
    "limited partnership", "private limited", "sa de cv", "s de rl", "sp z oo", "sp z o o",
    "l l c", "s r l", "s p a", "s a", "a s", "b v", "n v", "ab", "ag", "aktiengesellschaft", "aps",
    "as", "asa", "berhad", "bhd", "bv", "bvba", "cic", "cie", "co", "company", "corp",
    "corporation", "eurl", "gbr", "gmbh", "inc", "incorporated", "kft", "kg", "kgaa", "kk", "lda",
    "limited", "llc", "llp", "lp", "ltd", "ltda", "ltee", "mbh", "nv", "ohg", "ooo", "oy", "oyj",
    "plc", "pllc", "proprietary", "pte", "pty", "pvt", "sa", "sarl", "sas", "sdn", "se", "sl",
    "spa", "srl", "sro", "ug", "zrt"};

static const char *const leading_forms[] = {
    "the", "oao", "ooo", "pao", "zao", "ао", "зао", "оао", "ооо", "пао"};

/* In order of their words. */
static const Replacement abbreviations[] = {
    {"alley", "aly"}, {"apartment", "apt"}, {"av", "ave"}, {"avenue", "ave"},
    {"boulevard", "blvd"}, {"building", "bldg"}, {"center", "ctr"}, {"centre", "ctr"},
    {"circle", "cir"}, {"close", "cl"}, {"court", "ct"}, {"crescent", "cres"}, {"drive", "dr"},
    {"east", "e"}, {"expressway", "expy"}, {"fifth", "5th"}, {"first", "1st"}, {"flat", "apt"},
    {"floor", "fl"}, {"fort", "ft"}, {"fourth", "4th"}, {"freeway", "fwy"}, {"gardens", "gdns"},
    {"grove", "gr"}, {"heights", "hts"}, {"highway", "hwy"}, {"lane", "ln"}, {"mount", "mt"},
    {"north", "n"}, {"northeast", "ne"}, {"northwest", "nw"}, {"parade", "pde"},
    {"parkway", "pkwy"}, {"place", "pl"}, {"plaza", "plz"}, {"road", "rd"}, {"room", "rm"},
    {"route", "rte"}, {"saint", "st"}, {"second", "2nd"}, {"south", "s"}, {"southeast", "se"},
    {"southwest", "sw"}, {"square", "sq"}, {"str", "st"}, {"strasse", "st"}, {"street", "st"},
    {"suite", "ste"}, {"tce", "ter"}, {"terrace", "ter"}, {"third", "3rd"}, {"trail", "trl"},
    {"west", "w"}};
/* clang-format on */

static int compare_to_replacement(const void *word, const void *replacement)
{
    return text_compare(*(const Text *)word, text_of(((const Replacement *)replacement)->word));
}

static Text replace_words(Text name, const Replacement *replacements, size_t count)
{
    StringInfoData out;

    initStringInfo(&out);
    for (int start = 0, end = 0; start < name.length; start = ++end) {
        while (end < name.length && name.data[end] != ' ')
            end++;

        Text word = {name.data + start, end - start};
        const Replacement *found =
            bsearch(&word, replacements, count, sizeof(Replacement), compare_to_replacement);

        if (found != NULL)
            word = text_of(found->by);
        if (word.length > 0 && out.len > 0)
            appendStringInfoChar(&out, ' ');
        appendBinaryStringInfo(&out, word.data, word.length);
    }
    return (Text){out.data, out.len};
}

/* Takes one form off the name, unless that would leave nothing. */
static bool drop_form(Text *name)
{
    for (size_t i = 0; i < lengthof(trailing_forms); i++) {
        Text form = text_of(trailing_forms[i]);
        int kept = name->length - form.length - 1;

        if (kept > 0 && name->data[kept] == ' ' &&
            memcmp(name->data + kept + 1, form.data, form.length) == 0) {
            name->length = kept;
            return true;
        }
    }
    for (size_t i = 0; i < lengthof(leading_forms); i++) {
        Text form = text_of(leading_forms[i]);

        if (name->length > form.length && name->data[form.length] == ' ' &&
            memcmp(name->data, form.data, form.length) == 0) {
            *name = (Text){name->data + form.length + 1, name->length - form.length - 1};
            return true;
        }
    }
    return false;
}

Text wordlist_company(Text name)
{
    /* An ampersand has gone already, with the other punctuation. */
    Text kept = replace_words(name, &(Replacement){"and", ""}, 1);

    while (drop_form(&kept))
        CHECK_FOR_INTERRUPTS();
    return kept.length > 0 ? kept : name;
}

Text wordlist_address(Text name)
{
    return replace_words(name, abbreviations, lengthof(abbreviations));
}
