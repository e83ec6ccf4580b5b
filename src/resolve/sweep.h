/* Going through the whole store in bounded memory, some entities at a time. */
#ifndef UNIRUST_SWEEP_H
#define UNIRUST_SWEEP_H

#include "resolve/graph.h"

/*
 * Visits gathered graphs that between them have every entity once. The scope is SCOPE_SWEEP or
 * SCOPE_REINDEX. What a visit allocates is freed after it.
 */
extern void sweep_store(Store *store, GraphScope scope, void (*visit)(Graph *, void *),
                        void *state);

#endif
