#include "compat.h"

#include "common/hashfn.h"
#include "storage/buf_internals.h"
#include "utils/rel.h"

#include "store/pins.h"

#define REMEMBERED_PAGES (128 * 1024)
/* ReadRecentBuffer() does not count as a use, so a buffer nearer eviction is pinned as usual. */
#define SAFE_USAGE_COUNT 3

/* Guesses, which the server checks. */
static Buffer remembered[REMEMBERED_PAGES];

static Buffer *guess_for(Relation relation, BlockNumber block)
{
    return &remembered[(murmurhash32(RelationGetRelid(relation)) + block) % REMEMBERED_PAGES];
}

static bool is_in_steady_use(Buffer buffer)
{
    return buffer > 0 &&
           BUF_STATE_GET_USAGECOUNT(pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state)) >=
               SAFE_USAGE_COUNT;
}

void pin_page(Buffer *held, Relation relation, BlockNumber block)
{
    Buffer *guess = guess_for(relation, block);

    if (*held != InvalidBuffer) {
        if (BufferGetBlockNumber(*held) == block)
            return;
        ReleaseBuffer(*held);
    }
    pin_prepare(relation, block);
    if (!is_in_steady_use(*guess) ||
        !ReadRecentBuffer(compat_relation_file(relation), MAIN_FORKNUM, block, *guess))
        *guess = ReadBuffer(relation, block);
    *held = *guess;
}

void pin_prepare(Relation relation, BlockNumber block)
{
    Buffer guess = *guess_for(relation, block);

    if (guess <= 0)
        return;
    __builtin_prefetch(GetBufferDescriptor(guess - 1));
    __builtin_prefetch(BufferBlocks + (Size)(guess - 1) * BLCKSZ);
    __builtin_prefetch(BufferBlocks + (Size)guess * BLCKSZ - 1);
}
