/* Where in a B-tree an entry is likely to go. A hint is checked before use, so it may be stale. */
#ifndef UNIRUST_LEAF_HINT_H
#define UNIRUST_LEAF_HINT_H

#include "storage/block.h"

typedef struct LeafHint {
    BlockNumber leaf;
    int offset;
    bool is_set;
} LeafHint;

/* The smallest and largest bigint that a leaf's parents allow it to hold. */
typedef struct LeafBounds {
    int64 low;
    int64 high;
} LeafBounds;

#endif
