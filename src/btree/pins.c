#include "compat.h"

#include "access/heapam.h"
#include "storage/buf_internals.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "btree/pins.h"
#include "core/prefetch.h"

#define REMEMBERED_RELATIONS 1024
#define MOST_REMEMBERED_PAGES (2 * 1024 * 1024)
#define ROOM_FOR_AN_UPDATE 128

/* The buffer that last held each page of a relation. The server checks that it still does. */
typedef struct Guesses {
    Buffer *by_block;
    uint32 mask; /* once there is no more room, several pages share a guess */
} Guesses;

static Guesses remembered[REMEMBERED_RELATIONS];
static uint32 remembered_pages;

static inline Guesses *guesses_for(Relation relation)
{
    return &remembered[RelationGetRelid(relation) % REMEMBERED_RELATIONS];
}

static inline Buffer guess_for(Relation relation, BlockNumber block)
{
    const Guesses *guesses = guesses_for(relation);

    return guesses->by_block != NULL ? guesses->by_block[block & guesses->mask] : InvalidBuffer;
}

static void remember(Relation relation, BlockNumber block, Buffer buffer)
{
    Guesses *guesses = guesses_for(relation);

    if (guesses->by_block == NULL)
        guesses->by_block = MemoryContextAllocZero(TopMemoryContext, sizeof(Buffer));
    while (block > guesses->mask && remembered_pages + guesses->mask < MOST_REMEMBERED_PAGES) {
        uint32 count = guesses->mask + 1;

        guesses->by_block = repalloc(guesses->by_block, 2 * sizeof(Buffer) * count);
        memset(guesses->by_block + count, InvalidBuffer, sizeof(Buffer) * count);
        guesses->mask += count;
        remembered_pages += count;
    }
    guesses->by_block[block & guesses->mask] = buffer;
}

/* ReadRecentBuffer() does not, and the page would be evicted. If this fails, a later use will. */
static void count_use(Buffer buffer)
{
    pg_atomic_uint32 *shared = &GetBufferDescriptor(buffer - 1)->state;
    uint32 state = pg_atomic_read_u32(shared);

    if ((state & BM_LOCKED) == 0 && BUF_STATE_GET_USAGECOUNT(state) < BM_MAX_USAGE_COUNT)
        pg_atomic_compare_exchange_u32(shared, &state, state + BUF_USAGECOUNT_ONE);
}

void pin_page(Buffer *held, Relation relation, BlockNumber block)
{
    Buffer guess = guess_for(relation, block);

    /* To ReadBuffer() this number means a new page. */
    if (block == InvalidBlockNumber)
        ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
                errmsg("an index entry points to no block of \"%s\"",
                       RelationGetRelationName(relation)));
    if (*held != InvalidBuffer) {
        if (BufferGetBlockNumber(*held) == block)
            return;
        ReleaseBuffer(*held);
    }
    if (relation->rd_index != NULL)
        pin_prefetch(relation, block);
    if (guess > 0 && ReadRecentBuffer(compat_relation_file(relation), MAIN_FORKNUM, block, guess)) {
        count_use(guess);
        *held = guess;
        return;
    }
    *held = ReadBuffer(relation, block);
    remember(relation, block, *held);
}

/* The buffer is not pinned, and may hold another page by now, which only wastes a prefetch. */
static Page guess_page(Relation relation, BlockNumber block)
{
    Buffer guess = guess_for(relation, block);

    return guess > 0 ? BufferBlocks + (Size)(guess - 1) * BLCKSZ : NULL;
}

static void prefetch_headers(Relation relation, BlockNumber block)
{
    Buffer guess = guess_for(relation, block);

    if (guess <= 0)
        return;
    __builtin_prefetch(GetBufferDescriptor(guess - 1));
    __builtin_prefetch(guess_page(relation, block));
}

void pin_prefetch(Relation index, BlockNumber block)
{
    Page page = guess_page(index, block);

    prefetch_headers(index, block);
    if (page != NULL)
        __builtin_prefetch(page + BLCKSZ - 1);
}

/* PrefetchBuffer() would ask the kernel for an absent page, which keeps that from reading ahead. */
void pin_prefetch_page(Relation relation, BlockNumber block)
{
    BufferTag tag;

    compat_buffer_tag(tag, relation, block);

    uint32 hash = BufTableHashCode(&tag);

    LWLockAcquire(BufMappingPartitionLock(hash), LW_SHARED);

    int place = BufTableLookup(&tag, hash);

    LWLockRelease(BufMappingPartitionLock(hash));
    if (place >= 0)
        prefetch_bytes(BufferBlocks + (Size)place * BLCKSZ, BLCKSZ);
}

static const ItemIdData *guess_line(Relation relation, ItemPointer item, Page *page)
{
    OffsetNumber line = ItemPointerGetOffsetNumberNoCheck(item);

    *page = guess_page(relation, ItemPointerGetBlockNumberNoCheck(item));
    return *page != NULL && OffsetNumberIsValid(line) ? PageGetItemId(*page, line) : NULL;
}

void pin_prefetch_line(Relation relation, ItemPointer item)
{
    prefetch_headers(relation, ItemPointerGetBlockNumberNoCheck(item));
    __builtin_prefetch(guess_line(relation, item, &(Page){0}));
}

void pin_prefetch_row(Relation relation, ItemPointer item)
{
    Page page;
    const ItemIdData *line = guess_line(relation, item, &page);

    if (line == NULL || (const char *)(line + 1) > page + BLCKSZ)
        return;
    __builtin_prefetch(page + line->lp_off % BLCKSZ);
    __builtin_prefetch(page + (line->lp_off + CACHE_LINE_BYTES) % BLCKSZ);
}

/*
 * The server prunes a heap page whenever a fetch moves to it. That costs several lookups, and a
 * page that is updated at random gains only one row's room each time. A fetch that finds the page
 * already pinned does not prune, so pinning it here puts pruning off until the room is needed.
 */
void pin_row_page(IndexFetchTableData *fetch, ItemPointer row)
{
    Buffer *buffer = &((IndexFetchHeapData *)fetch)->xs_cbuf;

    pin_page(buffer, fetch->rel, ItemPointerGetBlockNumber(row));
    /* Read without a lock, as the server reads it: a wrong answer does no harm. */
    if (PageGetExactFreeSpace(BufferGetPage(*buffer)) < ROOM_FOR_AN_UPDATE)
        heap_page_prune_opt(fetch->rel, *buffer);
}

/* The server's fetch would pin the page a second time, for its slot. */
bool pinned_row_find(IndexFetchTableData *fetch, ItemPointerData row, Snapshot snapshot,
                     HeapTuple version)
{
    Buffer buffer = ((IndexFetchHeapData *)fetch)->xs_cbuf;

    LockBuffer(buffer, BUFFER_LOCK_SHARE);

    bool found = heap_hot_search_buffer(&row, fetch->rel, buffer, snapshot, version, NULL, true);

    LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
    version->t_self = row;
    return found;
}
