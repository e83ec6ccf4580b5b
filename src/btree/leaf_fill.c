/*
 * Each entry goes where leaf_insert.c would put it, on a copy of the page, which is then logged
 * whole. An entry may also follow an equal one, if the rest of the index's order agrees.
 */
#include "compat.h"

#include "access/generic_xlog.h"
#include "catalog/pg_type.h"
#include "storage/predicate.h"
#include "utils/rel.h"

#include "btree/descent.h"
#include "btree/leaf_fill.h"
#include "btree/pins.h"

static SearchValue first_column_of(Relation index, IndexTuple entry)
{
    if (index->rd_opcintype[0] == INT8OID)
        return (SearchValue){.number = *(const int64 *)entry_first_column(entry)};
    return (SearchValue){true, .text = text_from_datum(PointerGetDatum(entry_first_column(entry)))};
}

/* For entries whose first column is one bigint. The row's place is the last part of any key. */
static bool is_before(Relation index, IndexTuple earlier, IndexTuple later)
{
    int order = 0;

    if (BTreeTupleIsPosting(earlier) || IndexTupleSize(earlier) != IndexTupleSize(later))
        return false;
    if (IndexRelationGetNumberOfKeyAttributes(index) > 1)
        order = COMPARE(((const int64 *)entry_first_column(earlier))[1],
                        ((const int64 *)entry_first_column(later))[1]);
    return (order != 0 ? order : ItemPointerCompare(&earlier->t_tid, &later->t_tid)) < 0;
}

/* InvalidOffsetNumber unless the entry surely belongs on this leaf, at that offset. */
static int place_for(Relation index, Page page, IndexTuple entry, int guess)
{
    SearchValue value = first_column_of(index, entry);
    SearchValue above = value;

    if (!page_covers(page, 0, &value) || value.number == PG_INT64_MAX)
        return InvalidOffsetNumber;
    above.number += !value.is_text;

    int offset = leaf_search(page, &above, guess);

    if (offset == P_FIRSTDATAKEY(BTPageGetOpaque(page)))
        return InvalidOffsetNumber;
    if (value.is_text ? offset < page_end(page) && page_compare(page, offset, &value) == 0
                      : page_compare(page, offset - 1, &value) == 0 &&
                            !is_before(index, page_entry(page, offset - 1), entry))
        return InvalidOffsetNumber;
    return offset;
}

static int fill_page(Relation index, Page page, const IndexTuple *entries, int count)
{
    int offset = page_end(page);
    int added = 0;

    for (; added < count; added++) {
        IndexTuple entry = entries[added];
        Size size = IndexTupleSize(entry);

        if (IndexTupleHasNulls(entry) || size > LARGEST_SHORTCUT_ENTRY ||
            PageGetFreeSpace(page) < MAXALIGN(size))
            break;
        offset = place_for(index, page, entry, offset + 1);
        if (offset == InvalidOffsetNumber ||
            PageAddItem(page, (Item)entry, size, (OffsetNumber)offset, false, false) != offset)
            break;
    }
    return added;
}

int tree_fill_leaf(Tree *tree, const IndexTuple *entries, int count)
{
    Relation index = tree->index;

    Assert(!index->rd_index->indisunique);
    if (count < LEAST_LEAF_FILL || IndexTupleHasNulls(entries[0]))
        return 0;

    SearchValue value = first_column_of(index, entries[0]);
    Descent descent = tree_descend(tree, &value);
    int added = 0;

    if (!descent.found)
        return 0;
    pin_page(&tree->path[0], index, descent.block);

    Page page = page_lock(index, tree->path[0], BUFFER_LOCK_EXCLUSIVE);

    if (page_is_live(page, 0) && !P_INCOMPLETE_SPLIT(BTPageGetOpaque(page))) {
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
