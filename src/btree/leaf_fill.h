/* Inserting many entries that belong on one leaf, with one lock and one WAL record. */
#ifndef UNIRUST_LEAF_FILL_H
#define UNIRUST_LEAF_FILL_H

#include "access/itup.h"

#include "btree/tree.h"

/* A page's image in the WAL is no larger than the records of this many entries, or not by much. */
#define LEAST_LEAF_FILL 32

/*
 * Inserts as many of the first entries as belong on one leaf and fit there, and returns how many.
 * That is none if they are fewer than LEAST_LEAF_FILL. The caller ends a run with tree_unpin().
 */
extern int tree_fill_leaf(Tree *tree, const IndexTuple *entries, int count);
/* By their first columns. */
extern bool tree_entry_is_below(Relation index, IndexTuple entry, IndexTuple than);

#endif
