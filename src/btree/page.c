#include "compat.h"

#include "storage/bufmgr.h"
#include "utils/rel.h"

#include "btree/page.h"

/* For an error to name. Only one page is locked at a time. */
static Relation locked_index;
static Buffer locked_buffer;

Page page_lock(Relation index, Buffer buffer, int mode)
{
    LockBuffer(buffer, mode);
    _bt_checkpage(index, buffer);
    locked_index = index;
    locked_buffer = buffer;
    return BufferGetPage(buffer);
}

void page_refuse_damage(void)
{
    ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
            errmsg("index \"%s\" contains corrupted page at block %u",
                   RelationGetRelationName(locked_index), BufferGetBlockNumber(locked_buffer)),
            errhint("Please REINDEX it."));
}
