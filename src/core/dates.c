#include "compat.h"

#include "utils/datetime.h"

#include "core/dates.h"
#include "core/formats.h"

#define SCORE_PARTIAL 0.9
#define SCORE_SWAPPED 0.85
#define SCORE_ONE_DIGIT 0.8

/* A date's parts in the order written, before the day is told from the month. */
typedef struct Fields {
    int year;
    bool year_first;
    int named_month;
    int numbers[2];
    int count;
} Fields;

DayOrder day_order_parse(const char *name)
{
    return strcmp(name, "dmy") == 0   ? ORDER_DMY
           : strcmp(name, "mdy") == 0 ? ORDER_MDY
                                      : ORDER_UNKNOWN;
}

static int month_named(const char *word, size_t length)
{
    static const char *const names[] = {"january",   "february", "march",    "april",
                                        "may",       "june",     "july",     "august",
                                        "september", "october",  "november", "december"};

    for (int month = 0; length >= 3 && month < MONTHS_PER_YEAR; month++)
        if (strncmp(names[month], word, length) == 0)
            return month + 1;
    return 0;
}

static bool is_time_zone(const char *rest)
{
    rest += strspn(rest, " ");
    if (*rest == '+' || *rest == '-')
        return rest[1 + strspn(rest + 1, DIGITS ":")] == '\0';
    return *rest == '\0' || strcmp(rest, "z") == 0 || strcmp(rest, "utc") == 0 ||
           strcmp(rest, "gmt") == 0;
}

static bool is_midnight(const char *time)
{
    bool is_twelve = strncmp(time, "12:", 3) == 0;

    if (!is_twelve && strncmp(time, "00:", 3) != 0 && strncmp(time, "0:", 2) != 0)
        return false;
    time += 2 + strspn(time + 2, "0:. ");
    return strncmp(time, "am", 2) == 0 ? is_time_zone(time + 2) : !is_twelve && is_time_zone(time);
}

/* Programs that have no type for dates write them as midnight. Any other time is an instant. */
static const char *without_midnight(const char *value)
{
    if (strchr(value, ':') == NULL)
        return value;
    for (const char *next = strpbrk(value, " t:"); next != NULL; next = strpbrk(next + 1, " t:"))
        if (is_midnight(next + 1))
            return pnstrdup(value, next - value);
    return value;
}

static bool read_fields(const char *value, Fields *fields)
{
    for (value += strspn(value, " "); *value != '\0'; value += strspn(value, " ,./-")) {
        size_t digits = strspn(value, DIGITS);
        size_t letters = strspn(value + digits, LETTERS);
        int number = digits <= 4 ? (int)strtol(value, NULL, 10) : 0;

        if (digits == 4 && fields->year == 0) {
            fields->year = number;
            fields->year_first = fields->count == 0;
            value += digits;
        } else if (digits >= 1 && digits <= 2 && fields->count < 2) {
            fields->numbers[fields->count++] = number;
            value += digits + (letters == 2 ? 2 : 0); /* the letters are those of "3rd" */
        } else if (digits == 0 && fields->named_month == 0 && month_named(value, letters) != 0) {
            fields->named_month = month_named(value, letters);
            value += letters;
        } else {
            return false;
        }
    }
    return fields->year != 0 && (fields->named_month == 0 || fields->count < 2);
}

Date date_read(const char *value, DayOrder order)
{
    Fields fields = {0};

    value = without_midnight(value);
    if (strlen(value) == 8 && strspn(value, DIGITS) == 8)
        value = psprintf("%.4s-%.2s-%.2s", value, value + 4, value + 6);
    if (!read_fields(value, &fields))
        return (Date){0};

    int first = fields.numbers[0];
    int second = fields.numbers[1];

    if (fields.named_month != 0)
        return (Date){fields.year, fields.named_month, first};
    if (fields.year_first || fields.count < 2 || order == ORDER_MDY ||
        (order == ORDER_UNKNOWN && second > MONTHS_PER_YEAR))
        return (Date){fields.year, first, second};
    return (Date){fields.year, second, first,
                  order == ORDER_UNKNOWN && first <= MONTHS_PER_YEAR && first != second};
}

const char *date_format(const char *value, DayOrder order)
{
    Date date = date_read(value, order);

    if (date.may_be_swapped || date.month < 1 || date.month > MONTHS_PER_YEAR || date.day < 1 ||
        date.day > day_tab[isleap(date.year)][date.month - 1])
        return NULL;
    return psprintf("%04d-%02d-%02d", date.year, date.month, date.day);
}

static int differing_digits(int a, int b)
{
    int count = 0;

    for (; a > 0 || b > 0; a /= 10, b /= 10)
        count += a % 10 != b % 10;
    return count;
}

static bool is_partial(Date date)
{
    return date.month == 0 || date.day == 0;
}

static double partial_similarity(Date a, Date b)
{
    if (a.year != b.year || (a.month != 0 && b.month != 0 && a.month != b.month))
        return 0;
    return a.month == b.month && a.day == b.day ? 1 : SCORE_PARTIAL;
}

double date_similarity(Date a, Date b)
{
    if (a.year == 0 || b.year == 0)
        return 0;
    if (is_partial(a) || is_partial(b))
        return partial_similarity(a, b);

    int differences = differing_digits(a.year, b.year) + differing_digits(a.month, b.month) +
                      differing_digits(a.day, b.day);

    if (differences == 0)
        return a.may_be_swapped == b.may_be_swapped ? 1 : SCORE_SWAPPED;
    if (a.year == b.year && a.month == b.day && a.day == b.month)
        return SCORE_SWAPPED;
    return differences == 1 ? SCORE_ONE_DIGIT : 0;
}
