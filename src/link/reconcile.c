#include "compat.h"

#include "link/reconcile.h"
#include "link/reresolve.h"
#include "resolve/gather.h"
#include "store/rights.h"

#define KEYS_PER_GATHERING 64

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

/* Whoever merges an entity away knows nothing of the row that a dropped override has left it. */
static void recheck_override(Graph *graph, Hash128 signature)
{
    KeyRows rows = key_rows_find(graph->store, signature, PG_INT32_MAX);

    vector_each (row, rows)
        if (graph_entity(graph, row->entity_id) != NULL)
            graph_recheck(graph, row, RECHECK_ALL);
        else
            key_try_delete(graph->store, row);
}

static void recheck_key(Graph *graph, DirtyKey key, DirtyKeys *still_dirty)
{
    KeyRows rows = key_rows_representative(graph->store, key.low_half);

    vector_each (row, rows)
        if (hash128_equal(row->signature, override_signature((int64)row->signature.high)))
            recheck_override(graph, row->signature);
        else
            graph_recheck(graph, row, key.seen_hot ? RECHECK_UNLESS_HOT : RECHECK_ALL);
    if (rows.count == 0 && !clear_unheld(graph->store, key.low_half))
        vector_push(*still_dirty, key);
}

static bool only_members_hold(const Graph *graph, const KeyBlock *block)
{
    vector_each (row, block->stored.rows)
        if (!graph_has_member(graph, row->entity_id))
            return false;
    return block->stored.has_all_rows;
}

/* Such keys take no more room, and would have a later step resolve the same entities again. */
static void take_keys_of_members(Graph *graph, DirtyKeys *keys, DirtyKeys *still_dirty)
{
    Ids low_halves = {0};
    int kept = 0;

    vector_each (block, graph->blocks)
        if (only_members_hold(graph, *block))
            vector_push(low_halves, (int64)(*block)->value->signature.low);
    vector_sort(low_halves, compare_ids);
    vector_each (key, *keys)
        if (ids_contain(&low_halves, key->low_half))
            recheck_key(graph, *key, still_dirty);
        else
            keys->items[kept++] = *key;
    keys->count = kept;
}

/* Takes as many of the keys as one graph has room for. Returns how many stay dirty. */
static int reconcile_step(Call *call, DirtyKeys *keys)
{
    Store *store = call->store;
    MemoryContext caller = MemoryContextSwitchTo(batch_memory_reset());
    Graph *graph = graph_create(store, SCOPE_NEIGHBOURHOOD);
    DirtyKeys still_dirty = {0};

    do {
        for (int i = 0; i < KEYS_PER_GATHERING && keys->count > 0; i++, keys->count--)
            recheck_key(graph, *keys->items++, &still_dirty);
    } while (graph_has_room(graph) && keys->count > 0);
    if (keys->count > 0)
        take_keys_of_members(graph, keys, &still_dirty);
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
