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

/*
 * Calls `add_more` until that is false, and joins by rank the holders that match in the blocks that
 * it adds. It may join others itself.
 */
extern void model_blocks_compare(Dsu *components, bool (*add_more)(ModelBlocks *, void *),
                                 void *state);
/* For a value that is neither hot nor sampled. False if it is too much for a thread to take. */
extern bool model_blocks_add(ModelBlocks *blocks, const Model *model, const ModelHolder *holders,
                             int count);

#endif
