#include "compat.h"

#include <sys/mman.h>
#include <unistd.h>

#include "storage/bufmgr.h"

#include "btree/buffer_map.h"
#include "core/threads.h"

/* So many times as many as were taken. */
#define TIMES_AHEAD 8

typedef struct BufferRange {
    Buffer lowest;
    Buffer highest;
} BufferRange;

/* If this fails, the faults come as they would have. */
static void map_range(void *state, int thread, int first, int end)
{
#ifdef MADV_POPULATE_READ
    const BufferRange *range = state;
    char *start = (char *)TYPEALIGN_DOWN(sysconf(_SC_PAGESIZE), BufferGetBlock(range->lowest));

    madvise(start, (char *)BufferGetBlock(range->highest) + BLCKSZ - start, MADV_POPULATE_READ);
#endif
}

void buffers_map_ahead(const Buffer *taken, int count)
{
    static BufferRange mapped;

    if (count < 2 || BufferIsLocal(taken[0]) || abs(taken[count - 1] - taken[0]) != count - 1)
        return;

    int ahead = TIMES_AHEAD * count * (taken[1] > taken[0] ? 1 : -1);
    Buffer last = taken[count - 1];
    Buffer soon = last + ahead / 4;
    BufferRange wanted = {Max(Min(last, last + ahead), 1), Min(Max(last, last + ahead), NBuffers)};

    if (soon >= mapped.lowest && soon <= mapped.highest)
        return;
    threads_wait(&mapped);
    mapped = wanted;
    threads_start(threads_allowed(), map_range, &mapped, 1, 1);
}
