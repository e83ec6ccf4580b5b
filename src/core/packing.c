#include "compat.h"

#include "core/packing.h"

/* The low two bits of a packed instant. */
enum {
    INSTANT_NO_BEGIN,
    INSTANT_NO_END,
    INSTANT_SECONDS,
    INSTANT_MICROSECONDS
};

static inline void pack_instant(StringInfo out, TimestampTz instant)
{
    if (TIMESTAMP_NOT_FINITE(instant)) {
        pack_number(out, instant == DT_NOBEGIN ? INSTANT_NO_BEGIN : INSTANT_NO_END);
    } else if (instant % USECS_PER_SEC == 0) {
        int64 seconds = instant / USECS_PER_SEC;
        uint64 folded = seconds < 0 ? (uint64)(-2 * seconds - 1) : (uint64)(2 * seconds);

        pack_number(out, folded << 2 | INSTANT_SECONDS);
    } else {
        pack_number(out, INSTANT_MICROSECONDS);
        pack_hash(out, instant);
    }
}

void pack_period(StringInfo out, Period period)
{
    pack_instant(out, period.from);
    pack_instant(out, period.to);
}

void unpack_refuse_short_value(void)
{
    ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
            errmsg("a packed value in unirust's tables is cut short"));
}

static inline TimestampTz unpack_instant(Text *in)
{
    uint64 packed = unpack_number(in);
    int64 half = (int64)(packed >> 3);

    switch (packed & 3) {
    case INSTANT_NO_BEGIN:
        return DT_NOBEGIN;
    case INSTANT_NO_END:
        return DT_NOEND;
    case INSTANT_SECONDS:
        return ((packed & 4) != 0 ? -half - 1 : half) * USECS_PER_SEC;
    default:
        return (TimestampTz)unpack_hash(in);
    }
}

Period unpack_period(Text *in)
{
    TimestampTz from = unpack_instant(in);

    return (Period){from, unpack_instant(in)};
}

void pack_periods(StringInfo out, const Periods *periods)
{
    pack_number(out, periods->count);
    vector_each (period, *periods)
        pack_period(out, *period);
}

Periods unpack_periods(Text *in)
{
    Periods periods = {0};

    for (uint64 left = unpack_number(in); left > 0; left--)
        vector_push(periods, unpack_period(in));
    return periods;
}

void pack_hashes(StringInfo out, const Ids *hashes)
{
    pack_number(out, hashes->count);
    vector_each (hash, *hashes)
        pack_hash(out, *hash);
}

Ids unpack_hashes(Text *in)
{
    Ids hashes = {0};

    for (uint64 left = unpack_number(in); left > 0; left--)
        vector_push(hashes, (int64)unpack_hash(in));
    return hashes;
}
