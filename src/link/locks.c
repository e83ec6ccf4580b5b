#include "compat.h"

#include "access/xact.h"
#include "storage/lmgr.h"

#include "link/give_way.h"
#include "link/locks.h"

/*
 * A transaction's first write waits without joining the row's queue. There it might end up behind
 * an older transaction, or be left holding an entity that its record has since been split from.
 */
static RowLockResult lock_or_give_way(Call *call, EntityRow *row)
{
    TransactionId holder;

    if (!give_way_is_possible(call))
        return entity_row_lock(call->store, row);

    RowLockResult result = entity_row_try_lock(call->store, row, &holder);

    if (result != ROW_BUSY || give_way_to(call, holder))
        return result;
    if (!TransactionIdIsValid(holder))
        return entity_row_lock(call->store, row);
    XactLockTableWait(holder, NULL, NULL, XLTW_None);
    return ROW_STALE;
}

bool entities_lock(Call *call, Ids *ids)
{
    bool current = true;
    EntityRow row;

    vector_sort_unique(*ids, compare_ids);
    for (int i = 0; i < ids->count && !call_gives_way(call); i++)
        current &= !entity_find(call->store, ids->items[i], &row) ||
                   lock_or_give_way(call, &row) == ROW_LOCKED;
    if (!current && IsolationUsesXactSnapshot())
        store_refuse_old_snapshot("Another transaction changed the record's entity.");
    return current;
}

void entities_lock_if_free(Call *call, Ids *ids)
{
    EntityRow row;
    int kept = 0;

    vector_sort_unique(*ids, compare_ids);
    vector_each (id, *ids)
        if (entity_find(call->store, *id, &row) &&
            entity_row_try_lock(call->store, &row, NULL) == ROW_LOCKED)
            ids->items[kept++] = *id;
    ids->count = kept;
}

bool entity_try_lock(Call *call, Entity *entity)
{
    if (!entity->locked)
        entity->locked =
            entity_row_try_lock(call->store, &entity->row, &call->blocker) == ROW_LOCKED;
    return entity->locked;
}
