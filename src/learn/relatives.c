#include "compat.h"

#include "learn/average_link.h"
#include "learn/odds.h"
#include "learn/relatives.h"
#include "rules/model_values.h"

/* An attribute is telling if it is seldom equal by chance, is short, and most matches have it. */
#define TELLING_MOST_EQUAL 0.05
#define TELLING_MOST_WORDS 4
#define TELLING_LEAST_PRESENT 0.25
/* The share of matches that must differ in two telling attributes: own ones, or any. */
#define FOUND_SHARE 0.05
#define POSSIBLE_SHARE 0.25
#define IMAGINED_MATCHES 20

/* What is assumed of relatives weighs as much as this many pairs. */
#define ASSUMED_PAIRS 30
/* How relatives are assumed to compare in an own attribute. The rest is as strangers do. */
#define OWN_AS_MATCHES 0.02
#define OWN_PARTLY_ALIKE 0.49
#define DIFFERING_LEVELS 9
/* Relatives agree closely in an own attribute by chance, and at most this share as often as
 * matches. */
#define OWN_MOST_CLOSE 0.1
/* In a shared attribute they stay this much like matches, lest they come to mean neighbours. */
#define SHARED_AS_MATCHES 0.25

static bool contains_any(const char *name, const char *const *parts)
{
    for (; *parts != NULL; parts++)
        if (strstr(name, *parts) != NULL)
            return true;
    return false;
}

/* The name's words, with a space before and after each. */
static char *spaced_words(Text name)
{
    char *spaced = psprintf(" %s ", name.data);

    for (char *next = spaced; *next != '\0'; next++)
        if (*next < 'a' || *next > 'z')
            *next = ' ';
    return spaced;
}

static bool sounds_like(Text name, const char *const *parts)
{
    static const char *const shared[] = {"place", "city", "town", "country", "state", NULL};
    char *words = spaced_words(name);

    return contains_any(words, parts) && !contains_any(words, shared);
}

bool sounds_like_birth_date(Text name)
{
    static const char *const parts[] = {" dob ",  " yob ",      "birth",     " born ",
                                        " bday ", "geburtsdat", "naissance", NULL};

    return sounds_like(name, parts);
}

static bool sounds_personal(Text name)
{
    static const char *const parts[] = {
        " first ",   "firstn",   " fname",      "given",        "forename",      " middle",
        "full name", "fullname", "person name", "contact name", "customer name", "patient name",
        "vorname",   "prenom",   "voornaam",    "email",        " e mail",       " sex ",
        "gender",    " ssn ",    "soc sec",     "social sec",   "national id",   " nino ",
        "passport",  NULL};

    return text_is(name, "name") || sounds_like_birth_date(name) || sounds_like(name, parts);
}

AttributeSet relatives_guess_own(const Model *model)
{
    AttributeSet own = 0;

    for (int i = 0; i < model->attributes.count; i++)
        if (sounds_personal(model->attributes.items[i].name))
            own |= attribute_bit(i);
    return own;
}

static AttributeSet short_attributes(const Examples *examples)
{
    int64 words_to_spare[MODEL_MAX_ATTRIBUTES] = {0};
    AttributeSet found = 0;

    vector_each (example, *examples) {
        Text values = example->values;

        for (ModelValue value; model_next_value(&values, &value);)
            words_to_spare[value.attribute] += TELLING_MOST_WORDS - model_count_words(value.words);
    }
    for (int i = 0; i < MODEL_MAX_ATTRIBUTES; i++)
        if (words_to_spare[i] >= 0)
            found |= attribute_bit(i);
    return found;
}

/* Among supposed matches, for each two attributes. */
typedef struct Differences {
    int matches;
    int present[MODEL_MAX_ATTRIBUTES][MODEL_MAX_ATTRIBUTES];
    int differing[MODEL_MAX_ATTRIBUTES][MODEL_MAX_ATTRIBUTES];
} Differences;

static void count_differences(const Likeness *likenesses, int width, Differences *found)
{
    found->matches++;
    for (int i = 0; i < width; i++)
        for (int j = i; j < width && likenesses[i].level <= LEVEL_EQUAL; j++) {
            found->present[i][j] += likenesses[j].level <= LEVEL_EQUAL;
            found->differing[i][j] +=
                level_differs(likenesses[i].level) && level_differs(likenesses[j].level);
        }
}

static AttributeSet telling_attributes(const TrainingSet *set, const Differences *differences)
{
    AttributeSet telling = short_attributes(&set->examples);

    for (int i = 0; i < set->width; i++) {
        double compared = 0;

        for (int level = 0; level < COMPARED_LEVELS; level++)
            compared += set->all_levels.of[i][level];
        if (set->all_levels.of[i][LEVEL_EQUAL] >= TELLING_MOST_EQUAL * compared ||
            differences->present[i][i] <= TELLING_LEAST_PRESENT * differences->matches)
            telling &= ~attribute_bit(i);
    }
    return telling;
}

