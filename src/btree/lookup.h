/* The commonest search of a B-tree on a bigint, at a third of the cost of an index scan. */
#ifndef UNIRUST_LOOKUP_H
#define UNIRUST_LOOKUP_H

#include "storage/itemptr.h"

#include "btree/leaf_hint.h"
#include "btree/tree.h"
#include "core/text.h"

typedef struct IndexEntry {
    ItemPointerData tid;
    int64 second_column; /* if the index has one; it must be a bigint too */
} IndexEntry;

typedef struct Lookup {
    int count;
    int capacity;
    IndexEntry *entries;
    /* The leaf that was last descended to. Lookups in order of value mostly stay on it. */
    BlockNumber leaf;
    LeafBounds bounds; /* zeroed, they admit no value */
} Lookup;

/*
 * Copies all the entries, live or not, whose first column has the value. False if they do not
 * fit, or anything is unusual: the caller must then scan the index. If the hint is set, they are
 * first sought there. It is left where another such entry would go. Takes no predicate locks.
 */
extern bool tree_lookup(Tree *tree, int64 number, Lookup *lookup, LeafHint *hint);
/*
 * For an index on a text: true only if no entry, live or not, begins with it. It is quickest for
 * texts in rising order, with the same hint. Takes no predicate locks.
 */
extern bool tree_lacks_text(Tree *tree, Text text, LeafHint *hint);

#endif
