/* Where on a leaf a new entry goes, in the cases that need none of the server's code. */
#ifndef UNIRUST_LEAF_PLACE_H
#define UNIRUST_LEAF_PLACE_H

#include "btree/page.h"

typedef enum PlaceKind {
    PLACE_FOUND,
    PLACE_OTHER_PAGE,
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
/* The search starts at `guess`. A place that is found has room. */
extern LeafPlace leaf_place(Relation index, Page page, const NewEntry *entry, int guess);

#endif
