/* The limits on input. Past one, a call fails with SQLSTATE 54000. */
#ifndef UNIRUST_LIMITS_H
#define UNIRUST_LIMITS_H

#define MAX_NAME_BYTES 255
#define MAX_UID_BYTES 1000
#define MAX_VALUE_BYTES (1024 * 1024)
#define MAX_DESCRIPTORS 100000
#define MAX_KEY_VALUES 10000
#define MAX_KEY_ATTRIBUTES 16
#define MAX_JSON_DEPTH 32
#define MAX_SHARDS 256

static inline void limit_check(int64 amount, int64 limit, const char *name, const char *unit)
{
    if (amount > limit)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("limit exceeded: %s (at most " INT64_FORMAT "%s)", name, limit, unit));
}

#endif
