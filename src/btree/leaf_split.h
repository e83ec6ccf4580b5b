/* Beginning a new last leaf, which is the only split that entries in rising order need. */
#ifndef UNIRUST_LEAF_SPLIT_H
#define UNIRUST_LEAF_SPLIT_H

#include "btree/leaf_place.h"
#include "btree/tree.h"

/* For an entry whose place was PLACE_NEW_LEAF. Does nothing, and is false, if no longer so. */
extern bool tree_begin_leaf(Tree *tree, const NewEntry *entry);

#endif
