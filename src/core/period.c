#include "compat.h"

#include "catalog/pg_type.h"
#include "utils/date.h"
#include "utils/datetime.h"
#include "utils/fmgrprotos.h"
#include "utils/rangetypes.h"
#include "utils/timestamp.h"

#include "core/period.h"

int period_compare(const void *a, const void *b)
{
    const Period *left = a;
    const Period *right = b;

    return left->from != right->from ? COMPARE(left->from, right->from)
                                     : COMPARE(left->to, right->to);
}

void periods_append(Periods *periods, const Periods *more)
{
    vector_each (period, *more)
        vector_push(*periods, *period);
}

void periods_coalesce(Periods *periods)
{
    int kept = 0;

    vector_sort(*periods, period_compare);
    vector_each (period, *periods) {
        if (period_is_empty(*period))
            continue;
        if (kept > 0 && period->from <= periods->items[kept - 1].to)
            periods->items[kept - 1] = period_hull(periods->items[kept - 1], *period);
        else
            periods->items[kept++] = *period;
    }
    periods->count = kept;
}

bool periods_equal(const Periods *a, const Periods *b)
{
    return a->count == b->count &&
           (a->count == 0 || memcmp(a->items, b->items, a->count * sizeof(Period)) == 0);
}

int periods_first_reaching(const Periods *periods, TimestampTz from, int64 gap)
{
    return LOWER_BOUND(i, 0, periods->count, !period_reaches(periods->items[i].to, from, gap));
}

Periods periods_intersection(const Periods *a, const Periods *b)
{
    Periods shared = {0};

    if (a->count > b->count)
        return periods_intersection(b, a);
    vector_each (period, *a)
        for (int i = periods_first_reaching(b, period->from, GAP_OVERLAP);
             i < b->count && b->items[i].from < period->to; i++)
            vector_push(shared, period_intersection(*period, b->items[i]));
    return shared;
}

Periods periods_difference(const Periods *a, const Periods *b)
{
    Periods left = {0};

    vector_each (period, *a) {
        Period rest = *period;

        for (int i = periods_first_reaching(b, rest.from, GAP_OVERLAP);
             i < b->count && b->items[i].from < rest.to; i++) {
            if (rest.from < b->items[i].from)
                vector_push(left, (Period){rest.from, b->items[i].from});
            rest.from = b->items[i].to;
        }
        if (!period_is_empty(rest))
            vector_push(left, rest);
    }
    return left;
}

bool periods_meet(const Periods *a, const Periods *b, int64 gap)
{
    if (a->count > b->count)
        return periods_meet(b, a, gap);
    vector_each (period, *a) {
        int next = periods_first_reaching(b, period->from, gap);

        if (next < b->count && period_reaches(period->to, b->items[next].from, gap))
            return true;
    }
    return false;
}

Datum period_to_datum(Period period)
{
    /* An entry of the type cache lasts as long as the process. */
    static TypeCacheEntry *type;

    if (type == NULL)
        type = lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO);

    RangeBound lower = {.val = TimestampTzGetDatum(period.from),
                        .infinite = period.from == DT_NOBEGIN,
                        .inclusive = period.from != DT_NOBEGIN,
                        .lower = true};
    RangeBound upper = {.val = TimestampTzGetDatum(period.to), .infinite = period.to == DT_NOEND};

    return RangeTypePGetDatum(compat_make_range(type, &lower, &upper, period_is_empty(period)));
}

static TimestampTz bound_instant(const RangeBound *bound, Oid element_type)
{
    if (bound->infinite)
        return bound->lower ? DT_NOBEGIN : DT_NOEND;

    /* An exclusive start or an inclusive end moves on by the type's smallest step. */
    int step = bound->lower != bound->inclusive;
    Datum value = bound->val;

    if (element_type == DATEOID) {
        DateADT day = DatumGetDateADT(value);

        day += DATE_NOT_FINITE(day) ? 0 : step;
        return DatumGetTimestampTz(DirectFunctionCall1(date_timestamptz, DateADTGetDatum(day)));
    }
    if (element_type == TIMESTAMPOID)
        value = DirectFunctionCall1(timestamp_timestamptz, value);

    TimestampTz instant = DatumGetTimestampTz(value);

    if (TIMESTAMP_NOT_FINITE(instant))
        return instant;
    return IS_VALID_TIMESTAMP(instant + step) ? instant + step : DT_NOEND;
}

Period period_from_datum(Datum range)
{
    RangeType *value = DatumGetRangeTypeP(range);
    TypeCacheEntry *type = lookup_type_cache(RangeTypeGetOid(value), TYPECACHE_RANGE_INFO);
    RangeBound lower;
    RangeBound upper;
    bool empty;

    range_deserialize(type, value, &lower, &upper, &empty);
    if (empty)
        return (Period){0, 0};
    return (Period){bound_instant(&lower, type->rngelemtype->type_id),
                    bound_instant(&upper, type->rngelemtype->type_id)};
}

static char *instant_describe(TimestampTz instant)
{
    char spelling[MAXDATELEN + 1];
    struct pg_tm parts;
    fsec_t fraction;

    if (timestamp2tm(instant, NULL, &parts, &fraction, NULL, NULL) != 0)
        ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
                errmsg("timestamp out of range"));
    if (instant % USECS_PER_DAY == 0)
        EncodeDateOnly(&parts, USE_ISO_DATES, spelling);
    else
        EncodeDateTime(&parts, fraction, false, 0, NULL, USE_ISO_DATES, spelling);
    return pstrdup(spelling);
}

char *period_describe(Period period)
{
    if (period_is_empty(period))
        return pstrdup("never");
    if (period_equal(period, ALL_TIME))
        return pstrdup("always");
    if (period.from == DT_NOBEGIN)
        return psprintf("until %s", instant_describe(period.to));
    if (period.to == DT_NOEND)
        return psprintf("from %s", instant_describe(period.from));
    return psprintf("%s to %s", instant_describe(period.from), instant_describe(period.to));
}
