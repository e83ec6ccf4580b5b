/* The resolver: groups a graph's members by the rules alone. */
#ifndef UNIRUST_RESOLVE_H
#define UNIRUST_RESOLVE_H

#include "link/graph.h"

/* Sorts the members and each block's holders by identity, and fills in what RecordNode lists. */
extern void resolve(Graph *graph);

#endif
