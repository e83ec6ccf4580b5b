#include "compat.h"

#include "pgstat.h"
#include "utils/rel.h"

#include "btree/descent.h"
#include "btree/lookup.h"
#include "btree/pins.h"

#define MOST_LEAVES 4
#define PREFETCH_DISTANCE 4

/* Which leaf a lookup reads first. */
typedef enum Start {
    START_AT_HINT,
    START_AT_LAST_LEAF,
    START_AT_DESCENT
} Start;

/* From the hint, which it moves past them. False if they do not fit, or one is unusual. */
static bool copy_entries(Relation index, Page page, const SearchValue *value, Lookup *lookup,
                         LeafHint *hint)
{
    for (hint->offset = leaf_search(page, value, hint->offset);
         hint->offset < page_end(page) && page_compare(page, hint->offset, value) == 0;
         hint->offset++) {
        IndexTuple entry = page_entry(page, hint->offset);

        if (lookup->count == lookup->capacity || BTreeTupleIsPosting(entry) ||
            IndexTupleHasNulls(entry))
            return false;
        /* The entries of a crowded value lie all over the page. */
        if (lookup->count > 0)
            leaf_prefetch_around(page, hint->offset + PREFETCH_DISTANCE, 0);
        lookup->entries[lookup->count++] =
            (IndexEntry){entry->t_tid, IndexRelationGetNumberOfAttributes(index) > 1
                                           ? ((const int64 *)entry_first_column(entry))[1]
                                           : 0};
    }
    return true;
}

/* Whether no entry for the value can be on a page to the left, whatever has become of this one. */
static bool starts_below(Page page, const SearchValue *value)
{
    int first = P_FIRSTDATAKEY(BTPageGetOpaque(page));

    return first < page_end(page) && page_compare(page, first, value) < 0;
}

/* Entries only ever move right, so following the link that was read with them misses none. */
static bool copy_from_leaves(Tree *tree, const SearchValue *value, Start start, Lookup *lookup,
                             LeafHint *hint)
{
    if (start != START_AT_HINT)
        *hint = (LeafHint){lookup->leaf, .is_set = true};
    lookup->count = 0;
    for (int leaves = 0; leaves < MOST_LEAVES; leaves++) {
        pin_page(&tree->path[0], tree->index, hint->leaf);

        Page page = page_lock(tree->index, tree->path[0], BUFFER_LOCK_SHARE);
        bool is_usable = page_is_live(page, 0) &&
                         (start == START_AT_DESCENT || leaves > 0 || starts_below(page, value));

        if (is_usable && leaves == 0 && start != START_AT_HINT)
            hint->offset = leaf_guess_and_prefetch(page, lookup->bounds, value->number);

        bool copied = is_usable && copy_entries(tree->index, page, value, lookup, hint);
        bool is_last = !copied || page_covers(page, 0, value);

        if (!is_last)
            *hint = (LeafHint){BTPageGetOpaque(page)->btpo_next, P_HIKEY, true};
        LockBuffer(tree->path[0], BUFFER_LOCK_UNLOCK);
        if (is_last)
            return copied;
    }
    return false;
}

static bool descend_and_copy(Tree *tree, const SearchValue *value, Lookup *lookup, LeafHint *hint)
{
    Descent descent = tree_descend(tree, value);

    lookup->count = 0;
    if (!descent.found)
        return !tree_find_root(tree);
    lookup->leaf = descent.block;
    lookup->bounds = descent.bounds;
    return copy_from_leaves(tree, value, START_AT_DESCENT, lookup, hint);
}

bool tree_lookup(Tree *tree, int64 number, Lookup *lookup, LeafHint *hint)
{
    SearchValue value = {.number = number};
    bool was_on_last_leaf = lookup->bounds.low < number && number < lookup->bounds.high;
    Start start = hint->is_set ? START_AT_HINT : START_AT_LAST_LEAF;
    bool found = ((hint->is_set || was_on_last_leaf) &&
                  copy_from_leaves(tree, &value, start, lookup, hint)) ||
                 descend_and_copy(tree, &value, lookup, hint);

    tree_unpin(tree);
    if (!found)
        return false;
    pgstat_count_index_scan(tree->index);
    pgstat_count_index_tuples(tree->index, lookup->count);
    return true;
}

/* False if the leaf cannot tell, because it lacks an entry on either side of the text. */
static bool look_for_text(Tree *tree, const SearchValue *value, LeafHint *hint, bool *is_absent)
{
    pin_page(&tree->path[0], tree->index, hint->leaf);

    Page page = page_lock(tree->index, tree->path[0], BUFFER_LOCK_SHARE);
    bool can_tell = page_covers(page, 0, value);

    if (can_tell) {
        hint->offset = leaf_search(page, value, hint->offset);
        can_tell = hint->offset > P_FIRSTDATAKEY(BTPageGetOpaque(page));
        *is_absent = hint->offset == page_end(page) || page_compare(page, hint->offset, value) != 0;
    }
    LockBuffer(tree->path[0], BUFFER_LOCK_UNLOCK);
    return can_tell;
}

bool tree_lacks_text(Tree *tree, Text text, LeafHint *hint)
{
    SearchValue value = {true, .text = text};
    bool is_absent = false;
    bool can_tell = hint->is_set && look_for_text(tree, &value, hint, &is_absent);

    if (!can_tell) {
        Descent descent = tree_descend(tree, &value);

        *hint = (LeafHint){descent.block, .is_set = descent.found};
        can_tell = descent.found && look_for_text(tree, &value, hint, &is_absent);
    }
    tree_unpin(tree);
    return can_tell && is_absent;
}
