#include "compat.h"

#include "pgstat.h"
#include "utils/rel.h"

#include "btree/descent.h"
#include "btree/lookup.h"
#include "btree/pins.h"

static bool copy_entries(Relation index, Page page, LeafBounds bounds, const SearchValue *value,
                         Lookup *lookup)
{
    if (!page_covers(page, 0, value))
        return false;
    lookup->count = 0;
    for (int offset =
             leaf_search(page, value, leaf_guess_and_prefetch(page, bounds, value->number));
         offset < page_end(page) && page_compare(page, offset, value) == 0; offset++) {
        IndexTuple entry = page_entry(page, offset);

        if (lookup->count == MOST_LOOKUP_ENTRIES || BTreeTupleIsPosting(entry) ||
            IndexTupleHasNulls(entry))
            return false;
        lookup->entries[lookup->count++] =
            (LookupEntry){entry->t_tid, IndexRelationGetNumberOfAttributes(index) > 1
                                            ? ((const int64 *)entry_first_column(entry))[1]
                                            : 0};
    }
    return true;
}

bool tree_lookup(Tree *tree, int64 number, Lookup *lookup)
{
    Relation index = tree->index;
    SearchValue value = {.number = number};
    Descent descent = tree_descend(tree, &value);
    bool found = false;

    if (descent.found) {
        pin_page(&tree->path[0], index, descent.block);
        found = copy_entries(index, page_lock(index, tree->path[0], BUFFER_LOCK_SHARE),
                             descent.bounds, &value, lookup);
        LockBuffer(tree->path[0], BUFFER_LOCK_UNLOCK);
    }
    tree_unpin(tree);
    if (found) {
        pgstat_count_index_scan(index);
        pgstat_count_index_tuples(index, lookup->count);
    }
    return found;
}
