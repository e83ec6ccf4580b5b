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
    pin_prefetch(relation, block);
    if (!is_in_steady_use(*guess) ||
        !ReadRecentBuffer(compat_relation_file(relation), MAIN_FORKNUM, block, *guess))
        *guess = ReadBuffer(relation, block);
    *held = *guess;
}

void pin_prefetch(Relation relation, BlockNumber block)
{
    Buffer guess = *guess_for(relation, block);

    if (guess <= 0)
        return;
    __builtin_prefetch(GetBufferDescriptor(guess - 1));
    __builtin_prefetch(BufferBlocks + (Size)(guess - 1) * BLCKSZ);
    __builtin_prefetch(BufferBlocks + (Size)guess * BLCKSZ - 1);
}

/* The buffer is not pinned, and may hold another page by now, which only wastes a prefetch. */
static const ItemIdData *guess_line(Relation table, ItemPointer row, Page *page)
{
    Buffer guess = *guess_for(table, ItemPointerGetBlockNumberNoCheck(row));
    OffsetNumber line = ItemPointerGetOffsetNumberNoCheck(row);

    if (guess <= 0 || !OffsetNumberIsValid(line) || line > MaxHeapTuplesPerPage)
        return NULL;
    *page = BufferBlocks + (Size)(guess - 1) * BLCKSZ;
    return PageGetItemId(*page, line);
}

void pin_prefetch_line(Relation table, ItemPointer row)
{
    pin_prefetch(table, ItemPointerGetBlockNumberNoCheck(row));
    __builtin_prefetch(guess_line(table, row, &(Page){0}));
}

void pin_prefetch_row(Relation table, ItemPointer row)
{
    Page page;
    const ItemIdData *line = guess_line(table, row, &page);

    if (line == NULL)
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
