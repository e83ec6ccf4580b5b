/* The commonest search of a B-tree on a bigint, at a third of the cost of an index scan. */
#ifndef UNIRUST_LOOKUP_H
#define UNIRUST_LOOKUP_H

#include "storage/itemptr.h"

#include "btree/leaf_hint.h"
#include "btree/tree.h"

#define MOST_LOOKUP_ENTRIES 8

typedef struct LookupEntry {
    ItemPointerData tid;
    int64 second_column; /* if the index has one; it must be a bigint too */
} LookupEntry;

typedef struct Lookup {
    int count;
    LookupEntry entries[MOST_LOOKUP_ENTRIES];
    /* The leaf that was last descended to. Lookups in order of value mostly stay on it. */
    BlockNumber leaf;
    LeafBounds bounds; /* zeroed, they admit no value */
} Lookup;

/*
 * Copies all the entries, live or not, whose first column has the value. False if they are many,
 * or not all on one leaf: the caller must then scan the index. Takes no predicate locks.
 */
extern bool tree_lookup(Tree *tree, int64 number, Lookup *lookup);

#endif
