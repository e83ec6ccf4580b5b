/*
 * The part of holder_sort.h that is for models. A record has many of a model's keys, which all
 * compare the same values. So those are kept once, and each holder says where.
 */
#ifndef UNIRUST_MODEL_HOLDERS_H
#define UNIRUST_MODEL_HOLDERS_H

#include "core/dsu.h"
#include "core/progress.h"
#include "resolve/graph.h"

typedef struct ModelHolders ModelHolders;

/* Values beyond `room` bytes are kept in a temporary file. */
extern ModelHolders *model_holders_create(const Ontology *ontology, int64 room);
/* For a record whose type has a model. */
extern void model_holders_add(ModelHolders *holders, const RecordNode *node);

/*
 * Comes once, after the last record, and visits each key value that has several holders. Given
 * `components`, it joins the holders that match for most values instead of visiting them.
 */
extern void model_holders_visit_blocks(ModelHolders *holders, Dsu *components, Progress *progress,
                                       void (*visit)(KeyBlock *, void *), void *state);

/* After that, begins on the key rows, given the id of each rank's entity. */
extern void model_holders_begin_rows(ModelHolders *holders, const int64 *entity_ids);
/* Adds the next in rising order of their low halves, up to that one, while the vector has room. */
extern void model_holders_add_rows(ModelHolders *holders, int64 low_half, KeyRows *rows);
extern void model_holders_end(ModelHolders *holders);

#endif
