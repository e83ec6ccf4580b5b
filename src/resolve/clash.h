/* Whether two members of a graph clash. resolve() must have applied their overrides first. */
#ifndef UNIRUST_CLASH_H
#define UNIRUST_CLASH_H

#include "resolve/graph.h"

extern bool clash_by_cannot_link(const RecordNode *a, const RecordNode *b);
/* Under the one guard whose spans have that slot, allowing for the records' must-links. */
extern bool clash_in_slot(const RecordNode *a, const RecordNode *b, uint64 slot);
/* In any way. */
extern bool clash(const RecordNode *a, const RecordNode *b);

#endif
