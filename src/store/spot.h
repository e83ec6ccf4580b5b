#ifndef UNIRUST_SPOT_H
#define UNIRUST_SPOT_H

#include "storage/block.h"

/* Where in a B-tree an entry is likely to go. It is checked before use; all zeros is no guess. */
typedef struct Spot {
    BlockNumber leaf;
    int offset;
} Spot;

#endif
