/* Adding records to a large contested entity without loading all of it. */
#ifndef UNIRUST_SAMPLE_H
#define UNIRUST_SAMPLE_H

#include "link/graph.h"

#define SAMPLE_ABOVE 64

/*
 * True only if the new records, which must not clash with the entity or each other, all join it
 * and nothing else changes. `neighbours` gets the entities that this rests on.
 */
extern bool sample_shows_joining(Store *store, const Nodes *records, int64 entity_id,
                                 Ids *neighbours);

#endif
