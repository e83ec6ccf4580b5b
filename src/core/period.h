/* Half-open periods of time, and sets of them. */
#ifndef UNIRUST_PERIOD_H
#define UNIRUST_PERIOD_H

#include "datatype/timestamp.h"

#include "core/vector.h"

/* DT_NOBEGIN and DT_NOEND are the open ends. */
typedef struct Period {
    TimestampTz from;
    TimestampTz to;
} Period;

/* Once coalesced: in order, none empty, no two touching. The set operations need that. */
typedef VECTOR(Period) Periods;

#define ALL_TIME ((Period){DT_NOBEGIN, DT_NOEND})

/* As a gap: the periods must overlap. A gap of 0 also admits periods that touch. */
#define GAP_OVERLAP INT64CONST(-1)

static inline bool period_is_empty(Period period)
{
    return period.from >= period.to;
}

static inline bool period_equal(Period a, Period b)
{
    return a.from == b.from && a.to == b.to;
}

static inline bool period_contains(Period period, TimestampTz instant)
{
    return period.from <= instant && instant < period.to;
}

static inline bool period_overlaps(Period a, Period b)
{
    return a.from < b.to && b.from < a.to;
}

static inline Period period_intersection(Period a, Period b)
{
    return (Period){Max(a.from, b.from), Min(a.to, b.to)};
}

static inline Period period_hull(Period a, Period b)
{
    return (Period){Min(a.from, b.from), Max(a.to, b.to)};
}

/* Of some that are coalesced, and not none. */
static inline Period periods_hull(const Periods *periods)
{
    return (Period){periods->items[0].from, vector_last(*periods).to};
}

/* Whether a period starting at `from` is no more than `gap` after one ending at `to`. */
static inline bool period_reaches(TimestampTz to, TimestampTz from, int64 gap)
{
    return from < to || (gap >= 0 && (uint64)from - (uint64)to <= (uint64)gap);
}

extern int period_compare(const void *a, const void *b);
extern void periods_append(Periods *periods, const Periods *more);
extern void periods_coalesce(Periods *periods);
extern bool periods_equal(const Periods *a, const Periods *b);
extern Periods periods_intersection(const Periods *a, const Periods *b);
/* The parts of `a` that are outside `b`. */
extern Periods periods_difference(const Periods *a, const Periods *b);
/* The index of the first period that reaches `from`, or the count. */
extern int periods_first_reaching(const Periods *periods, TimestampTz from, int64 gap);
/* Whether some period of `a` is within `gap` of some period of `b`. */
extern bool periods_meet(const Periods *a, const Periods *b, int64 gap);

/* The period as a tstzrange. */
extern Datum period_to_datum(Period period);
/* From a tstzrange, tsrange or daterange of any bound style, in the session's time zone. */
extern Period period_from_datum(Datum range);
/* For people, in UTC: "2020-01-01 to 2021-06-01", "from 2020-01-01", "always". */
extern char *period_describe(Period period);

#endif
