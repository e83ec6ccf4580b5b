#include "compat.h"

#include "core/dialling.h"
#include "core/formats.h"
#include "core/phone.h"

#define NOT_A_PHONE ""
#define NORTH_AMERICA 1
#define FEWEST_DIGITS 5
#define MOST_DIGITS 17
#define AREA_CODE_DIGITS 3
#define LOCAL_NUMBER_DIGITS 7

/* A number's digits after its country code and any prefix. */
typedef struct Number {
    const DiallingPlan *plan; /* NULL if the code is unknown; the digits then include it */
    const char *digits;
} Number;

static bool starts_with(const char *value, const char *prefix)
{
    return strncmp(value, prefix, strlen(prefix)) == 0;
}

static bool is_one_digit_repeated(const char *digits)
{
    return digits[strspn(digits, (char[]){digits[0], '\0'})] == '\0';
}

/* The length of the value without an extension, or the ".0" that a spreadsheet gives a number. */
static size_t length_of_number(const char *value)
{
    static const char *const markers[] = {"extension", "extn", "ext", "x", "#"};
    size_t whole = strspn(value, "+" DIGITS);
    size_t length = strcspn(value, LETTERS "#");

    if (whole >= LOCAL_NUMBER_DIGITS &&
        (strcmp(value + whole, ".0") == 0 || strcmp(value + whole, ".00") == 0))
        return whole;
    for (size_t i = 0; length >= FEWEST_DIGITS && i < lengthof(markers); i++) {
        if (!starts_with(value + length, markers[i]))
            continue;

        const char *extension = value + length + strlen(markers[i]);

        if (extension[strspn(extension, DIGITS " .:=)")] == '\0')
            return length;
    }
    return strlen(value);
}

/* Moves `prefixes` past its next one. If the digits start with that, returns the rest of them. */
static const char *after_next_prefix(const char **prefixes, const char *digits)
{
    size_t length = strcspn(*prefixes, " ");
    bool found = strncmp(digits, *prefixes, length) == 0;

    *prefixes += length + ((*prefixes)[length] == ' ');
    return found ? digits + length : NULL;
}

static Number national_number(const DiallingPlan *plan, const char *digits)
{
    /* Russia's prefix is 8, and so is the first digit of some of its numbers. Length tells. */
    for (const char *prefixes = plan->trunk_prefixes; *prefixes != '\0';) {
        const char *rest = after_next_prefix(&prefixes, digits);

        if (rest != NULL && (int)strlen(rest) >= plan->shortest)
            return (Number){plan, rest};
    }
    return (Number){plan, digits + (digits[0] == '0' && !plan->keeps_zero)};
}

/* No country code is the start of another. */
static Number international_number(const char *digits)
{
    int code = 0;

    for (int i = 0; i < 3 && digits[0] != '0' && digits[i] != '\0'; i++) {
        const DiallingPlan *plan = dialling_plan(code = 10 * code + digits[i] - '0');

        if (plan != NULL)
            return national_number(plan, digits + i + 1);
    }
    return (Number){NULL, digits};
}

static bool has_usual_length(Number number)
{
    int length = (int)strlen(number.digits);

    return number.plan != NULL && length >= number.plan->shortest && length <= number.plan->longest;
}

/* For digits with no plus sign before them. */
static Number number_dialled_from(const DiallingPlan *home, const char *digits)
{
    for (const char *prefixes = home->exit_prefixes; prefixes != NULL && *prefixes != '\0';) {
        const char *rest = after_next_prefix(&prefixes, digits);

        if (rest != NULL && has_usual_length(international_number(rest)))
            return international_number(rest);
    }
    if (starts_with(digits, "00"))
        return international_number(digits + 2);

    Number national = national_number(home, digits);
    Number bare = international_number(digits);

    if (national.digits != digits || !has_usual_length(bare))
        return national;
    /* The plus sign was lost if the number is too long, or has our code in place of a prefix. */
    return (int)strlen(digits) > home->longest ||
                   (bare.plan == home && *home->trunk_prefixes != '\0')
               ? bare
               : national;
}

static bool can_be_dialled(Number number)
{
    const DiallingPlan *plan = number.plan;
    int length = (int)strlen(number.digits);

    if (is_one_digit_repeated(number.digits) ||
        (number.digits[0] == '0' && (plan == NULL || !plan->keeps_zero)))
        return false;
    if (plan == NULL)
        return length >= LOCAL_NUMBER_DIGITS;
    if (plan->country_code == NORTH_AMERICA && number.digits[0] == '1')
        return false;
    /* A local number is written without its area code. */
    return length >= Max(plan->shortest - AREA_CODE_DIGITS, Min(plan->shortest, FEWEST_DIGITS));
}

/* Whether a value with letters may still stand for one phone: a number with a note, or a word. */
static bool may_hold_number(const char *value, const char *digits, int letters)
{
    int count = (int)strlen(digits);
    bool is_rounded =
        letters == 1 && strchr(value, 'e') != NULL && value[strspn(value, DIGITS ".,+e' ")] == '\0';
    bool is_spelt = strchr(DIGITS "+(", value[0]) != NULL && count >= AREA_CODE_DIGITS &&
                    count + letters >= AREA_CODE_DIGITS + LOCAL_NUMBER_DIGITS;

    return !is_rounded && !is_one_digit_repeated(digits) &&
           (count >= LOCAL_NUMBER_DIGITS || is_spelt);
}

const char *phone_format(const char *value, int country_code)
{
    /* Some of its digits have been hidden. */
    if (strstr(value, "xxx") != NULL || strstr(value, "**") != NULL)
        return NOT_A_PHONE;
    value += starts_with(value, "tel:") ? strlen("tel:") : 0;

    const char *end = value + length_of_number(value);
    bool has_plus = value[strspn(value, " ('")] == '+';
    char *digits = palloc0(end - value + 1);
    int count = 0;
    int letters = 0;

    for (const char *next = value; next < end; next++) {
        if (has_plus && starts_with(next, "(0)"))
            next += 2;
        else if (*next >= '0' && *next <= '9')
            digits[count++] = *next;
        else
            letters += *next >= 'a' && *next <= 'z';
    }
    if (letters > 0 || count > MOST_DIGITS)
        return may_hold_number(value, digits, letters) ? NULL : NOT_A_PHONE;

    const DiallingPlan unknown = {country_code, FEWEST_DIGITS, MOST_DIGITS, ""};
    const DiallingPlan *home = dialling_plan(country_code);
    Number number = has_plus ? international_number(digits)
                             : number_dialled_from(home != NULL ? home : &unknown, digits);

    if (!can_be_dialled(number) || is_one_digit_repeated(digits))
        return NOT_A_PHONE;
    return number.plan != NULL ? psprintf("+%d%s", number.plan->country_code, number.digits)
                               : psprintf("+%s", number.digits);
}
