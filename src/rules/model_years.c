#include "compat.h"

#include "rules/model_values.h"
#include "rules/model_years.h"

#define YEAR_DIGITS 4
#define DATE_DIGITS 8
#define FIRST_YEAR 1000
#define LAST_YEAR 2099
/* Many systems write this year where they know none. */
#define STAND_IN_YEAR 1900

static bool is_digits(Text word)
{
    for (int i = 0; i < word.length; i++)
        if (word.data[i] < '0' || word.data[i] > '9')
            return false;
    return true;
}

static int number_of(const char *digits, int count)
{
    int number = 0;

    for (int i = 0; i < count; i++)
        number = 10 * number + digits[i] - '0';
    return number;
}

/* Eight digits start with the year if a month follows it, and otherwise end with it. */
static const char *year_digits(Text word)
{
    if (!is_digits(word) || (word.length != YEAR_DIGITS && word.length != DATE_DIGITS))
        return NULL;
    if (word.length == YEAR_DIGITS || number_of(word.data + YEAR_DIGITS, 2) <= 12)
        return word.data;
    return word.data + DATE_DIGITS - YEAR_DIGITS;
}

/* 0 if the value names none. */
static int year_of(const PreparedValue *value)
{
    Text words = value_words(value);

    for (Text word; model_next_word(&words, &word);) {
        const char *digits = year_digits(word);
        int year = digits != NULL ? number_of(digits, YEAR_DIGITS) : 0;

        if (year >= FIRST_YEAR && year <= LAST_YEAR)
            return year == STAND_IN_YEAR ? 0 : year;
    }
    return 0;
}

bool model_years_differ(BestPair pair)
{
    if (pair.likeness.level >= LEVEL_EQUAL ||
        (pair.likeness.level == LEVEL_ONE_EDIT && pair.a->letter_count > YEAR_DIGITS &&
         pair.b->letter_count > YEAR_DIGITS))
        return false;

    int a = year_of(pair.a);
    int b = year_of(pair.b);

    return a != 0 && b != 0 && a != b;
}
