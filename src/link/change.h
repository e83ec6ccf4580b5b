/* What a batch does to one identity, and the steps that carry it out. */
#ifndef UNIRUST_CHANGE_H
#define UNIRUST_CHANGE_H

#include "link/call.h"
#include "link/graph.h"

typedef struct Change {
    Write **writes; /* in order */
    int write_count;
    int arrival; /* of the first */
    int rank;    /* in the batch, by uid */
    bool existed;
    bool exists; /* after the writes */
    RecordRow stored;
    RecordNode node; /* the record as it will be, and its facts; each graph takes a copy */
    bool done;
    bool pending;
    int64 entity_id;
} Change;

typedef VECTOR(Change *) Changes;

/*
 * Each step marks the changes that it makes as done. False means that another transaction wrote
 * one of the new identities: that one has ended, and the rest must be looked up again.
 */

/* Adds the new records whose place the entities' summaries settle. */
extern bool join_changes(Call *call, const Changes *changes);
/* Makes the changes, all new records or none, and resolves their neighbourhoods from scratch. */
extern bool settle_changes(Call *call, const Changes *changes);

/* Puts the changes into a graph that has nothing else yet. */
extern void graph_apply_changes(Graph *graph, const Changes *changes);
/*
 * Resolves a gathered graph and writes what no open transaction holds back. Adds to `dirty` the
 * signatures that are left to re-check.
 */
extern bool settle_graph(Call *call, Graph *graph, Ids *dirty);
/* Locks the entity without waiting. */
extern bool entity_try_lock(Call *call, Entity *entity);

/* Emptied each time. Its first block is kept, so that it is not faulted in for every batch. */
extern MemoryContext call_batch_memory(void);

#endif
