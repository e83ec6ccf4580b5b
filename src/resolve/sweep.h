/* Going through the whole store in bounded memory, some entities at a time. */
#ifndef UNIRUST_SWEEP_H
#define UNIRUST_SWEEP_H

#include "resolve/graph.h"

/*
 * Visits gathered graphs that between them have every entity of the types once. The types are in
 * order, or NULL for all. The scope is SCOPE_SWEEP or SCOPE_REINDEX. What a visit allocates is
 * freed after it.
 */
extern void sweep_store(Store *store, const Texts *types, GraphScope scope,
                        void (*visit)(Graph *, void *), void *state);

#endif
