#include "compat.h"

#include "port/pg_bitutils.h"

#include "rules/model_counts.h"

static int compare_hashes(const void *a, const void *b)
{
    return COMPARE(((const CommonHash *)a)->hash, ((const CommonHash *)b)->hash);
}

ModelCounts model_counts_create(CommonHashes listed)
{
    vector_sort_unique(listed, compare_hashes);

    int bits = pg_ceil_log2_32(Max(listed.count, 2));
    ModelCounts counts = {listed, palloc(((1 << bits) + 1) * sizeof(int)), 32 - bits};
    int place = 0;

    Assert(listed.count <= MODEL_MAX_COUNTS);
    for (uint32 bucket = 0; bucket <= 1U << bits; bucket++) {
        while (place < listed.count && listed.items[place].hash >> counts.bucket_shift < bucket)
            place++;
        counts.bucket_starts[bucket] = place;
    }
    return counts;
}
