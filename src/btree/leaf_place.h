/* Where on a leaf a new entry goes, in the cases that need none of the server's code. */
#ifndef UNIRUST_LEAF_PLACE_H
#define UNIRUST_LEAF_PLACE_H

#include "utils/rel.h"

#include "btree/page.h"
#include "btree/tree.h"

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
extern NewEntry new_entry(Relation index, IndexTuple tuple, bool must_be_first);
/* Whether the page is the last leaf, and would be too full with one more entry. */
static inline bool leaf_is_filled(const Tree *tree, Page page, IndexTuple entry)
{
    return P_RIGHTMOST(BTPageGetOpaque(page)) &&
           ((PageHeader)page)->pd_upper - ((PageHeader)page)->pd_lower <
               (int)(IndexTupleSize(entry) + sizeof(ItemIdData)) + tree->spare_bytes;
}

/* Whether the entry can go straight after another. */
extern bool entry_follows(Relation index, const NewEntry *entry, const NewEntry *earlier);

/* The search starts at `guess`. A place that is found has room. */
extern LeafPlace leaf_place(const Tree *tree, Page page, const NewEntry *entry, int guess);

#endif
