#include "compat.h"

#include "rules/profile.h"

static const Profile profiles[] = {
    {"balanced", 2000, 50000, 5000, 32 * 1024, 100000, false},
    {"low_latency", 1000, 20000, 2000, 16 * 1024, 2000, false},
    {"high_throughput", 4000, 100000, 20000, 128 * 1024, 200000, false},
    {"bulk_ingest", 500, 10000, 20000, 128 * 1024, 20000, true},
    {"memory_saver", 500, 5000, 500, 4 * 1024, 10000, false},
    {"billion_scale", 2000, 100000, 10000, 64 * 1024, 50000, false},
};

const Profile *profile_default(void)
{
    return &profiles[0];
}

const Profile *profile_named(const char *name)
{
    for (size_t i = 0; i < lengthof(profiles); i++)
        if (strcmp(profiles[i].name, name) == 0)
            return &profiles[i];
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown profile \"%s\"", name),
            errhint("The profiles are balanced, low_latency, high_throughput, bulk_ingest, "
                    "memory_saver and billion_scale."));
}
