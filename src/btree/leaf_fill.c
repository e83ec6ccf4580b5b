/* The entries are added to a copy of the page, which is then logged whole. */
#include "compat.h"

#include "access/generic_xlog.h"
#include "storage/predicate.h"
#include "utils/rel.h"

#include "btree/descent.h"
#include "btree/leaf_fill.h"
#include "btree/leaf_place.h"
#include "btree/pins.h"

/* After an entry at the end of the last leaf, those that follow it need no search. */
static int append_after(Relation index, Page page, NewEntry last, const IndexTuple *entries,
                        int count)
{
    int added = 0;

    for (; added < count && !IndexTupleHasNulls(entries[added]); added++) {
        NewEntry entry = new_entry(index, entries[added], false);

        if (!entry_follows(index, &entry, &last) || leaf_is_filled(index, page, entry.tuple))
            break;
        page_append(page, entry.tuple);
        last = entry;
    }
    return added;
}

static int fill_page(Relation index, Page page, const IndexTuple *entries, int count)
{
    LeafPlace place = {.offset = page_end(page)};
    int added = 0;

    while (added < count && !IndexTupleHasNulls(entries[added])) {
        NewEntry entry = new_entry(index, entries[added], false);

        place = leaf_place(index, page, &entry, place.offset + 1);
        if (place.kind != PLACE_FOUND ||
            PageAddItem(page, (Item)entry.tuple, IndexTupleSize(entry.tuple),
                        (OffsetNumber)place.offset, false, false) != place.offset)
            break;
        added++;
        if (P_RIGHTMOST(BTPageGetOpaque(page)) && place.offset + 1 == page_end(page))
            added += append_after(index, page, entry, entries + added, count - added);
    }
    return added;
}

int tree_fill_leaf(Tree *tree, const IndexTuple *entries, int count)
{
    Relation index = tree->index;

    Assert(!index->rd_index->indisunique);
    if (count < LEAST_LEAF_FILL || IndexTupleHasNulls(entries[0]))
        return 0;

    SearchValue value = new_entry(index, entries[0], false).value;
    Descent descent = tree_descend(tree, &value);
    int added = 0;

    if (!descent.found)
        return 0;
    pin_page(&tree->path[0], index, descent.block);

    Page page = page_lock(index, tree->path[0], BUFFER_LOCK_EXCLUSIVE);

    if (page_is_live(page, 0)) {
        GenericXLogState *change = GenericXLogStart(index);

        CheckForSerializableConflictIn(index, NULL, descent.block);
        added = fill_page(index,
                          GenericXLogRegisterBuffer(change, tree->path[0], GENERIC_XLOG_FULL_IMAGE),
                          entries, count);
        if (added >= LEAST_LEAF_FILL)
            GenericXLogFinish(change);
        else
            GenericXLogAbort(change);
    }
    LockBuffer(tree->path[0], BUFFER_LOCK_UNLOCK);
    return added >= LEAST_LEAF_FILL ? added : 0;
}

bool tree_entry_is_below(Relation index, IndexTuple entry, IndexTuple than)
{
    if (IndexTupleHasNulls(entry) || IndexTupleHasNulls(than))
        return false;

    SearchValue left = new_entry(index, entry, false).value;
    SearchValue right = new_entry(index, than, false).value;

    return left.is_text ? text_compare(left.text, right.text) < 0 : left.number < right.number;
}
