#include "compat.h"

#include "access/xact.h"

#include "link/contradiction.h"
#include "link/locks.h"
#include "link/overrides.h"
#include "link/reresolve.h"
#include "resolve/gather.h"

/* Finds a stored override that says the same. */
static bool find_same(Store *store, const OverrideRow *wanted, int64 *id)
{
    OverrideRows rows = overrides_of_record(store, &wanted->records[0]);

    vector_each (row, rows) {
        *id = row->id;
        if (row->kind == wanted->kind &&
            (identity_compare(&row->records[0], &wanted->records[1]) == 0 ||
             identity_compare(&row->records[1], &wanted->records[1]) == 0))
            return true;
    }
    return false;
}

static RecordRow require_record(Store *store, const Identity *identity)
{
    RecordRow row;

    if (!record_find(store, identity, &row))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("record %.*s/%.*s/%.*s does not exist", TEXT_ARG(identity->entity_type),
                       TEXT_ARG(identity->perspective), TEXT_ARG(identity->uid)));
    return row;
}

/* Locks and returns the entities of those of the override's records that exist. */
static Ids lock_named_entities(Call *call, const OverrideRow *override)
{
    Store *store = call->store;

    for (;;) {
        Ids ids = {0};
        RecordRow row;

        store_refresh_snapshot(store);
        for (size_t i = 0; i < lengthof(override->records); i++)
            if (record_find(store, &override->records[i], &row))
                vector_push(ids, row.entity_id);
        if (entities_lock(call, &ids))
            return ids;
    }
}

/* Waits for whoever has a part of the graph. False if the graph is then out of date. */
static bool lock_members(Store *store, const Graph *graph)
{
    vector_each (entity, graph->entities) {
        if (!(*entity)->member || entity_row_lock(store, &(*entity)->row) == ROW_LOCKED)
            continue;
        if (IsolationUsesXactSnapshot())
            store_refuse_old_snapshot("Another transaction changed a neighbouring entity.");
        return false;
    }
    return true;
}

static int64 low_half_of(const OverrideRow *override)
{
    return (int64)override_key_value(override->id, override->kind).signature.low;
}

/* Re-resolves around the override's records. It waits for the neighbours, so postpones nothing. */
static void reresolve_around(Call *call, const OverrideRow *override, bool was_dropped)
{
    Store *store = call->store;
    DirtyKeys dirty = {0};
    Graph *graph;

    do {
        Ids ids = lock_named_entities(call, override);

        graph = graph_create(store, SCOPE_NEIGHBOURHOOD);
        vector_each (id, ids)
            graph_admit(graph, graph_entity(graph, *id));
        /* No record leads to a dropped override's key rows any more, but they have to go. */
        if (was_dropped)
            graph_recheck(graph, low_half_of(override), RECHECK_ALL);
        graph_gather(graph);
    } while (!lock_members(store, graph));
    reresolve_graph(call, graph, &dirty);
    queue_add(store, &dirty);
    store_refresh_snapshot(store);
}

/*
 * No other writer may store the identity without seeing the override. So the record must have
 * outlasted the wait for its lock. It is also rewritten, in case this transaction inserted it and
 * goes on to delete it: others wait for no version that one transaction both made and deleted.
 */
static void hold_identity(Store *store, const Identity *identity)
{
    RecordRow row = require_record(store, identity);

    record_update(store, &row);
}

int64 overrides_add(Call *call, const OverrideRow *row, const char *note)
{
    Store *store = call->store;
    int64 id;

    overrides_lock(store);
    if (find_same(store, row, &id))
        return id;
    require_record(store, &row->records[0]);
    require_record(store, &row->records[1]);
    contradiction_refuse(store, row);
    lock_named_entities(call, row);
    hold_identity(store, &row->records[0]);
    if (row->kind != OVERRIDE_ISOLATE)
        hold_identity(store, &row->records[1]);
    id = override_insert(store, row, note);
    reresolve_around(call, row, false);
    return id;
}

void overrides_drop(Call *call, int64 id)
{
    Store *store = call->store;
    OverrideRow row;
    TransactionId writer;

    overrides_lock(store);
    if (!override_find(store, id, &row))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("override " INT64_FORMAT " does not exist", id));
    lock_named_entities(call, &row);
    override_delete(id);
    /* A record stored since a fixed snapshot was resolved under the override, and would stay so. */
    if (IsolationUsesXactSnapshot() && key_is_raced(store, low_half_of(&row), NULL, NULL, &writer))
        store_refuse_old_snapshot("Another transaction wrote a record that the override names.");
    reresolve_around(call, &row, true);
}
