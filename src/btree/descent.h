/*
 * Finding a B-tree's leaf by the first column alone, with inlined comparisons. lookup.c,
 * probe_many.c and leaf_insert.c are built on this. They hold one page lock at a time, and leave
 * whatever is unusual (a concurrent split, a deleted or full page) to the server's own code.
 */
#ifndef UNIRUST_DESCENT_H
#define UNIRUST_DESCENT_H

#include "btree/page.h"
#include "btree/tree.h"

typedef struct Descent {
    bool found; /* false if the tree is empty, or changed shape on the way down */
    BlockNumber block;
    BlockNumber parent; /* unless the leaf is the root */
    LeafBounds bounds;  /* only for a bigint */
} Descent;

/* False until the index has had an entry. */
extern bool tree_find_root(Tree *tree);
/* Reads inner pages only, so the leaf may have split by the time that it is locked. */
extern Descent tree_descend(Tree *tree, const SearchValue *value);

#endif