/* The largest share of matches that differ in two of the attributes. -1 if there are not two. */
static double most_differing(const Differences *differences, int width, AttributeSet among)
{
    double most = -1;

    for (int i = 0; i < width; i++)
        for (int j = i + 1; j < width; j++)
            if ((among & attribute_bit(i)) != 0 && (among & attribute_bit(j)) != 0)
                most = fmax(most, (double)differences->differing[i][j] /
                                      (IMAGINED_MATCHES + differences->present[i][j]));
    return most;
}

RelativesSign relatives_detect(const TrainingSet *set, const Pairs *pairs, const int *groups,
                               AttributeSet own)
{
    Differences differences = {0};

    for (int i = 0; i < pairs->count; i++)
        if (is_within_group(groups, pairs->ends[i]))
            count_differences(likenesses_of(pairs, i), set->width, &differences);

    AttributeSet telling = telling_attributes(set, &differences);
    double in_own = most_differing(&differences, set->width, telling & own);

    if (in_own >= 0)
        return in_own >= FOUND_SHARE ? RELATIVES_FOUND : RELATIVES_NONE;
    return most_differing(&differences, set->width, telling) >= POSSIBLE_SHARE ? RELATIVES_POSSIBLE
                                                                               : RELATIVES_NONE;
}

static double sum_from(const double *shares, Level first)
{
    double sum = 0;

    for (Level level = first; level <= LEVEL_EQUAL; level++)
        sum += shares[level];
    return sum;
}

static void scale_from(double *shares, Level first, double factor)
{
    for (Level level = first; level <= LEVEL_EQUAL; level++)
        shares[level] *= factor;
}

static void normalize(double *shares)
{
    scale_from(shares, LEVEL_DIFFERENT, 1 / sum_from(shares, LEVEL_DIFFERENT));
}

static void find_own_shares(const double *counts, const double *matches, const double *others,
                            double *shares)
{
    double most_close =
        sum_from(others, LEVEL_90_PERCENT) + OWN_MOST_CLOSE * sum_from(matches, LEVEL_90_PERCENT);

    for (Level level = 0; level <= LEVEL_EQUAL; level++)
        shares[level] =
            counts[level] +
            ASSUMED_PAIRS * (OWN_AS_MATCHES * matches[level] +
                             OWN_PARTLY_ALIKE * level_differs(level) / DIFFERING_LEVELS +
                             (1 - OWN_AS_MATCHES - OWN_PARTLY_ALIKE) * others[level]);
    normalize(shares);
    scale_from(shares, LEVEL_90_PERCENT, fmin(1, most_close / sum_from(shares, LEVEL_90_PERCENT)));
    normalize(shares);
}

static void find_shared_shares(const double *counts, const double *matches, double *shares)
{
    for (Level level = 0; level <= LEVEL_EQUAL; level++)
        shares[level] = counts[level] + ASSUMED_PAIRS * matches[level];
    normalize(shares);
    for (Level level = 0; level <= LEVEL_EQUAL; level++)
        shares[level] += SHARED_AS_MATCHES * (matches[level] - shares[level]);
}

void relatives_weigh(const Relatives *relatives, const Pairs *pairs, const LevelShares *shares,
                     double *bits)
{
    LevelTable weights = {0};

    for (int i = 0; i < pairs->width; i++) {
        const double *matches = shares->matches.of[i];
        double of_relatives[COMPARED_LEVELS];

        if (relatives->own & attribute_bit(i))
            find_own_shares(relatives->level_counts.of[i], matches, shares->others.of[i],
                            of_relatives);
        else
            find_shared_shares(relatives->level_counts.of[i], matches, of_relatives);
        for (int level = 0; level < COMPARED_LEVELS; level++)
            weights.of[i][level] = log2(matches[level] / of_relatives[level]);
    }
    for (int pair = 0; pair < pairs->count; pair++) {
        const Likeness *likenesses = likenesses_of(pairs, pair);

        bits[pair] = relatives->prior;
        for (int i = 0; i < pairs->width; i++)
            bits[pair] += weights.of[i][likenesses[i].level];
    }
}

void relatives_learn(Relatives *relatives, const Pairs *pairs, const double *probabilities,
                     double matches)
{
    double count = 0;

    for (int i = 0; i < pairs->count; i++)
        count += probabilities[i];
    relatives->level_counts = (LevelTable){0};
    pairs_count_levels(pairs, probabilities, 0, &relatives->level_counts);
    relatives->prior = log2(matches / fmax(count, 1));
}
