/* The commonest B-tree insertion, at a third of the cost of index_insert(). */
#ifndef UNIRUST_LEAF_INSERT_H
#define UNIRUST_LEAF_INSERT_H

#include "storage/itemptr.h"

#include "btree/leaf_hint.h"
#include "btree/tree.h"

/*
 * Inserts the entry if there is room for it and, with `must_be_first`, no entry, live or not, has
 * the same first column. False means that nothing was done, and the caller must use index_insert().
 * `hint` is tried first, and is left just after the new entry. The caller ends a run with
 * tree_unpin().
 */
extern bool tree_insert(Tree *tree, IndexTuple tuple, bool must_be_first, LeafHint *hint);
/* Ahead of an insertion whose hint is set, these start to fetch what it reads, in two steps. */
extern void tree_prefetch_leaf(const Tree *tree, LeafHint hint);
extern void tree_prefetch_entries(const Tree *tree, LeafHint hint);

#endif
