/*
 * A live leaf that has an entry before the new one, and whose high key is larger, is the only place
 * for it, however the leaf was found. It is never placed beside a posting list with the same first
 * column, and among equal texts only at the end, so the rest of the server's order has little say.
 */
#include "compat.h"

#include "catalog/pg_type.h"
#include "utils/rel.h"

#include "btree/leaf_place.h"

/*
 * The row's place is the last part of any key. The other columns of a text's entry are not read, so
 * those must be the same.
 */
bool entry_is_before(Relation index, IndexTuple earlier, IndexTuple later)
{
    int order = 0;

    if (BTreeTupleIsPosting(earlier) || IndexTupleSize(earlier) != IndexTupleSize(later))
        return false;
    if (index->rd_opcintype[0] != INT8OID)
        order = earlier->t_info != later->t_info ||
                memcmp(earlier + 1, later + 1, IndexTupleSize(later) - sizeof(IndexTupleData)) != 0;
    else if (IndexRelationGetNumberOfKeyAttributes(index) > 1)
        order = COMPARE(((const int64 *)entry_first_column(earlier))[1],
                        ((const int64 *)entry_first_column(later))[1]);
    return (order != 0 ? order : ItemPointerCompare(&earlier->t_tid, &later->t_tid)) < 0;
}

/* The offset of the first entry with a larger first column. */
static int after_equals(Page page, const SearchValue *value, int guess)
{
    if (!value->is_text)
        return leaf_search(page, &(SearchValue){.number = value->number + 1}, guess);

    int offset = leaf_search(page, value, guess);

    while (offset < page_end(page) && page_compare(page, offset, value) == 0)
        offset++;
    return offset;
}

/* Where the entry goes among those with its first column, which end at `end`. 0 if that is not
 * clear. */
static int place_among_equals(Relation index, Page page, const NewEntry *entry, int end)
{
    if (end == P_FIRSTDATAKEY(BTPageGetOpaque(page)) ||
        page_compare(page, end - 1, &entry->value) != 0 ||
        entry_is_before(index, page_entry(page, end - 1), entry->tuple))
        return end;
    if (entry->value.is_text)
        return 0;

    int start = leaf_search(page, &entry->value, end - 1);
    int offset =
        LOWER_BOUND(i, start, end - 1, entry_is_before(index, page_entry(page, i), entry->tuple));

    /* The search ends after an entry that is before this one, but perhaps at a posting list. */
    return entry_is_before(index, entry->tuple, page_entry(page, offset)) ? offset : 0;
}

LeafPlace leaf_place(const Tree *tree, Page page, const NewEntry *entry, int guess)
{
    Relation index = tree->index;
    const SearchValue *value = &entry->value;
    Size size = MAXALIGN(IndexTupleSize(entry->tuple));

    if (!page_covers(page, 0, value))
        return (LeafPlace){PLACE_OTHER_PAGE};

    BTPageOpaque links = BTPageGetOpaque(page);

    if (P_INCOMPLETE_SPLIT(links) || size > LARGEST_ENTRY || value->number == PG_INT64_MAX)
        return (LeafPlace){PLACE_UNUSUAL};

    int offset = entry->must_be_first
                     ? leaf_search(page, value, guess)
                     : place_among_equals(index, page, entry, after_equals(page, value, guess));

    if (offset == 0 ||
        (entry->must_be_first && offset < page_end(page) && page_compare(page, offset, value) == 0))
        return (LeafPlace){PLACE_UNUSUAL};
    /* With nothing before it on this page, it may belong on one to the left. */
    if (offset == P_FIRSTDATAKEY(links))
        return (LeafPlace){PLACE_OTHER_PAGE};
    if (PageGetFreeSpace(page) < size)
        return (LeafPlace){PLACE_NO_ROOM};

    /* That room is enough for a high key. A leaf that is alone is left to the server to split. */
    if (offset == page_end(page) && leaf_is_filled(tree, page, entry->tuple) &&
        !P_LEFTMOST(links) && page_compare(page, offset - 1, value) < 0)
        return (LeafPlace){PLACE_NEW_LEAF};
    return (LeafPlace){PLACE_FOUND, offset};
}
