#include "compat.h"

#include "pgstat.h"
#include "utils/rel.h"

#include "btree/descent.h"
#include "btree/lookup.h"
#include "btree/pins.h"

static bool copy_entries(Relation index, Page page, const SearchValue *value, Lookup *lookup)
{
    if (!page_covers(page, 0, value))
        return false;
    lookup->count = 0;
    for (int offset =
             leaf_search(page, value, leaf_guess_and_prefetch(page, lookup->bounds, value->number));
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

/* Whether no entry for the value can be on a page to the left, whatever has become of this one. */
static bool starts_below(Page page, const SearchValue *value)
{
    int first = P_FIRSTDATAKEY(BTPageGetOpaque(page));

    return page_is_live(page, 0) && first < page_end(page) && page_compare(page, first, value) < 0;
}

static bool read_leaf(Tree *tree, const SearchValue *value, bool just_descended, Lookup *lookup)
{
    pin_page(&tree->path[0], tree->index, lookup->leaf);

    Page page = page_lock(tree->index, tree->path[0], BUFFER_LOCK_SHARE);
    bool found = (just_descended || starts_below(page, value)) &&
                 copy_entries(tree->index, page, value, lookup);

    LockBuffer(tree->path[0], BUFFER_LOCK_UNLOCK);
    return found;
}

static bool descend_and_read(Tree *tree, const SearchValue *value, Lookup *lookup)
{
    Descent descent = tree_descend(tree, value);

    if (!descent.found)
        return false;
    lookup->leaf = descent.block;
    lookup->bounds = descent.bounds;
    return read_leaf(tree, value, true, lookup);
}

bool tree_lookup(Tree *tree, int64 number, Lookup *lookup)
{
    Relation index = tree->index;
    SearchValue value = {.number = number};
    bool was_on_last_leaf = lookup->bounds.low < number && number < lookup->bounds.high;
    bool found = (was_on_last_leaf && read_leaf(tree, &value, false, lookup)) ||
                 descend_and_read(tree, &value, lookup);

    tree_unpin(tree);
    if (found) {
        pgstat_count_index_scan(index);
        pgstat_count_index_tuples(index, lookup->count);
    }
    return found;
}
