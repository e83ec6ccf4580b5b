#include "compat.h"

#include "port/pg_bswap.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "core/hash.h"

uint64 hash_text(Text value, uint64 seed)
{
    return XXH3_64bits_withSeed(value.data, value.length, seed);
}

Hash128 hash_text_wide(Text value)
{
    XXH128_hash_t hash = XXH3_128bits(value.data, value.length);

    return (Hash128){hash.low64, hash.high64};
}

uint64 hash_chain(uint64 so_far, uint64 next)
{
    /* Hashes are stored, so they must not depend on the machine's byte order. */
    uint64 both[] = {pg_hton64(so_far), pg_hton64(next)};

    return XXH3_64bits(both, sizeof(both));
}
