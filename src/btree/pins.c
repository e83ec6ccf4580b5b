#include "compat.h"

#include "access/heapam.h"
#include "common/hashfn.h"
#include "storage/buf_internals.h"
#include "utils/rel.h"

#include "btree/pins.h"

#define REMEMBERED_PAGES (1024 * 1024)
/* ReadRecentBuffer() does not count as a use, so a buffer nearer eviction is pinned as usual. */
#define SAFE_USAGE_COUNT 3
#define ROOM_FOR_AN_UPDATE 128
#define CACHE_LINE_BYTES 64

/* The buffer that last held each page. The server checks that it still does. */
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
    if (!is_in_steady_use(*guess) ||
        !ReadRecentBuffer(compat_relation_file(relation), MAIN_FORKNUM, block, *guess))
        *guess = ReadBuffer(relation, block);
    *held = *guess;
}

/* The buffer is not pinned, and may hold another page by now, which only wastes a prefetch. */
static Page guess_page(Relation relation, BlockNumber block)
{
    Buffer guess = *guess_for(relation, block);

    return guess > 0 ? BufferBlocks + (Size)(guess - 1) * BLCKSZ : NULL;
}

static void prefetch_headers(Relation relation, BlockNumber block)
{
    Buffer guess = *guess_for(relation, block);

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
