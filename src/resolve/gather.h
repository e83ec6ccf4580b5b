/* Growing a graph to its neighbourhood: all the records that matches connect, applied or not. */
#ifndef UNIRUST_GATHER_H
#define UNIRUST_GATHER_H

#include "resolve/graph.h"

/* Admits as much as the graph's scope says. */
extern void graph_gather(Graph *graph);
/* The same, but gives up once there are over `limit` members, and is then false. */
extern bool graph_gather_at_most(Graph *graph, int limit);

/*
 * For a caller that may add as many entities or rechecks as it likes, to ask after each. It gathers
 * whenever their number has doubled, and goes by the size of the current memory context.
 */
extern bool graph_has_room(Graph *graph);

/*
 * Has the next gathering admit the holders of each key value whose signature has this low half,
 * whether they match a member or not. False if the snapshot shows no holder.
 */
extern bool graph_recheck(Graph *graph, int64 low_half, Recheck recheck);

#endif
