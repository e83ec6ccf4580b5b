/* Telling the user, every ten seconds, how far long work has got. */
#ifndef UNIRUST_PROGRESS_H
#define UNIRUST_PROGRESS_H

#include "utils/timestamp.h"

#define PROGRESS_INTERVAL_MS 10000
#define STEPS_BETWEEN_CLOCKS 4096

typedef struct Progress {
    TimestampTz reported;
    /* The present stage, as in "unirust has resolved 100 records so far". */
    const char *verb;
    const char *things;
    int64 done;
} Progress;

static inline void progress_begin_stage(Progress *progress, const char *verb, const char *things)
{
    *progress = (Progress){progress->reported != 0 ? progress->reported : GetCurrentTimestamp(),
                           verb, things};
}

static inline void progress_advance(Progress *progress, int steps)
{
    int64 before = progress->done;

    progress->done += steps;
    if ((steps == 1 && before % STEPS_BETWEEN_CLOCKS != 0) ||
        !TimestampDifferenceExceeds(progress->reported, GetCurrentTimestamp(),
                                    PROGRESS_INTERVAL_MS))
        return;
    ereport(NOTICE, errmsg("unirust has %s " INT64_FORMAT " %s so far", progress->verb,
                           progress->done, progress->things));
    progress->reported = GetCurrentTimestamp();
}

#endif
