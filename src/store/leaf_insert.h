/* The commonest B-tree insertion, at a third of the cost of index_insert(). */
#ifndef UNIRUST_LEAF_INSERT_H
#define UNIRUST_LEAF_INSERT_H

#include "store/descent.h"
#include "store/spot.h"

/*
 * Inserts the entry if its leaf has room and no entry, live or not, has the same first column.
 * False means that nothing was done. `spot` is tried first, and is left just after the entry.
 */
extern bool leaf_insert(Tree *tree, IndexTuple entry, Spot *spot);

#endif
