/* Whether two members of a graph clash. resolve() must have applied their overrides first. */
#ifndef UNIRUST_CLASH_H
#define UNIRUST_CLASH_H

#include "resolve/graph.h"

extern bool clash_by_cannot_link(const RecordNode *a, const RecordNode *b);
/* Adds when they clash under the one guard with that slot, allowing for their must-links. */
extern void clash_add_periods(const RecordNode *a, const RecordNode *b, uint64 slot,
                              Periods *periods);
/* In any way. */
extern bool clash(const RecordNode *a, const RecordNode *b);

#endif
