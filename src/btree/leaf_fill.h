/* Inserting many entries, with one lock and one WAL record for those that belong on one leaf. */
#ifndef UNIRUST_LEAF_FILL_H
#define UNIRUST_LEAF_FILL_H

#include "access/itup.h"

#include "btree/tree.h"

/* It is quickest if most are in order. The array is left in disorder, and no page stays pinned. */
extern void tree_insert_many(Tree *tree, IndexTuple *entries, int count);

#endif
