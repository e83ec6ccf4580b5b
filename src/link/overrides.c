#include "compat.h"

#include "access/xact.h"

#include "link/contradiction.h"
#include "link/in_place.h"
#include "link/locks.h"
#include "link/overrides.h"
#include "link/reresolve.h"
#include "resolve/gather.h"
#include "store/node.h"
#include "store/orphan_table.h"
#include "store/rights.h"
#include "store/value_override_table.h"

static void note_cause(Call *call, const char *kind, int64 id, bool is_dropped)
{
    call->cause = psprintf("%s%s " INT64_FORMAT, is_dropped ? "dropped " : "", kind, id);
}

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

/* Locks and returns the entities of those of the records that exist. */
static Ids lock_entities_of(Call *call, const Identity *records, int count)
{
    Store *store = call->store;

    fence_check(store, records[0].entity_type);
    for (;;) {
        Ids ids = {0};
        RecordRow row;

        store_refresh_snapshot(store);
        for (int i = 0; i < count; i++)
            if (record_find(store, &records[i], &row))
                vector_push(ids, row.entity_id);
        if (entities_lock(call, &ids))
            return ids;
    }
}

static Ids lock_named_entities(Call *call, const OverrideRow *override)
{
    return lock_entities_of(call, override->records, lengthof(override->records));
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
    return (int64)override_signature(override->id).low;
}

static void write_graph(Call *call, Graph *graph)
{
    DirtyKeys dirty = {0};

    reresolve_graph(call, graph, &dirty);
    queue_add(call->store, &dirty);
    store_refresh_snapshot(call->store);
}

/* Re-resolves around the override's records. It waits for the neighbours, so postpones nothing. */
static void reresolve_around(Call *call, const OverrideRow *override, bool was_dropped)
{
    Store *store = call->store;
    Graph *graph;

    do {
        Ids ids = lock_named_entities(call, override);

        graph = graph_create(store, SCOPE_NEIGHBOURHOOD);
        vector_each (id, ids)
            graph_admit(graph, graph_entity(graph, *id));

        /* No record leads to a dropped override's key rows any more, but they have to go. */
        KeyRows rows = was_dropped
                           ? key_rows_find(store, override_signature(override->id), PG_INT32_MAX)
                           : (KeyRows){0};

        vector_each (row, rows)
            graph_recheck(graph, row, RECHECK_ALL);
        graph_gather(graph);
    } while (!lock_members(store, graph));
    write_graph(call, graph);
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
    note_cause(call, override_kind_name(row->kind), id, false);
    reresolve_around(call, row, false);
    return id;
}

/* The update that gives a stored record the pins and rejections that the table has for it. */
static Change *change_of_value_overrides(Store *store, const Identity *identity)
{
    Change *change = palloc(sizeof(Change));
    RecordRow row = require_record(store, identity);

    *change = (Change){
        .was_stored = true, .stored = row, .will_be_stored = true, .entity_id = row.entity_id};
    value_overrides_copy_into(store, &row);
    node_skim(&change->node, store->ontology, &row);
    node_extract(&change->node);
    return change;
}

/* Makes that update, if the record is stored. Like reresolve_around(), it postpones nothing. */
static void rewrite_with_value_overrides(Call *call, const Identity *identity)
{
    Store *store = call->store;
    Graph *graph;

    do {
        if (lock_entities_of(call, identity, 1).count == 0)
            return;

        Changes changes = {&(Change *){change_of_value_overrides(store, identity)}, 1, 0};

        if (in_place_rewrite(call, &changes).count == 0) {
            store_refresh_snapshot(store);
            return;
        }
        graph = graph_create(store, SCOPE_NEIGHBOURHOOD);
        changes_add_to_graph(&changes, graph);
        graph_gather(graph);
    } while (!lock_members(store, graph));
    write_graph(call, graph);
}

