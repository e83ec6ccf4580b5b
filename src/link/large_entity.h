/* Adding records to a large contested entity without loading all of it. */
#ifndef UNIRUST_LARGE_ENTITY_H
#define UNIRUST_LARGE_ENTITY_H

#include "resolve/graph.h"

/*
 * True only if the new records all join the entity and nothing else changes. They must not clash
 * with it or with each other. `neighbours` gets the entities on which the answer rests.
 */
extern bool large_entity_takes_all(Store *store, const Nodes *records, int64 entity_id,
                                   Ids *neighbours);

#endif
