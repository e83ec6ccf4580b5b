/*
 * Connecting the holders of a model's key values, for work on a whole store. Comparing them is most
 * of that work, so threads share it.
 */
#ifndef UNIRUST_MODEL_BLOCKS_H
#define UNIRUST_MODEL_BLOCKS_H

#include "core/dsu.h"
#include "rules/model.h"

typedef struct ModelBlocks ModelBlocks;

typedef struct ModelHolder {
    int rank;
    bool is_lasting; /* the values stay where they are, and need no copy */
    Text values;     /* from model_values() */
} ModelHolder;

extern ModelBlocks *model_blocks_begin(Dsu *components);

/*
 * For a value that is neither hot nor sampled. Its holders that match are joined, by rank, now or
 * later. False if they are too many and too large, and it has done nothing.
 */
extern bool model_blocks_add(ModelBlocks *blocks, const Model *model, const ModelHolder *holders,
                             int count);

extern void model_blocks_end(ModelBlocks *blocks);

#endif
