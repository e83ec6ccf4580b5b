#include "compat.h"

#include "access/xact.h"

#include "store/inserts.h"

Inserts inserts_begin(Store *store, TableId table)
{
    Assert(table_is_sharded(table));
    return (Inserts){store, table, palloc0(store->shards * sizeof(Insertions))};
}

static Table *shard_table(const Inserts *inserts, int shard)
{
    return table_of_shard(inserts->store, inserts->table, shard);
}

void inserts_flush(Inserts *inserts)
{
    Assert(!inserts->flushed);
    for (int shard = 0; shard < inserts->store->shards; shard++) {
        const Insertions *rows = &inserts->by_shard[shard];

        if (rows->count > 0)
            (inserts->are_ordered ? table_insert_ordered : table_insert_many)(
                shard_table(inserts, shard), rows->items, rows->count);
    }
    inserts->flushed = true;
}

bool inserts_met_duplicate(const Inserts *inserts, InsertHandle handle)
{
    const Insertion *row = &inserts->by_shard[handle.shard].items[handle.position];

    Assert(inserts->flushed && row->looks_for_duplicate);
    return row->met_duplicate;
}

ItemPointerData inserts_place(const Inserts *inserts, InsertHandle handle)
{
    Assert(inserts->flushed);
    return inserts->by_shard[handle.shard].items[handle.position].tuple->t_self;
}

void inserts_withdraw(Inserts *inserts)
{
    Assert(inserts->flushed);
    /* A row cannot be deleted by the command that inserted it. */
    CommandCounterIncrement();
    for (int shard = 0; shard < inserts->store->shards; shard++)
        vector_each (row, inserts->by_shard[shard])
            table_delete(shard_table(inserts, shard), &row->tuple->t_self);
}
