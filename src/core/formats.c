#include "compat.h"

#include "utils/datetime.h"

#include "core/formats.h"

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyz"
#define ITALY 39
#define NORTH_AMERICA 1

const char *format_email(const char *value)
{
    const char *open = strrchr(value, '<');

    if (open != NULL && strchr(open, '>') != NULL && strchr(open, '@') != NULL) {
        open += 1 + (open[1] == ' ');
        value = pnstrdup(open, strcspn(open, " >"));
    }
    if (strncmp(value, "mailto:", strlen("mailto:")) != 0)
        return value;
    value += strlen("mailto:");
    value += *value == ' ';
    return pnstrdup(value, strcspn(value, "?"));
}

const char *format_phone(const char *value, int country_code)
{
    char *digits = palloc0(strlen(value) + 1);
    int count = 0;

    value += strncmp(value, "tel:", strlen("tel:")) == 0 ? strlen("tel:") : 0;

    bool international = value[strspn(value, " (")] == '+';

    for (const char *next = value; *next != '\0'; next++) {
        if (international && strncmp(next, "(0)", 3) == 0)
            next += 2;
        else if (strchr(DIGITS, *next) != NULL)
            digits[count++] = *next;
        else if (strchr(LETTERS, *next) != NULL)
            return NULL;
    }
    if (count < 5 || count > 17)
        return NULL;
    if (international)
        return psprintf("+%s", digits);
    if (strncmp(digits, "00", 2) == 0)
        return psprintf("+%s", digits + 2);
    if (country_code == NORTH_AMERICA && strncmp(digits, "011", 3) == 0)
        return psprintf("+%s", digits + 3);

    /* The digit dialled before a national number, which Italy alone keeps. */
    bool has_trunk = country_code == NORTH_AMERICA ? count == 11 && digits[0] == '1'
                                                   : country_code != ITALY && digits[0] == '0';

    return psprintf("+%d%s", country_code, digits + has_trunk);
}

/* Commas are read only between groups of three, and not where one might be a decimal comma. */
const char *format_number(const char *value)
{
    bool negative = *value == '-';
    char *whole = palloc0(strlen(value) + 1);
    size_t length = strspn(value += negative || *value == '+', DIGITS);
    int commas = 0;

    memcpy(whole, value, length);
    for (value += length; *value == ',' && length > 0 && strspn(value + 1, DIGITS) == 3;
         value += 4) {
        memcpy(whole + length, value + 1, 3);
        length += 3;
        commas++;
    }

    const char *fraction = value + (*value == '.');
    int places = (int)strspn(fraction, DIGITS);

    if (fraction[places] != '\0' || length + places == 0 || (commas == 1 && *value != '.'))
        return NULL;
    while (places > 0 && fraction[places - 1] == '0')
        places--;
    whole += strspn(whole, "0");
    return psprintf("%s%s%s%.*s", negative && (*whole != '\0' || places > 0) ? "-" : "",
                    *whole != '\0' ? whole : "0", places > 0 ? "." : "", places, fraction);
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

static const char *iso_date(int year, int month, int day)
{
    if (month < 1 || month > MONTHS_PER_YEAR || day < 1 || day > day_tab[isleap(year)][month - 1])
        return NULL;
    return psprintf("%04d-%02d-%02d", year, month, day);
}

const char *format_date(const char *value, DayOrder order)
{
    int small[3] = {0};
    int count = 0;
    int year = 0;
    int month = 0;
    bool year_first = false;

    if (strlen(value) == 8 && strspn(value, DIGITS) == 8)
        value = psprintf("%.4s-%.2s-%.2s", value, value + 4, value + 6);
    for (value += strspn(value, " "); *value != '\0'; value += strspn(value, " ,./-")) {
        size_t digits = strspn(value, DIGITS);
        size_t letters = strspn(value + digits, LETTERS);
        int number = digits <= 4 ? (int)strtol(value, NULL, 10) : 0;

        if (digits == 4 && letters == 0 && year == 0) {
            year = number;
            year_first = count == 0;
        } else if (digits >= 1 && digits <= 2 && (letters == 0 || letters == 2) && count < 2) {
            small[count++] = number; /* the letters are those of "3rd" */
        } else if (digits > 0 || month != 0 || (month = month_named(value, letters)) == 0) {
            return NULL;
        }
        value += digits + letters;
    }
    if (year == 0 || count != (month != 0 ? 1 : 2))
        return NULL;
    if (month != 0)
        return iso_date(year, month, small[0]);
    if (year_first || order == ORDER_MDY ||
        (order == ORDER_UNKNOWN && (small[1] > MONTHS_PER_YEAR || small[0] == small[1])))
        return iso_date(year, small[0], small[1]);
    return order == ORDER_DMY || small[0] > MONTHS_PER_YEAR ? iso_date(year, small[1], small[0])
                                                            : NULL;
}
