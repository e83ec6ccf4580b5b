#include "compat.h"

#include "access/xact.h"
#include "common/pg_prng.h"
#include "storage/lmgr.h"

#include "link/departures.h"
#include "link/give_way.h"
#include "link/groups.h"
#include "link/new_records.h"
#include "store/override_table.h"
#include "store/value_override_table.h"

#define LONGEST_RETRY_PAUSE_US 20000

Changes new_records_of_graph(const Graph *graph)
{
    Changes changes = {0};

    vector_each (node, graph->members) {
        if (!node_is_new(*node) || (*node)->postponed)
            continue;
        (*node)->change->node.row.entity_id = (*node)->group->row.id;
        vector_push(changes, (*node)->change);
    }
    return changes;
}

/*
 * A duplicate in the index may be only a deleted record's entry. But it may also be a record that
 * the snapshot shows: that has been refreshed since the identity was looked up.
 */
static bool identity_is_taken(Store *store, const Identity *identity)
{
    TransactionId writer;
    RecordRow row;

    return record_is_raced(store, identity, &writer) || record_find(store, identity, &row);
}

void new_records_wait_for(Call *call, const Identity *identity)
{
    Store *store = call->store;
    TransactionId writer = InvalidTransactionId;

    store_refresh_snapshot(store);
    /* The other may have withdrawn too. A random pause keeps the two from meeting again. */
    if (!record_is_raced(store, identity, &writer))
        pg_usleep((long)pg_prng_uint64_range(&pg_global_prng_state, 0, LONGEST_RETRY_PAUSE_US));
    else if (TransactionIdIsValid(writer) && !give_way_to(call, writer))
        XactLockTableWait(writer, NULL, NULL, XLTW_None);
    else if (IsolationUsesXactSnapshot())
        store_refuse_old_snapshot(
            psprintf("Another transaction wrote %s.", identity_describe(identity)));
}

static int compare_uid_orders(const void *a, const void *b)
{
    return COMPARE((*(Change *const *)a)->uid_order, (*(Change *const *)b)->uid_order);
}

/*
 * Since the snapshot, another transaction may have stored the record, given it an override and
 * deleted it again. That leaves no duplicate, but the override still applies.
 */
static void refuse_hidden_overrides(Store *store, const Changes *changes)
{
    vector_each (change, *changes)
        if (override_is_hidden(store, change_identity(*change)))
            store_refuse_old_snapshot("The overrides changed after the snapshot was taken.");
}

/*
 * False if a record's pins and rejections are no longer those that it was prepared with. Otherwise
 * whoever drops one must wait for this transaction, and will find the record.
 */
static bool keep_value_overrides(Call *call, const Changes *changes, TransactionId *open_writer)
{
    if (changes->count == 0 || !value_overrides_may_exist(call->store))
        return true;
    vector_each (change, *changes) {
        ValueOverrides applied = content_overrides((*change)->node.row.with_overrides);

        if (!value_overrides_try_keep(call->store, change_identity(*change), &applied, open_writer))
            return false;
    }
    return true;
}

static void wait_for_value_overrides(Call *call, TransactionId writer)
{
    call->knows_value_overrides = false;
    if (TransactionIdIsValid(writer) && !give_way_to(call, writer))
        XactLockTableWait(writer, NULL, NULL, XLTW_None);
    else if (IsolationUsesXactSnapshot())
        store_refuse_old_snapshot("The overrides changed after the snapshot was taken.");
}

/* Withdrawing first means that two steps that want each other's identities never both wait. */
static void withdraw(const Changes *changes, Inserts *inserts, Inserts *earlier_rows)
{
    vector_each (change, *changes)
        departures_note_withdrawal(inserts->store, (*change)->node.row.entity_id);
    inserts_withdraw(inserts);
    if (earlier_rows != NULL)
        inserts_withdraw(earlier_rows);
}

StepResult new_records_insert(Call *call, Changes *changes, Inserts *earlier_rows)
{
    Store *store = call->store;
    Inserts inserts = inserts_begin(store, TABLE_RECORD);
    InsertHandle *handles = palloc(changes->count * sizeof(InsertHandle));
    TransactionId writer = InvalidTransactionId;
    const Identity *taken = NULL;

    /* In the order of the identity index, each entry goes in beside the last. */
    vector_sort(*changes, compare_uid_orders);
    for (int i = 0; i < changes->count; i++) {
        const RecordNode *node = &changes->items[i]->node;

        Assert(!changes->items[i]->was_stored && !changes->items[i]->done);
        handles[i] = record_add(&inserts, &node->row, descriptors_hull(&node->record.descriptors));
    }
    inserts_flush(&inserts);
    for (int i = 0; i < changes->count; i++) {
        const Identity *identity = change_identity(changes->items[i]);

        if (!inserts_met_duplicate(&inserts, handles[i]) || !identity_is_taken(store, identity))
            continue;
        taken = taken != NULL ? taken : identity;
        changes->items[i]->held_back = call->skips_busy;
    }
    if (taken != NULL) {
        withdraw(changes, &inserts, earlier_rows);
        if (!call->skips_busy)
            new_records_wait_for(call, taken);
        return STEP_OVERTAKEN;
    }
    if (!keep_value_overrides(call, changes, &writer)) {
        withdraw(changes, &inserts, earlier_rows);
        wait_for_value_overrides(call, writer);
        return STEP_OVERTAKEN;
    }
    if (IsolationUsesXactSnapshot())
        refuse_hidden_overrides(store, changes);
    return STEP_ENDED;
}
