/* Growing a graph to its neighbourhood: all the records that matches connect, applied or not. */
#ifndef UNIRUST_GATHER_H
#define UNIRUST_GATHER_H

#include "resolve/graph.h"

/* Admits as much as the graph's scope says. */
extern void graph_gather(Graph *graph);
/* The same, but gives up once there are over `limit` members, and is then false. */
extern bool graph_gather_at_most(Graph *graph, int limit);

/*
 * For a caller that may add as much to the graph as it likes. Gathers, and is false once the
 * current memory context has grown by maintenance_work_mem since the first call. Each call goes
 * through the rows of a crowded value again.
 */
extern bool graph_has_room(Graph *graph);

/* Has the next gathering admit the holders of the row's value, even those that match no member. */
extern void graph_recheck(Graph *graph, const KeyRow *row, Recheck recheck);

#endif
