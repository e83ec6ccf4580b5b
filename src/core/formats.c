#include "compat.h"

#include "core/formats.h"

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
