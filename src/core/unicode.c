#include "compat.h"

#include "core/unicode.h"
#include "core/vector.h"

/* The server orders a run of marks in quadratic time, so longer runs are taken in pieces. */
#define LONGEST_MARK_RUN 64
/* Nor can it be cancelled, so long text is cut where that changes nothing. */
#define LONG_PIECE 4096

typedef struct ClassRange {
    pg_wchar first;
    CharacterClass class;
} ClassRange;

typedef struct CaseFold {
    pg_wchar character;
    pg_wchar folded[4];
} CaseFold;

#include "unicode_tables.h"

Characters unicode_decode(Text value)
{
    Characters characters = {palloc((value.length + 1) * sizeof(pg_wchar)), 0, value.length + 1};

    characters.count =
        pg_encoding_mb2wchar_with_len(PG_UTF8, value.data, characters.items, value.length);
    return characters;
}

Text unicode_encode(Characters characters)
{
    char *bytes = palloc((Size)characters.count * 4 + 1);

    return (Text){
        bytes, pg_encoding_wchar2mb_with_len(PG_UTF8, characters.items, bytes, characters.count)};
}

static const ClassRange *range_of(pg_wchar character)
{
    int next = LOWER_BOUND(i, 1, (int)lengthof(class_ranges), class_ranges[i].first <= character);

    return &class_ranges[next - 1];
}

CharacterClass unicode_class(pg_wchar character)
{
    return range_of(character)->class;
}

pg_wchar unicode_ascii_digit(pg_wchar character)
{
    const ClassRange *range = range_of(character);

    return range->class == CLASS_DIGIT ? '0' + character - range->first : character;
}

/* The half-width voicing signs are letters that decompose to marks. */
static bool is_mark(pg_wchar character)
{
    return unicode_class(character) == CLASS_MARK || character == 0xFF9E || character == 0xFF9F;
}

/* Marks do, and the three blocks of Hangul letters, and a few letters beyond the first plane. */
static bool may_join_previous(pg_wchar character)
{
    return is_mark(character) || (character >= 0x1100 && character <= 0x11FF) ||
           (character >= 0x3130 && character <= 0x318F) || character >= 0xFFA0;
}

Characters unicode_to_form(Characters characters, UnicodeNormalizationForm form)
{
    Characters result = {0};
    Characters piece = {0};
    int marks = 0;

    for (int i = 0; i < characters.count; i++) {
        pg_wchar character = characters.items[i];

        marks = is_mark(character) ? marks + 1 : 0;
        vector_push(piece, character);
        if (marks < LONGEST_MARK_RUN && i < characters.count - 1 &&
            (piece.count < LONG_PIECE || may_join_previous(characters.items[i + 1])))
            continue;
        CHECK_FOR_INTERRUPTS();
        vector_push(piece, 0);
        for (const pg_wchar *next = unicode_normalize(form, piece.items); *next != 0; next++)
            vector_push(result, *next);
        piece.count = marks = 0;
    }
    return result;
}

static int compare_to_fold(const void *character, const void *fold)
{
    return COMPARE(*(const pg_wchar *)character, ((const CaseFold *)fold)->character);
}

Characters unicode_fold_case(Characters characters)
{
    Characters result = {0};

    vector_each (character, characters) {
        const CaseFold *fold =
            bsearch(character, case_folds, lengthof(case_folds), sizeof(CaseFold), compare_to_fold);

        if (fold == NULL)
            vector_push(result, *character);
        for (int i = 0; fold != NULL && fold->folded[i] != 0; i++)
            vector_push(result, fold->folded[i]);
    }
    return result;
}
