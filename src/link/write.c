#include "compat.h"

#include "access/xact.h"
#include "common/pg_prng.h"
#include "storage/lmgr.h"

#include "link/strangers.h"
#include "link/write.h"
#include "store/feed.h"
#include "store/override_values.h"
#include "store/redirects.h"
#include "store/writes.h"

#define LONGEST_RETRY_PAUSE_US 20000

typedef struct NewRecord {
    int rank;
    InsertHandle handle;
    RecordNode *node;
} NewRecord;

/* Withdrawing first means that two slices that want each other's identities never both wait. */
static void yield_identity(Graph *graph, Inserts *inserts, const Identity *identity)
{
    Store *store = graph->store;
    TransactionId writer = InvalidTransactionId;

    inserts_withdraw(inserts);
    if (graph->strangers != NULL)
        inserts_withdraw(&graph->strangers->key_rows);
    store_advance(store);
    if (!record_is_raced(store, identity, &writer))
        pg_usleep((long)pg_prng_uint64_range(&pg_global_prng_state, 0, LONGEST_RETRY_PAUSE_US));
    else if (TransactionIdIsValid(writer))
        XactLockTableWait(writer, NULL, NULL, XLTW_None);
    else if (IsolationUsesXactSnapshot())
        store_refuse_old_snapshot(
            psprintf("Another transaction wrote %s.", identity_describe(identity)));
}

/* The snapshot may be newer than the one in which the identity was found to be free. */
static bool identity_is_taken(Store *store, const Identity *identity)
{
    TransactionId writer;
    RecordRow row;

    return record_is_raced(store, identity, &writer) || record_find(store, identity, &row);
}

/* The identity index is not unique; this test, which can give way without an error, makes it so. */
static bool insert_records(Store *store, Graph *graph)
{
    Inserts inserts = inserts_begin(store, TABLE_RECORD);
    VECTOR(NewRecord) records = {0};

    vector_each (each, graph->members) {
        RecordNode *node = *each;

        if (node->entity != NULL || node->frozen)
            continue;
        node->row.entity_id = node->group->row.id;
        vector_push(records, (NewRecord){node->change->rank, .node = node});
    }
    if (graph->strangers != NULL)
        vector_each (change, graph->strangers->changes)
            vector_push(records, (NewRecord){(*change)->rank, .node = &(*change)->node});
    vector_sort(records, compare_ints);
    vector_each (record, records) {
        RecordNode *node = record->node;

        record->handle =
            inserts_add_record(&inserts, &node->row, descriptors_hull(&node->record.descriptors));
    }
    inserts_flush(&inserts);
    vector_each (record, records) {
        const Identity *identity = &record->node->row.identity;

        if (inserts_was_first(&inserts, record->handle) || !identity_is_taken(store, identity))
            continue;
        yield_identity(graph, &inserts, identity);
        return false;
    }
    /* An override outlives its record, and a record that has come and gone is no duplicate. */
    if (IsolationUsesXactSnapshot())
        vector_each (record, records)
            if (override_is_hidden(store, &record->node->row.identity))
                store_refuse_old_snapshot("The overrides changed after the snapshot was taken.");
    return true;
}

static void write_terms(Graph *graph, Inserts *inserts, const RecordNode *node)
{
    const Entity *entity = node->entity;
    const EntityRow *row = node->gone ? NULL : &node->group->row;

    if (entity != NULL && !graph_is_reindexing(graph)) {
        if (node->change == NULL && row != NULL && row->id == entity->row.id &&
            (row->blend == BLEND_MIXED) == (entity->row.blend == BLEND_MIXED))
            return;

        Ids old = node_terms(node->before != NULL ? node->before : node, entity->row.blend);

        vector_each (term, old)
            term_delete(graph->store, *term, node->row.number);
    }
    if (row != NULL) {
        Ids terms = node_terms(node, row->blend);

        vector_each (term, terms)
            inserts_add_term(inserts, *term, node->row.number, row->id);
    }
}

static void rewrite_record(Call *call, RecordNode *node)
{
    if (node->gone) {
        record_delete(call->store, &node->row);
        return;
    }

    bool moves = node->row.entity_id != node->group->row.id;

    call->moved |= moves;
    node->row.entity_id = node->group->row.id;
    if (moves || node->change != NULL)
        record_update(call->store, &node->row);
}

static bool share_key_value(const RecordNode *a, const RecordNode *b)
{
    vector_each (one, a->facts.key_values)
        vector_each (other, b->facts.key_values)
            if (hash128_equal(one->signature, other->signature))
                return true;
    return false;
}

