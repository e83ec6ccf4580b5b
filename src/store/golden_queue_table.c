#include "compat.h"

#include "utils/syscache.h"

#include "store/dirty_table.h"
#include "store/followers.h"
#include "store/golden_queue_table.h"
#include "store/table_write.h"

/* So few that the row is not toasted. */
#define IDS_PER_ITEM 240

enum {
    QUEUE_TARGET,
    QUEUE_ENTITY_IDS
};

GoldenBacklog golden_backlog_create(Store *store, Oid relation, Text entity_type)
{
    return (GoldenBacklog){
        relation,
        entity_type,
        {MemoryContextAlloc(store->memory, IDS_PER_ITEM * sizeof(int64)), 0, IDS_PER_ITEM}};
}

GoldenBacklogs golden_backlogs_create(Store *store)
{
    MemoryContext caller = MemoryContextSwitchTo(store->memory);
    GoldenBacklogs backlogs = {0};

    vector_each (listing, store->followers->golden_tables)
        if (SearchSysCacheExists1(RELOID, ObjectIdGetDatum(listing->relation)))
            vector_push(backlogs,
                        golden_backlog_create(store, listing->relation, listing->entity_type));
    MemoryContextSwitchTo(caller);
    return backlogs;
}

void golden_backlog_add(Store *store, GoldenBacklog *backlog, int64 entity_id)
{
    vector_push(backlog->ids, entity_id);
    if (backlog->ids.count == IDS_PER_ITEM)
        golden_backlog_flush(store, backlog);
}

void golden_backlog_flush(Store *store, GoldenBacklog *backlog)
{
    if (backlog->ids.count == 0)
        return;
    table_insert(table_get(store, TABLE_GOLDEN_QUEUE),
                 (Datum[]){[QUEUE_TARGET] = ObjectIdGetDatum(backlog->relation),
                           [QUEUE_ENTITY_IDS] = ids_to_datum(&backlog->ids)},
                 NULL);
    backlog->ids.count = 0;
    queue_was_added_to = true;
}

bool golden_queue_is_empty(Store *store)
{
    return table_is_empty(table_get(store, TABLE_GOLDEN_QUEUE));
}
