/* Reading a block's key rows. Of a crowded value, a change reads only those that it may meet. */
#ifndef UNIRUST_BLOCK_ROWS_H
#define UNIRUST_BLOCK_ROWS_H

#include "resolve/graph.h"

/*
 * The first reading, which stops once the value has more holders than `limit`. Otherwise it returns
 * at least as many as it has.
 */
extern int64 block_read_rows(Graph *graph, KeyBlock *block, int64 limit);

/* These two read the rows that it left out: all, or those that some more holders may meet. */
extern void block_read_all_rows(Graph *graph, KeyBlock *block);
extern void block_read_rows_for(Graph *graph, KeyBlock *block, const Holders *holders);

/* A search for the rows that the step has relied on, and for any that would make the value hot. */
extern KeySearch block_search_as_read(const KeyBlock *block);

/* Rows that were passed over count too. */
static inline int block_count_rows(const KeyBlock *block)
{
    return block->stored.rows.count + block->stored.passed_over;
}

#endif
