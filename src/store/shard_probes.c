#include "compat.h"

#include "store/shard_probes.h"
#include "store/table_read.h"

ShardProbes shard_probes_begin(Store *store, TableId table)
{
    return (ShardProbes){store, table, palloc0(store->shards * sizeof(Probes))};
}

void shard_probes_add(ShardProbes *probes, int64 value, ProbeResult *result)
{
    Probes *of_shard = &probes->by_shard[shard_of_id(probes->store, value)];

    vector_push(*of_shard, (Probe){value, result});
}

void shard_probes_run(ShardProbes *probes)
{
    for (int shard = 0; shard < probes->store->shards; shard++)
        if (probes->by_shard[shard].count > 0)
            table_probe_many(table_of_shard(probes->store, probes->table, shard), probes->index,
                             &probes->by_shard[shard]);
}