static bool find_same_rejection(const RecordRow *row, const Descriptor *wanted, int64 *id)
{
    ValueOverrides overrides = content_overrides(row->with_overrides);

    vector_each (override, overrides) {
        const Descriptor *rejected = &override->descriptor;

        *id = override->id;
        if (!override->is_pin && text_equal(rejected->attribute, wanted->attribute) &&
            text_equal(rejected->value, wanted->value) &&
            period_equal(rejected->valid, wanted->valid))
            return true;
    }
    return false;
}

static void remark_unless_held(const Store *store, const RecordRow *row, const Descriptor *rejected)
{
    const TypeSettings *settings = ontology_settings(store->ontology, row->identity.entity_type);
    Descriptors given = descriptors_unpack(content_as_given(row_stored_content(row)));

    vector_each (descriptor, given)
        if (rejection_covers(settings, rejected, descriptor))
            return;
    ereport(NOTICE,
            errmsg("%s does not hold that value of \"%.*s\" in that period",
                   identity_describe(&row->identity), TEXT_ARG(rejected->attribute)),
            errdetail("The rejection is kept, and applies if it ever does."));
}

int64 overrides_add_for_value(Call *call, const Identity *identity, const ValueOverride *override,
                              const char *note)
{
    Store *store = call->store;
    int64 id;

    overrides_lock(store);
    lock_entities_of(call, identity, 1);

    RecordRow row = require_record(store, identity);

    if (override->is_pin) {
        /* A user's normaliser that fails on the value must fail now, and not for its readers. */
        attribute_normalize(ontology_attribute(store->ontology, identity->entity_type,
                                               override->descriptor.attribute),
                            NULL, override->descriptor.value);
    } else if (find_same_rejection(&row, &override->descriptor, &id)) {
        return id;
    } else {
        remark_unless_held(store, &row, &override->descriptor);
    }
    id = value_override_insert(store, identity, override, note);
    note_cause(call, value_override_kind_name(override->is_pin), id, false);
    rewrite_with_value_overrides(call, identity);
    return id;
}

static void drop_for_value(Call *call, const ValueOverride *override, const Identity *identity)
{
    lock_entities_of(call, identity, 1);
    value_override_delete(override->id);
    note_cause(call, value_override_kind_name(override->is_pin), override->id, true);
    /* A record stored since a fixed snapshot has a copy of the override, and would keep it. */
    if (IsolationUsesXactSnapshot() &&
        record_is_raced(call->store, identity, &(TransactionId){InvalidTransactionId}))
        store_refuse_old_snapshot("Another transaction wrote the record that the override names.");
    rewrite_with_value_overrides(call, identity);
    orphan_release(call->store, identity);
}

void overrides_drop(Call *call, int64 id)
{
    Store *store = call->store;
    OverrideRow row;
    ValueOverride for_value;
    TransactionId writer;

    overrides_lock(store);

    bool is_for_value = value_override_find(store, id, &for_value, &row.records[0]);

    if (!(is_for_value || override_find(store, id, &row)) ||
        !rights_allow(RIGHT_READ, row.records[0].entity_type))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("override " INT64_FORMAT " does not exist", id));
    rights_require(RIGHT_WRITE, row.records[0].entity_type);
    if (is_for_value) {
        drop_for_value(call, &for_value, &row.records[0]);
        return;
    }
    lock_named_entities(call, &row);
    override_delete(id);
    note_cause(call, override_kind_name(row.kind), id, true);
    /* A record stored since a fixed snapshot was resolved under the override, and would stay so. */
    if (IsolationUsesXactSnapshot() && key_is_raced(store, low_half_of(&row), NULL, NULL, &writer))
        store_refuse_old_snapshot("Another transaction wrote a record that the override names.");
    reresolve_around(call, &row, true);
    orphan_release(store, &row.records[0]);
    if (row.kind != OVERRIDE_ISOLATE)
        orphan_release(store, &row.records[1]);
}
