#include "compat.h"

#include <math.h>

#include "utils/datetime.h"
#include "utils/fmgrprotos.h"
#include "utils/timestamp.h"

#include "core/formats.h"
#include "input/validity.h"

/* A little after the year 9999. As milliseconds this would be in 1978. */
#define MOST_SECONDS 2.6e11
#define DIGITS_OF_MILLISECONDS 13
/* 9999-12-30, so that the next day has begun in no time zone. */
#define LAST_DAYS ((TimestampTz)2921938 * USECS_PER_DAY)
/* The server reads two-digit years from here on as 19xx. */
#define FIRST_YEAR_OF_OLD_CENTURY 70

/* A date such as 31/12/2020, whose year is last. */
typedef struct YearLast {
    int first;
    int second;
    int year;
    const char *rest;
} YearLast;

static Perspective perspective_of(const Input *input)
{
    return ontology_perspective(input->intake->ontology, input->write->record.identity.perspective);
}

/* Moves past a number of at most `most` digits. Returns -1 if there is none. */
static int take_number(const char **next, size_t most)
{
    size_t digits = strspn(*next, DIGITS);
    int number = digits >= 1 && digits <= most ? (int)strtol(*next, NULL, 10) : -1;

    *next += digits;
    return number;
}

static bool take_separator(const char **next)
{
    size_t length = strspn(*next, "/.- ");

    *next += length;
    return length > 0;
}

static bool read_year_last(const char *next, YearLast *date)
{
    next += strspn(next, " \t");
    if ((date->first = take_number(&next, 2)) < 0 || !take_separator(&next) ||
        (date->second = take_number(&next, 2)) < 0 || !take_separator(&next))
        return false;

    const char *year = next;

    date->year = take_number(&next, 4);
    date->rest = next;
    if (next - year <= 2)
        date->year += date->year < FIRST_YEAR_OF_OLD_CENTURY ? 2000 : 1900;
    return next > year && next - year != 3 && next - year <= 4;
}

/* Puts the year first if the perspective says how to, since the server then needs no setting. */
static const char *in_known_order(Input *input, const char *spelling)
{
    YearLast date;

    if (!read_year_last(spelling, &date))
        return spelling;

    DayOrder order = perspective_of(input).date_order;

    if (order != ORDER_UNKNOWN)
        return psprintf("%04d-%02d-%02d%s", date.year,
                        order == ORDER_DMY ? date.second : date.first,
                        order == ORDER_DMY ? date.first : date.second, date.rest);
    if (date.first != date.second && Max(date.first, date.second) <= MONTHS_PER_YEAR)
        input_remark(input, REMARK_AMBIGUOUS_DATE);
    return spelling;
}

static void refuse_milliseconds(void)
{
    ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
            errmsg("the time is too large to be in seconds, and looks like milliseconds"),
            errhint("Divide it by 1000. In a query, pass that to to_timestamp()."));
}

TimestampTz validity_from_text(Input *input, Text spelling, bool is_end)
{
    if (normalize_is_blank(spelling))
        return is_end ? DT_NOEND : DT_NOBEGIN;

    const char *given = text_copy(spelling).data;

    if (spelling.length == DIGITS_OF_MILLISECONDS && given[strspn(given, DIGITS)] == '\0')
        refuse_milliseconds();

    TimestampTz instant = DatumGetTimestampTz(
        DirectFunctionCall3(timestamptz_in, CStringGetDatum(in_known_order(input, given)),
                            ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));

    return is_end ? validity_end(input, instant, strchr(given, ':') == NULL) : instant;
}

TimestampTz validity_from_seconds(double seconds)
{
    if (fabs(seconds) > MOST_SECONDS)
        refuse_milliseconds();
    return DatumGetTimestampTz(DirectFunctionCall1(float8_timestamptz, Float8GetDatum(seconds)));
}

/* In the session's time zone, where a day need not have 24 hours. */
static TimestampTz start_of_day(TimestampTz instant, int days_later)
{
    Datum day = DirectFunctionCall1(timestamptz_date, TimestampTzGetDatum(instant));

    return DatumGetTimestampTz(DirectFunctionCall1(
        date_timestamptz, DirectFunctionCall2(date_pli, day, Int32GetDatum(days_later))));
}

TimestampTz validity_end(const Input *input, TimestampTz given, bool is_date)
{
    if (!perspective_of(input).inclusive_end)
        return given;
    if (given >= LAST_DAYS)
        return DT_NOEND;
    return is_date && given == start_of_day(given, 0) ? start_of_day(given, 1) : given;
}

Period validity_period(Input *input, TimestampTz from, TimestampTz to)
{
    if (to < from)
        ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION), errmsg("the period ends before it starts"),
                errdetail("It starts at %s.", timestamptz_to_str(from)));
    if (to == from && to == start_of_day(to, 0) && !perspective_of(input).inclusive_end)
        input_remark(input, REMARK_EMPTY_PERIOD);
    return (Period){from, to};
}
