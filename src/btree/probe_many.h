/* Asks a B-tree on a hash which of many values it lacks, at a fraction of the cost of searches. */
#ifndef UNIRUST_PROBE_MANY_H
#define UNIRUST_PROBE_MANY_H

#include "btree/leaf_hint.h"
#include "btree/tree.h"
#include "core/vector.h"

typedef struct ProbeResult {
    bool absent;   /* true only if the index has no entry, live or not, for the value */
    LeafHint hint; /* where an entry for it would go */
} ProbeResult;

typedef struct Probe {
    int64 value;
    ProbeResult *result;
} Probe;

typedef VECTOR(Probe) Probes;

/* Fills in each result. The index's only key column is a bigint. Takes no predicate locks. */
extern void tree_probe_many(Tree *tree, const Probes *probes);

#endif
