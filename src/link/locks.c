#include "compat.h"

#include "access/xact.h"

#include "link/locks.h"

bool entities_lock(Store *store, Ids *ids)
{
    bool current = true;
    EntityRow row;

    vector_sort_unique(*ids, compare_ids);
    vector_each (id, *ids)
        current &= !entity_find(store, *id, &row) || entity_row_lock(store, &row) == ROW_LOCKED;
    if (!current && IsolationUsesXactSnapshot())
        store_refuse_old_snapshot("Another transaction changed the record's entity.");
    return current;
}

bool entity_try_lock(Call *call, Entity *entity)
{
    if (!entity->locked)
        entity->locked =
            entity_row_try_lock(call->store, &entity->row, &call->blocker) == ROW_LOCKED;
    return entity->locked;
}
