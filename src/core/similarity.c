#include "compat.h"

#include "core/dates.h"
#include "core/hash.h"
#include "core/normalize.h"
#include "core/similarity.h"
#include "core/unicode.h"

#define MAX_EDIT_CHARACTERS 10000
/* A score such as 1 - 1/5 must reach a threshold of 0.8. */
#define ROUNDING 1e-9

struct Comparand {
    Comparator comparator;
    Text value;
    Characters characters; /* for the edit comparators */
    Ids set;               /* of trigrams, or of words' hashes */
    Date date;
};

static const char *const names[] = {"exact",   "levenshtein", "damerau", "jaro_winkler",
                                    "trigram", "token_set",   "date"};

/* Three rows of the edit matrix, or the characters that have been paired. */
static int workspace[3][MAX_EDIT_CHARACTERS + 1];

Comparator similarity_parse(const char *name)
{
    for (size_t i = 0; i < lengthof(names); i++)
        if (strcmp(names[i], name) == 0)
            return i;
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("unknown comparator \"%s\"", name),
            errhint("The comparators are exact, levenshtein, damerau, jaro_winkler, trigram, "
                    "token_set and date."));
}

const char *similarity_name(Comparator comparator)
{
    return names[comparator];
}

/* As pg_trgm: each word has two spaces before it and one after. */
static Ids trigrams(Text value)
{
    Characters characters = unicode_fold_case(unicode_decode(value));
    const uint64 start = (uint64)' ' << 21 | ' ';
    uint64 window = start;
    Ids set = {0};

    vector_push(characters, ' ');
    vector_each (character, characters) {
        bool in_word = unicode_class(*character) <= CLASS_MARK;

        if (!in_word && window == start)
            continue;
        window = (window << 21 | (in_word ? *character : ' ')) & PG_INT64_MAX;
        vector_push(set, (int64)window);
        window = in_word ? window : start;
    }
    return set;
}

Comparand *similarity_prepare(Comparator comparator, Text value)
{
    Comparand *prepared = palloc(sizeof(Comparand));

    *prepared = (Comparand){comparator, value};
    if (comparator == COMPARATOR_TRIGRAM) {
        prepared->set = trigrams(value);
    } else if (comparator == COMPARATOR_TOKEN_SET) {
        Texts words = normalize_words(value);

        vector_each (word, words)
            vector_push(prepared->set, (int64)hash_text(*word, 0));
    } else if (comparator == COMPARATOR_DATE) {
        prepared->date = date_read(text_copy(normalize_text(value)).data, ORDER_UNKNOWN);
    } else if (comparator != COMPARATOR_EXACT) {
        prepared->characters = unicode_decode(value);
    }
    vector_sort_unique(prepared->set, compare_ids);
    return prepared;
}

static double overlap(const Ids *a, const Ids *b)
{
    int shared = 0;

    for (int i = 0, j = 0; i < a->count && j < b->count;) {
        int order = COMPARE(a->items[i], b->items[j]);

        shared += order == 0;
        i += order <= 0;
        j += order >= 0;
    }
    return shared == 0 ? 0 : (double)shared / (a->count + b->count - shared);
}

/* Gives 0 as soon as the score must be under `floor`. */
static double edit_score(const Characters *a, const Characters *b, bool swaps, double floor)
{
    int longer = Max(a->count, b->count);
    int allowed = (int)((1 - floor + ROUNDING) * longer);

    if (abs(a->count - b->count) > allowed)
        return 0;
    for (int j = 0; j <= b->count; j++)
        workspace[0][j] = j;
    for (int i = 1; i <= a->count; i++) {
        int *row = workspace[i % 3];
        const int *above = workspace[(i + 2) % 3];
        const int *two_above = workspace[(i + 1) % 3];
        int least = row[0] = i;

        CHECK_FOR_INTERRUPTS();
        for (int j = 1; j <= b->count; j++) {
            int cost = Min(above[j], row[j - 1]) + 1;

            cost = Min(cost, above[j - 1] + (a->items[i - 1] != b->items[j - 1]));
            if (swaps && i > 1 && j > 1 && a->items[i - 1] == b->items[j - 2] &&
                a->items[i - 2] == b->items[j - 1])
                cost = Min(cost, two_above[j - 2] + 1);
            row[j] = cost;
            least = Min(least, cost);
        }
        if (least > allowed)
            return 0;
    }
    return 1 - (double)workspace[a->count % 3][b->count] / longer;
}

static double jaro_winkler(const Characters *a, const Characters *b)
{
    int reach = Max(Max(a->count, b->count) / 2 - 1, 0);
    int *taken = memset(workspace[0], 0, b->count * sizeof(int));
    int *paired = workspace[1]; /* a's characters, in a's order */
    int pairs = 0;
    int misplaced = 0;
    int prefix = 0;

    for (int i = 0; i < a->count; i++) {
        CHECK_FOR_INTERRUPTS();
        for (int j = Max(i - reach, 0); j <= i + reach && j < b->count; j++)
            if (!taken[j] && a->items[i] == b->items[j]) {
                taken[j] = true;
                paired[pairs++] = (int)a->items[i];
                break;
            }
    }
    if (pairs == 0)
        return 0;
    for (int j = 0, next = 0; j < b->count; j++)
        if (taken[j])
            misplaced += paired[next++] != (int)b->items[j];
    while (prefix < 4 && prefix < Min(a->count, b->count) && a->items[prefix] == b->items[prefix])
        prefix++;

    /* The Jaro score as a fraction, so that rounding cannot take exactly 0.7 for more. */
    int64 in_order = pairs - misplaced / 2;
    int64 lengths = (int64)a->count * b->count;
    int64 numerator = (int64)pairs * pairs * (a->count + b->count) + in_order * lengths;
    int64 denominator = 3 * lengths * pairs;
    double jaro = (double)numerator / (double)denominator;

    return 10 * numerator > 7 * denominator ? jaro + prefix * 0.1 * (1 - jaro) : jaro;
}

static double score_above(const Comparand *a, const Comparand *b, double floor)
{
    int order = text_compare(a->value, b->value);

    if (order == 0 || a->comparator == COMPARATOR_EXACT)
        return order == 0;
    /* One order for each pair, so that no rounding can depend on which came first. */
    if (order > 0)
        return score_above(b, a, floor);
    if (a->comparator == COMPARATOR_DATE)
        return date_similarity(a->date, b->date);
    if (a->comparator == COMPARATOR_TRIGRAM || a->comparator == COMPARATOR_TOKEN_SET)
        return overlap(&a->set, &b->set);
    if (Max(a->characters.count, b->characters.count) > MAX_EDIT_CHARACTERS)
        return 0;
    if (a->comparator == COMPARATOR_JARO_WINKLER)
        return jaro_winkler(&a->characters, &b->characters);
    return edit_score(&a->characters, &b->characters, a->comparator == COMPARATOR_DAMERAU, floor);
}

double similarity_score(const Comparand *a, const Comparand *b)
{
    return score_above(a, b, 0);
}

bool similarity_reaches(const Comparand *a, const Comparand *b, double threshold)
{
    return score_above(a, b, threshold) + ROUNDING >= threshold;
}
