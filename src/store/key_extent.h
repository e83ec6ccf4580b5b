/*
 * An extent is a period in whole minutes, packed into a bigint. A key row of a crowded value has
 * that of its periods in a second index, so that a writer can pass over the rows of other times
 * unread.
 */
#ifndef UNIRUST_KEY_EXTENT_H
#define UNIRUST_KEY_EXTENT_H

#include "core/period.h"

/* It covers the periods. False if they have an open end, or are thousands of years away. */
static inline bool extent_of_periods(const Periods *periods, int64 *extent)
{
    int64 from = periods_hull(periods).from / USECS_PER_MINUTE - 1;
    int64 to = periods_hull(periods).to / USECS_PER_MINUTE + 1;

    *extent = (int64)((uint64)(uint32)from << 32 | (uint32)to);
    return from >= PG_INT32_MIN && to <= PG_INT32_MAX;
}

static inline Period extent_period(int64 extent)
{
    return (Period){(int32)((uint64)extent >> 32) * USECS_PER_MINUTE,
                    (int32)(uint32)extent * USECS_PER_MINUTE};
}

#endif
