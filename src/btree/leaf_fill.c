/* The entries are added to a copy of the page, which is then logged whole. */
#include "compat.h"

#include "access/genam.h"
#include "access/generic_xlog.h"
#include "storage/predicate.h"
#include "utils/rel.h"

#include "btree/descent.h"
#include "btree/leaf_fill.h"
#include "btree/leaf_insert.h"
#include "btree/leaf_place.h"
#include "btree/pins.h"

/* A page's image in the WAL is no larger than the records of this many entries, or not by much. */
#define LEAST_LEAF_FILL 32

/* After an entry at the end of the last leaf, those that follow it need no search. */
static int append_after(const Tree *tree, Page page, NewEntry last, const IndexTuple *entries,
                        int count)
{
    Relation index = tree->index;
    int added = 0;

    for (; added < count; added++) {
        NewEntry entry = new_entry(index, entries[added], false);

        if (!entry_follows(index, &entry, &last) || leaf_is_filled(tree, page, entry.tuple))
            break;
        page_append(page, entry.tuple);
        last = entry;
    }
    return added;
}

static int fill_page(const Tree *tree, Page page, const IndexTuple *entries, int count)
{
    LeafPlace place = {.offset = page_end(page)};
    int added = 0;

    while (added < count) {
        NewEntry entry = new_entry(tree->index, entries[added], false);

        place = leaf_place(tree, page, &entry, place.offset + 1);
        if (place.kind != PLACE_FOUND ||
            PageAddItem(page, (Item)entry.tuple, IndexTupleSize(entry.tuple),
                        (OffsetNumber)place.offset, false, false) != place.offset)
            break;
        added++;
        if (P_RIGHTMOST(BTPageGetOpaque(page)) && place.offset + 1 == page_end(page))
            added += append_after(tree, page, entry, entries + added, count - added);
    }
    return added;
}

/* Inserts as many of the first entries as belong on one leaf and fit there, unless they are few. */
static int fill_leaf(Tree *tree, const IndexTuple *entries, int count)
{
    Relation index = tree->index;

    Assert(!index->rd_index->indisunique);
    if (count < LEAST_LEAF_FILL)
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
        added = fill_page(tree,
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

static void insert_singly(Tree *tree, IndexTuple entry, LeafHint *hint)
{
    Datum values[INDEX_MAX_KEYS];
    bool nulls[INDEX_MAX_KEYS];

    CHECK_FOR_INTERRUPTS();
    if (tree_insert(tree, entry, false, hint))
        return;
    index_deform_tuple(entry, RelationGetDescr(tree->index), values, nulls);
    index_insert(tree->index, values, nulls, &entry->t_tid, tree->table, UNIQUE_CHECK_NO, false,
                 NULL);
}

/* Between the leaves that are filled, one entry goes in by itself, and splits the page. */
static void fill_leaves(Tree *tree, const IndexTuple *entries, int count)
{
    LeafHint hint = {0};

    for (int done = 0; done < count;) {
        int filled = fill_leaf(tree, entries + done, count - done);

        done += filled;
        for (int left = filled > 0 ? 1 : LEAST_LEAF_FILL; left > 0 && done < count; left--)
            insert_singly(tree, entries[done++], &hint);
    }
}

/* By their first columns. */
static inline int compare_entries(IndexTuple a, IndexTuple b, Relation index)
{
    const void *left = entry_first_column(a);
    const void *right = entry_first_column(b);

    if (index->rd_opcintype[0] == INT8OID)
        return COMPARE(*(const int64 *)left, *(const int64 *)right);
    return text_compare(text_from_datum(PointerGetDatum(left)),
                        text_from_datum(PointerGetDatum(right)));
}

/* The index has equal entries in the order of their rows. */
static inline int compare_with_rows(IndexTuple left, IndexTuple right, Relation index)
{
    int order = compare_entries(left, right, index);

    return order != 0 ? order : ItemPointerCompare(&left->t_tid, &right->t_tid);
}

#define ST_SORT sort_entries
#define ST_ELEMENT_TYPE IndexTuple
#define ST_COMPARE_ARG_TYPE struct RelationData
#define ST_COMPARE(a, b, index) compare_with_rows(*(a), *(b), index)
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Those that are out of order go last, since each would cut the filling of a leaf short. */
void tree_insert_many(Tree *tree, IndexTuple *entries, int count)
{
    VECTOR(IndexTuple) others = {0};
    int in_order = 0;

    for (int i = 0; i < count; i++) {
        if (IndexTupleHasNulls(entries[i]))
            insert_singly(tree, entries[i], &(LeafHint){0});
        else if (in_order > 0 &&
                 compare_entries(entries[i], entries[in_order - 1], tree->index) < 0)
            vector_push(others, entries[i]);
        else
            entries[in_order++] = entries[i];
    }
    fill_leaves(tree, entries, in_order);
    if (others.count > 0)
        sort_entries(others.items, others.count, tree->index);
    fill_leaves(tree, others.items, others.count);
    tree_unpin(tree);
}
