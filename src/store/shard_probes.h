/* Entity ids or signatures collected for one sharded table, to be probed together. */
#ifndef UNIRUST_SHARD_PROBES_H
#define UNIRUST_SHARD_PROBES_H

#include "btree/probe_many.h"
#include "store/store.h"

typedef struct ShardProbes {
    Store *store;
    TableId table;
    Probes *by_shard;
    int index; /* the first, unless the caller sets it */
} ShardProbes;

extern ShardProbes shard_probes_begin(Store *store, TableId table);
extern void shard_probes_add(ShardProbes *probes, int64 value, ProbeResult *result);
/* Fills in the results, and starts to fetch the rows that are there into the CPU's cache. */
extern void shard_probes_run(ShardProbes *probes);

#endif
