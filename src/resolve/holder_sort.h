/*
 * Bringing the holders of each key value together by sorting, for work on a whole store. Each
 * holder carries what its key compares, so the blocks can be judged without reading a record again.
 */
#ifndef UNIRUST_HOLDER_SORT_H
#define UNIRUST_HOLDER_SORT_H

#include "core/dsu.h"
#include "core/progress.h"
#include "resolve/graph.h"

typedef struct HolderSort HolderSort;

/* Beside its sort, it may use so much memory until the blocks have been visited. */
extern HolderSort *holder_sort_create(const Ontology *ontology, int memory_kb);
/* The record's rank is the caller's name for it. */
extern void holder_sort_add(HolderSort *sort, const RecordNode *node, bool fuzzy_keys_only);

/*
 * Visits each key value and override that has several holders. A hot value comes with only one. The
 * nodes have their rank and, under a fuzzy key, their number and entity id. None is isolated. What
 * a visit allocates is freed after it.
 */
extern void holder_sort_visit_blocks(HolderSort *sort, Progress *progress,
                                     void (*visit)(KeyBlock *, void *), void *state);

/*
 * Instead, joins by rank the holders that match, and those of each override. It visits only the
 * values that are hot or sampled.
 */
extern void holder_sort_connect(HolderSort *sort, Dsu *components, Progress *progress,
                                void (*visit_crowded)(KeyBlock *, void *), void *state);
/*
 * After that, visits the key rows that the records call for, given the id of each rank's entity,
 * in rising order of their low halves, and some at a time. A visit may change the rows.
 */
extern void holder_sort_visit_rows(HolderSort *sort, const int64 *entity_ids,
                                   void (*visit)(KeyRows *, void *), void *state);
extern void holder_sort_end(HolderSort *sort);

#endif
