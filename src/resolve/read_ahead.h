/* Reading many blocks is mostly waiting for memory. Asked for together, the waits overlap. */
#ifndef UNIRUST_READ_AHEAD_H
#define UNIRUST_READ_AHEAD_H

#include "resolve/graph.h"

/*
 * Does block_read() for each, and looks up the entities that their holders may match. It starts to
 * fetch the records of those that will be compared, or if `admits` that a changed record may match.
 */
extern void read_ahead(Graph *graph, const Blocks *blocks, bool admits);

#endif
