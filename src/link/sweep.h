/* Going through the whole store in bounded memory, some entities at a time. */
#ifndef UNIRUST_SWEEP_H
#define UNIRUST_SWEEP_H

#include "link/graph.h"

/*
 * Visits gathered graphs that between them have every entity once. Each has whole neighbourhoods,
 * unless `local` is set. What a visit allocates is freed after it.
 */
extern void sweep_store(Store *store, bool local, void (*visit)(Graph *, void *), void *state);

#endif
