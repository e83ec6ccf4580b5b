#include "compat.h"

#include "access/xact.h"

#include "core/arena.h"
#include "link/change.h"
#include "store/hot_keys.h"
#include "store/override_values.h"
#include "store/queue.h"
#include "store/writes.h"

#define KEPT_BATCH_MEGABYTES 24

int call_linking = LINKING_PROFILE;

MemoryContext call_batch_memory(void)
{
    static MemoryContext memory;

    return arena_reset(&memory, KEPT_BATCH_MEGABYTES);
}

Call *call_begin(StoreAccess access)
{
    Call *call = palloc0(sizeof(Call));

    call->store = store_open(access);
    call->deferred = call_linking == LINKING_PROFILE ? call->store->ontology->profile->defers_links
                                                     : call_linking == LINKING_DEFERRED;
    return call;
}

void call_end(Call *call)
{
    if (call->merges + call->splits + call->reconciliations > 0)
        tally_add(call->store, call->merges, call->splits, call->reconciliations);
    store_close(call->store);
    call_batch_memory();
}

static bool is_never_locked(int64 entity_id, void *unused)
{
    return false;
}

/* A value with no holder in sight is not hot. False if holders out of sight may be racing. */
static bool forget_unheld(Store *store, int64 signature)
{
    TransactionId writer;

    return hot_keys_unlist(store, signature) &&
           !key_is_raced(store, signature, is_never_locked, NULL, &writer);
}

Ids call_reconcile(Call *call, const Ids *signatures)
{
    MemoryContext caller = MemoryContextSwitchTo(call_batch_memory());
    Ids dirty = {0};
    Ids left = {0};

    store_advance(call->store);

    Graph *graph = graph_create(call->store);

    /* Each is a signature or its complement: see block_dirty_mark(). */
    vector_each (mark, *signatures)
        if (!graph_recheck(graph, *mark, false) && !graph_recheck(graph, ~*mark, true) &&
            !(forget_unheld(call->store, *mark) && forget_unheld(call->store, ~*mark)))
            vector_push(dirty, *mark);
    graph_gather(graph, PG_INT32_MAX);
    settle_graph(call, graph, &dirty);
    vector_sort_unique(dirty, compare_ids);
    call->reconciliations++;
    MemoryContextSwitchTo(caller);
    vector_each (signature, dirty)
        vector_push(left, *signature);
    store_advance(call->store);
    return left;
}

/* A graph of the records' entities, locked; or NULL if one changed while this waited. */
static Graph *lock_records(Store *store, const Identity *identities, int count)
{
    Graph *graph = graph_create(store);
    RecordRow row;
    Ids ids = {0};

    for (int i = 0; i < count; i++)
        if (record_find(store, &identities[i], &row))
            vector_push(ids, row.entity_id);
    vector_sort_unique(ids, compare_ids);
    vector_each (id, ids) {
        Entity *entity = graph_entity(graph, *id);

        if (entity != NULL && entity_claim(store, &entity->row, true, NULL) != CLAIM_WON)
            return NULL;
        graph_admit(graph, entity);
    }
    return graph;
}

static Graph *lock_records_until_current(Store *store, const Identity *identities, int count)
{
    for (;;) {
        store_advance(store);

        Graph *graph = lock_records(store, identities, count);

        if (graph != NULL)
            return graph;
        if (IsolationUsesXactSnapshot())
            store_refuse_old_snapshot("Another transaction changed the record's entity.");
    }
}

/* Waits for whoever has a part of the graph. False if the graph is then out of date. */
static bool lock_neighbours(Call *call, Graph *graph)
{
    vector_each (entity, graph->entities) {
        if (!(*entity)->member ||
            entity_claim(call->store, &(*entity)->row, true, NULL) == CLAIM_WON)
            continue;
        if (IsolationUsesXactSnapshot())
            store_refuse_old_snapshot("Another transaction changed a neighbouring entity.");
        return false;
    }
    return true;
}

void call_override(Call *call, const Identity *identities, int count, int64 dropped_id,
                   void (*alter)(void *), void *state)
{
    /* The rows of an override that is dropped can be found only by the signature it had. */
    int64 dropped = (int64)override_signature(dropped_id).low;
    Graph *graph;
    Ids dirty = {0};
    TransactionId writer;

    lock_records_until_current(call->store, identities, count);
    alter(state);
    if (dropped_id != 0 && IsolationUsesXactSnapshot() &&
        key_is_raced(call->store, dropped, is_never_locked, NULL, &writer))
        store_refuse_old_snapshot("Another transaction wrote a record that the override names.");
    do {
        graph = lock_records_until_current(call->store, identities, count);
        if (dropped_id != 0)
            graph_recheck(graph, dropped, false);
        graph_gather(graph, PG_INT32_MAX);
    } while (!lock_neighbours(call, graph));
    settle_graph(call, graph, &dirty);
    queue_add(call->store, &dirty);
    store_advance(call->store);
}
