/* Where on a leaf a new entry goes, in the cases that need none of the server's code. */
#ifndef UNIRUST_LEAF_PLACE_H
#define UNIRUST_LEAF_PLACE_H

#include "catalog/pg_type.h"
#include "utils/rel.h"

#include "btree/page.h"
#include "btree/tree.h"

/* The server refuses an entry of about a third of a page, so it is left to judge the large ones. */
#define LARGEST_ENTRY (BLCKSZ / 4)

typedef enum PlaceKind {
    PLACE_FOUND,
    PLACE_OTHER_PAGE,
    PLACE_NEW_LEAF, /* after the last leaf, which is as full as the index wants it */
    PLACE_NO_ROOM,
    PLACE_UNUSUAL
} PlaceKind;

typedef struct LeafPlace {
    PlaceKind kind;
    int offset;
} LeafPlace;

/* A new entry, and what is known of it. */
typedef struct NewEntry {
    IndexTuple tuple;
    SearchValue value;
    bool must_be_first; /* an entry with the same first column makes it unusual */
} NewEntry;

/* The tuple has no nulls. */
static inline NewEntry new_entry(Relation index, IndexTuple tuple, bool must_be_first)
{
    const void *column = entry_first_column(tuple);

    Assert(!IndexTupleHasNulls(tuple));
    if (index->rd_opcintype[0] == INT8OID)
        return (NewEntry){tuple, {.number = *(const int64 *)column}, must_be_first};
    return (NewEntry){
        tuple, {true, .text = text_from_datum(PointerGetDatum(column))}, must_be_first};
}

/* Whether the page is the last leaf, and would be too full with one more entry. */
static inline bool leaf_is_filled(const Tree *tree, Page page, IndexTuple entry)
{
    return P_RIGHTMOST(BTPageGetOpaque(page)) &&
           ((PageHeader)page)->pd_upper - ((PageHeader)page)->pd_lower <
               (int)(IndexTupleSize(entry) + sizeof(ItemIdData)) + tree->spare_bytes;
}

/* For entries with the same first column. False if that is not clear. */
extern bool entry_is_before(Relation index, IndexTuple earlier, IndexTuple later);

/* Whether the entry can go straight after another. */
static inline bool entry_follows(Relation index, const NewEntry *entry, const NewEntry *earlier)
{
    if (entry->value.is_text)
        return IndexTupleSize(entry->tuple) <= LARGEST_ENTRY &&
               text_compare(earlier->value.text, entry->value.text) < 0;
    return earlier->value.number == entry->value.number
               ? entry_is_before(index, earlier->tuple, entry->tuple)
               : earlier->value.number < entry->value.number;
}

/* The search starts at `guess`. A place that is found has room. */
extern LeafPlace leaf_place(const Tree *tree, Page page, const NewEntry *entry, int guess);

#endif
