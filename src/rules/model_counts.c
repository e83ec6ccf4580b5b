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

    uint32 homes = 2 * listed.count + 1;
    uint32 size = homes + COUNTS_REACH;
    ModelCounts counts = {listed, palloc(size * sizeof(CommonHash)), homes};
    CommonHash *next = counts.spread;
    const CommonHash *end = counts.spread + size;

    Assert(listed.count <= MODEL_MAX_COUNTS);
    vector_each (common, listed)
        for (bool is_placed = false; !is_placed && next < end; next++) {
            *next = *common;
            is_placed = next >= home_of_hash(&counts, common->hash);
        }
    while (next < end)
        *next++ = (CommonHash){PG_UINT32_MAX};
    return counts;
}

uint8 model_counts_search(const ModelCounts *counts, uint32 hash)
{
    const CommonHash *listed = counts->listed.items;
    int place = LOWER_BOUND(i, 0, counts->listed.count, listed[i].hash < hash);

    return place < counts->listed.count && listed[place].hash == hash ? listed[place].commonness
                                                                      : 0;
}
