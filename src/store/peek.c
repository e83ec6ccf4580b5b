#include "compat.h"

#include "pgstat.h"
#include "utils/rel.h"

#include "store/descent.h"
#include "store/peek.h"
#include "store/pins.h"

static bool copy_entries(Relation index, Page page, const Descent *descent, const Lead *value,
                         Peek *peek)
{
    if (!page_covers(page, 0, value))
        return false;
    peek->count = 0;
    for (int offset = leaf_search(page, value, leaf_approach(page, descent, value->number));
         offset < page_end(page) && page_compare(page, offset, value) == 0; offset++) {
        IndexTuple entry = page_entry(page, offset);

        if (peek->count == MOST_PEEKED_ENTRIES || BTreeTupleIsPosting(entry) ||
            IndexTupleHasNulls(entry))
            return false;
        peek->entries[peek->count++] =
            (PeekedEntry){entry->t_tid, IndexRelationGetNumberOfAttributes(index) > 1
                                            ? ((const int64 *)entry_lead(entry))[1]
                                            : 0};
    }
    return true;
}

bool peek_index(Tree *tree, int64 value, Peek *peek)
{
    Relation index = tree->index;
    Descent descent = tree_descend(tree, &(Lead){value});
    bool found = false;

    if (descent.block != InvalidBlockNumber) {
        pin_page(&tree->path[0], index, descent.block);
        LockBuffer(tree->path[0], BUFFER_LOCK_SHARE);
        found = copy_entries(index, BufferGetPage(tree->path[0]), &descent, &(Lead){value}, peek);
        LockBuffer(tree->path[0], BUFFER_LOCK_UNLOCK);
    }
    tree_unpin(tree);
    if (found) {
        pgstat_count_index_scan(index);
        pgstat_count_index_tuples(index, peek->count);
    }
    return found;
}
