/* Applying matches one at a time, in the order that the rules give. */
#ifndef UNIRUST_ORDERED_H
#define UNIRUST_ORDERED_H

#include "resolve/graph.h"

/* Sets the outcome of each of `nodes`, which must be whole components. */
extern void ordered_apply(Graph *graph, Nodes *nodes);

#endif
