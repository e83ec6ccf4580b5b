#include "compat.h"

#include "link/reconcile.h"
#include "link/reresolve.h"
#include "resolve/gather.h"
#include "store/rights.h"

/* A dirty key has no type, but its holders do. One that nobody holds is left to the worker. */
static bool may_reconcile(Store *store, const DirtyKey *key)
{
    if (rights_of_user(RIGHT_WRITE) == NULL)
        return true;

    KeyRows rows = key_rows_representative(store, key->low_half);
    EntityRow entity;

    vector_each (row, rows)
        if (!entity_find(store, row->entity_id, &entity) ||
            !rights_allow(RIGHT_WRITE, entity.entity_type))
            return false;
    return rows.count > 0;
}

/* Takes items off the queue, this transaction's own too: write_keys() tests for racers again. */
static DirtyKeys take_keys(Call *call, QueuePlaces *places, int most_items)
{
    Store *store = call->store;
    DirtyKeys keys = {0};
    QueueItem item;

    for (; places->count > 0 && most_items > 0 &&
           keys.count < store->ontology->profile->batch_records;
         most_items--) {
        QueuePlace place = *places->items++;
        DirtyKeys own = {0};
        DirtyKeys left = {0};

        places->count--;
        if (!queue_read(store, place, &item))
            continue;
        vector_each (key, item.keys) {
            DirtyKeys *list = may_reconcile(store, key) ? &own : &left;

            vector_push(*list, *key);
        }
        /* A lock on an item of other types alone would keep their work waiting until the commit. */
        if (own.count == 0 || !queue_lock(store, place, &call->blocker))
            continue;
        vector_each (key, own)
            vector_push(keys, *key);
        queue_remove(store, &item);
        if (left.count > 0)
            queue_add(store, &left);
    }
    vector_sort_unique(keys, dirty_key_compare);
    return keys;
}

/* For a value of which the snapshot shows no holder. False if an open writer may be adding one. */
static bool clear_unheld(Store *store, int64 low_half)
{
    TransactionId writer;

    return hot_keys_unlist(store, low_half) && !key_is_raced(store, low_half, NULL, NULL, &writer);
}

/* Takes keys off the front, as many as one graph has room for. Returns how many stay dirty. */
static int reconcile_step(Call *call, DirtyKeys *keys)
{
    Store *store = call->store;
    MemoryContext caller = MemoryContextSwitchTo(batch_memory_reset());
    Graph *graph = graph_create(store, SCOPE_NEIGHBOURHOOD);
    DirtyKeys still_dirty = {0};

    do {
        const DirtyKey *key = keys->items++;

        if (!graph_recheck(graph, key->low_half,
                           key->seen_hot ? RECHECK_UNLESS_HOT : RECHECK_ALL) &&
            !clear_unheld(store, key->low_half))
            vector_push(still_dirty, *key);
    } while (--keys->count > 0 && graph_has_room(graph));
    graph_gather(graph);
    reresolve_graph(call, graph, &still_dirty);
    store_refresh_snapshot(store);
    queue_add(store, &still_dirty);
    MemoryContextSwitchTo(caller);
    return still_dirty.count;
}

int reconcile_some(Call *call, QueuePlaces *places, int most_items)
{
    DirtyKeys keys = take_keys(call, places, most_items);
    int cleared = keys.count;

    if (keys.count == 0)
        return 0;
    call->cause = "reconciliation";
    call->reconciliations++;
    store_refresh_snapshot(call->store);
    while (keys.count > 0)
        cleared -= reconcile_step(call, &keys);
    return Max(cleared, 0);
}
