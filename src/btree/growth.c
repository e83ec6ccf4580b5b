#include "compat.h"

#include <fcntl.h>

#include "storage/bufmgr.h"
#include "storage/fd.h"
#include "storage/freespace.h"
#include "storage/indexfsm.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/rel.h"

#include "btree/buffer_map.h"
#include "btree/growth.h"

/* A vacuum would cut off a larger share again. */
#define PAGES_PER_SPARE_PAGE 16
#define LEAST_SPARE_PAGES 6
#define MOST_SPARE_PAGES 64

typedef struct PageRange {
    BlockNumber first;
    uint32 count;
} PageRange;

#if PG_VERSION_NUM >= 160000
static PageRange add_pages(Relation relation, uint32 count)
{
    Buffer buffers[MOST_SPARE_PAGES];
    PageRange added;

    added.first =
        ExtendBufferedRelBy(BMR_REL(relation), MAIN_FORKNUM, NULL, 0, count, buffers, &added.count);
    for (uint32 i = 0; i < added.count; i++)
        ReleaseBuffer(buffers[i]);
    buffers_map_ahead(buffers, (int)added.count);
    return added;
}
#elif defined(HAVE_POSIX_FALLOCATE)
/* If this fails, the server meets the cause by itself, and reports it. */
static bool reserve_on_disk(Relation relation, PageRange pages)
{
    uint32 segment = pages.first / RELSEG_SIZE;
    char *path = relpathbackend(relation->rd_node, relation->rd_backend, MAIN_FORKNUM);
    int file = OpenTransientFile(segment > 0 ? psprintf("%s.%u", path, segment) : path,
                                 O_RDWR | PG_BINARY);

    if (file < 0)
        return false;

    int error = posix_fallocate(file, (off_t)(pages.first % RELSEG_SIZE) * BLCKSZ,
                                (off_t)pages.count * BLCKSZ);

    CloseTransientFile(file);
    return error == 0;
}

/*
 * Does what ExtendBufferedRelBy() does from version 16 on. The empty buffers come first: once the
 * file has the pages, others may write to them.
 */
static PageRange add_pages(Relation relation, uint32 count)
{
    Buffer buffers[MOST_SPARE_PAGES];

    LockRelationForExtension(relation, ExclusiveLock);

    PageRange pages = {RelationGetNumberOfBlocks(relation)};

    /* Only the server begins a segment. */
    pages.count = Min(count, RELSEG_SIZE - 1 - (pages.first - 1) % RELSEG_SIZE);
    for (uint32 i = 0; i < pages.count; i++) {
        buffers[i] =
            ReadBufferExtended(relation, MAIN_FORKNUM, pages.first + i, RBM_ZERO_AND_LOCK, NULL);
        UnlockReleaseBuffer(buffers[i]);
    }
    if (pages.count > 0 && !reserve_on_disk(relation, pages))
        pages.count = 0;
    UnlockRelationForExtension(relation, ExclusiveLock);
    buffers_map_ahead(buffers, (int)pages.count);
    return pages;
}
#else
static PageRange add_pages(Relation relation, uint32 count)
{
    return (PageRange){0};
}
#endif

/* Writers, the server's own code among them, find the pages through the free space map. */
static void offer_pages(Relation relation, PageRange pages)
{
    for (uint32 i = 0; i < pages.count; i++) {
        if (relation->rd_index != NULL)
            RecordFreeIndexPage(relation, pages.first + i);
        else
            RecordPageWithFreeSpace(relation, pages.first + i, BLCKSZ - SizeOfPageHeaderData);
    }
    if (pages.count > 0)
        FreeSpaceMapVacuumRange(relation, pages.first, pages.first + pages.count);
}

/* After a crash the map may list spare pages that the file has lost. Older servers then fail. */
static bool server_checks_its_map(void)
{
    int version = pg_strtoint32(GetConfigOption("server_version_num", false, false));

    return version >= 160003 || (version >= 150007 && version < 160000);
}

static bool is_unused(Relation relation, BlockNumber block)
{
    Buffer buffer = ReadBuffer(relation, block);

    LockBuffer(buffer, BUFFER_LOCK_SHARE);

    bool is_new = PageIsNew(BufferGetPage(buffer));

    UnlockReleaseBuffer(buffer);
    return is_new;
}

void growth_keep_ahead(Relation relation, BlockNumber *known_pages)
{
    BlockNumber pages = RelationGetNumberOfBlocks(relation);
    uint32 spare = Min(pages / PAGES_PER_SPARE_PAGE, MOST_SPARE_PAGES);
    bool has_grown = *known_pages != 0 && pages > *known_pages;

    *known_pages = pages;
    /* If the last page is unused, it was another writer that added spare ones. */
    if (!has_grown || spare < LEAST_SPARE_PAGES || !server_checks_its_map() ||
        is_unused(relation, pages - 1))
        return;

    PageRange added = add_pages(relation, spare);

    offer_pages(relation, added);
    *known_pages += added.count;
}