/* The record with the number, or in its place the earliest of its kin, or the earliest of all. */
static const RecordNode *find_anchor(const Entity *entity, int64 number, const NodeGroup *within)
{
    RecordNode **found = graph_find_node(entity, number);
    const RecordNode *earliest = NULL;

    if (found != NULL && !(*found)->gone && (within == NULL || (*found)->group == within))
        return *found;
    vector_each (each, entity->nodes) {
        const RecordNode *node = *each;

        CHECK_FOR_INTERRUPTS();
        if (node->gone || (within != NULL && node->group != within))
            continue;
        if (found == NULL || share_key_value(node, *found))
            return node;
        earliest = earliest != NULL ? earliest : node;
    }
    return earliest;
}

static void follow_anchors(Store *store, const Entity *entity)
{
    Redirects redirects = redirects_to(store, entity->row.id);

    vector_each (redirect, redirects) {
        const RecordNode *anchor = find_anchor(entity, redirect->anchor, NULL);

        if (anchor != NULL && anchor->row.number == redirect->anchor &&
            anchor->group->row.id == redirect->entity_id)
            continue;
        redirect_delete(store, redirect);
        if (anchor != NULL)
            redirect_insert(store, redirect->old_id, anchor->group->row.id, anchor->row.number);
    }
}

static void announce_split(const Entity *entity, Events *events)
{
    Ids others = {0};

    vector_each (node, entity->nodes)
        if (!(*node)->gone && (*node)->group != entity->heir)
            vector_push(others, (*node)->group->row.id);
    vector_sort_unique(others, compare_ids);
    vector_each (other, others)
        vector_push(*events, (Event){EVENT_SPLIT, entity->row.id, *other});
}

/* Sees to a member entity's id, and to the ids that lead to it. */
static void pass_on(Call *call, Entity *entity, Events *events)
{
    const NodeGroup *heir = entity->heir;
    int64 id = entity->row.id;

    if (heir == NULL || heir->changed)
        follow_anchors(call->store, entity);
    if (entity->parts > 1) {
        call->splits += entity->parts - 1;
        announce_split(entity, events);
    }
    if (heir != NULL && heir->keeps == entity)
        return;
    entity_delete(call->store, &entity->row);
    if (heir == NULL) {
        vector_push(*events, (Event){EVENT_RETIRED, id});
    } else if (!entity_is_fresh(call, entity)) {
        redirect_insert(call->store, id, heir->row.id,
                        find_anchor(entity, entity->row.founder, heir)->row.number);
        vector_push(*events, (Event){EVENT_MERGED, id, heir->row.id});
    }
}

/* A row is rewritten even if it is the same: that tells writers with older snapshots to stop. */
static void write_entities(Call *call, Graph *graph, Groups *groups, Events *events)
{
    Inserts inserts = inserts_begin(call->store, TABLE_ENTITY);

    vector_each (each, *groups) {
        NodeGroup *group = *each;

        if (group->keeps == NULL)
            inserts_add_entity(&inserts, &group->row);
        else if (!graph->rebuilding || group->changed ||
                 !entity_rows_alike(&group->row, &group->keeps->row) ||
                 spans_hash(&group->row.guards) != spans_hash(&group->keeps->row.guards))
            entity_update(call->store, &group->row);
        if (group->changed)
            vector_push(*events, (Event){EVENT_CHANGED, group->row.id});
        call->merges += group->sources - 1;
        call->blocked += group->contested;
    }
    inserts_flush(&inserts);
}

static void report_change(RecordNode *node)
{
    Change *change = node->change;

    if (change == NULL)
        return;
    change->done = true;
    change->entity_id = node->gone ? 0 : node->group->row.id;
    for (int i = 0; !node->gone && i < node->facts.key_values.count; i++)
        change->pending |= node->blocks[i]->dirty;
}

bool write_groups(Call *call, Graph *graph, Groups *groups, Ids *dirty)
{
    Store *store = call->store;
    Inserts terms = inserts_begin(store, TABLE_TERM);
    Nodes written = {0};
    Events events = {0};

    groups_plan(call, graph, groups);
    if (!insert_records(store, graph))
        return false;
    if (graph->strangers != NULL)
        strangers_finish(call, graph->strangers, dirty);
    vector_each (node, graph->members)
        if ((*node)->entity == NULL && !(*node)->frozen)
            vector_push(written, *node);
    vector_each (entity, graph->entities) {
        if (!(*entity)->member || (*entity)->frozen)
            continue;
        vector_each (node, (*entity)->nodes) {
            CHECK_FOR_INTERRUPTS();
            rewrite_record(call, *node);
            vector_push(written, *node);
        }
        pass_on(call, *entity, &events);
    }
    vector_each (node, written)
        write_terms(graph, &terms, *node);
    inserts_flush(&terms);
    write_entities(call, graph, groups, &events);
    write_keys(call, graph);
    feed_publish(store, &events);

    vector_each (node, written)
        report_change(*node);
    vector_each (block, graph->blocks)
        if ((*block)->dirty)
            vector_push(*dirty, block_dirty_mark(*block));
    vector_each (signature, graph->unsettled)
        vector_push(*dirty, *signature);
    return true;
}
