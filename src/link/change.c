#include "compat.h"

#include "utils/timestamp.h"

#include "core/attempt.h"
#include "core/limits.h"
#include "link/change.h"
#include "store/value_override_table.h"

/* The write that is being applied. */
typedef struct Application {
    Call *call;
    Change *change;
    Write *write;
    const ValueOverrides *overrides;
} Application;

/* Writes to one identity stay in the order of the batch. */
static int compare_writes(const void *a, const void *b)
{
    const Write *left = *(Write *const *)a;
    const Write *right = *(Write *const *)b;
    int order = text_compare(left->record.identity.uid, right->record.identity.uid);

    if (order == 0)
        order = identity_compare(&left->record.identity, &right->record.identity);
    return order != 0 ? order : COMPARE(left, right);
}

Changes changes_from_writes(Store *store, Write *writes, int count)
{
    VECTOR(Write *) sorted = {0};
    Changes changes = {0};

    for (Write *write = writes; write < writes + count; write++) {
        write->status = STATUS_REJECTED;
        write->entity_id = NO_ENTITY;
        write->pending = false;
        if (write->error == NULL)
            vector_push(sorted, write);
    }
    vector_sort(sorted, compare_writes);
    vector_each (write, sorted) {
        const Identity *identity = &(*write)->record.identity;

        if (changes.count == 0 ||
            identity_compare(change_identity(vector_last(changes)), identity) != 0) {
            Change *change = palloc0(sizeof(Change));

            change->writes = write;
            change->arrival = (int)(*write - writes);
            change->uid_order = changes.count;
            change->stored.shard = shard_of_uid(store, identity->uid);
            vector_push(changes, change);
        }
        vector_last(changes)->write_count++;
    }
    return changes;
}

/* Sources often number their rows, so one look per shard can show that a whole batch is new. */
void changes_look_up(Store *store, const Changes *changes)
{
    bool one_by_one = changes->count <= 2 * store->shards;
    bool may_exist[MAX_SHARDS];

    for (int shard = 0; !one_by_one && shard < store->shards; shard++)
        may_exist[shard] = records_may_exist(store, shard, change_identity(changes->items[0])->uid,
                                             change_identity(vector_last(*changes))->uid);
    vector_each (each, *changes) {
        Change *change = *each;

        if (change->done)
            continue;
        change->stored =
            (RecordRow){.identity = *change_identity(change), .shard = change->stored.shard};
        change->was_stored = (one_by_one || (may_exist[change->stored.shard] &&
                                             record_may_exist(store, change->stored.shard,
                                                              change_identity(change)->uid))) &&
                             record_find(store, change_identity(change), &change->stored);
    }
}

/*
 * From when a WRITE_FROM_NOW holds. That is the transaction's start, unless a transaction that
 * began later has already written the record: its history must not be erased, so this comes just
 * after.
 */
static TimestampTz instant_of_change(const Call *call, const Descriptors *before)
{
    TimestampTz now = GetCurrentTimestamp();
    TimestampTz instant = call->instant;

    vector_each (descriptor, *before) {
        TimestampTz bound =
            descriptor->valid.to <= now ? descriptor->valid.to : descriptor->valid.from;

        if (bound > call->instant && bound <= now)
            instant = Max(instant, bound + 1);
    }
    return instant;
}

static Descriptors content_after(const Call *call, const Descriptors *before, Write *write)
{
    Descriptors *given = &write->record.descriptors;

    if (write->content.data == NULL)
        descriptors_canonicalize(given);
    if (write->mode == WRITE_AMEND)
        return descriptors_amend(before, given);
    if (write->mode == WRITE_FROM_NOW)
        return descriptors_replace_during(before, given,
                                          (Period){instant_of_change(call, before), DT_NOEND});
    if (write->mode == WRITE_DURING)
        return descriptors_replace_during(before, given, call->during);
    return *given;
}

/* A write that fails may be skipped, so this alters the change only after all that can fail. */
static void apply_write(void *state)
{
    const Application *application = state;
    Call *call = application->call;
    Change *change = application->change;
    Write *write = application->write;
    RecordNode *node = &change->node;
    Text given = content_as_given(row_stored_content(&node->row));
    Descriptors before = {0};

    if (change->will_be_stored && write->mode != WRITE_REPLACE && write->mode != WRITE_DELETE)
        before = descriptors_unpack(given);

    Record record = {write->record.identity, content_after(call, &before, write)};

    if (write->mode == WRITE_DELETE ||
        (write->mode == WRITE_DURING && record.descriptors.count == 0)) {
        write->status = change->will_be_stored ? STATUS_UPDATED : STATUS_UNCHANGED;
        change->will_be_stored = false;
        return;
    }

    Text content = write->mode == WRITE_REPLACE && write->content.data != NULL
                       ? write->content
                       : descriptors_pack(&record.descriptors);

    Assert(text_equal(content, descriptors_pack(&record.descriptors)));
    limit_check(record.descriptors.count, MAX_DESCRIPTORS, "descriptors in a record", "");
    if (change->will_be_stored ? text_equal(content, given)
                               : write->mode == WRITE_FROM_NOW && record.descriptors.count == 0) {
        write->status = STATUS_UNCHANGED;
        return;
    }

    RecordRow row = node->row;

    row_set_content(&row, call->store->ontology,
                    content_with_overrides(content, application->overrides));
    if (application->overrides->count > 0)
        record.descriptors = descriptors_unpack(row.content);
    node->facts = change->is_for_sort && call->saw_key_value
                      ? facts_extract_for_sort(call->store->ontology, &record)
                      : facts_extract(call->store->ontology, &record);
    node->record = record;
    node->facts.record = &node->record;
    node->row = row;
    call->saw_key_value |= node->facts.key_values.count > 0;
    write->status = change->will_be_stored ? STATUS_UPDATED : STATUS_INSERTED;
    change->will_be_stored = true;
}

static char *label_write(void *state)
{
    return identity_describe(&((Application *)state)->write->record.identity);
}

bool change_alters_content(const Change *change)
{
    return change->will_be_stored != change->was_stored ||
           (change->will_be_stored && !text_equal(row_stored_content(&change->node.row),
                                                  row_stored_content(&change->stored)));
}

/* A stored record has its own. Those of one that is not stored may have outlived it. */
static ValueOverrides value_overrides_for(Call *call, const Change *change)
{
    if (change->was_stored)
        return content_overrides(change->stored.with_overrides);
    if (!call->knows_value_overrides)
        call->has_value_overrides = value_overrides_exist(call->store);
    call->knows_value_overrides = true;
    return call->has_value_overrides
               ? value_overrides_of_record(call->store, change_identity(change))
               : (ValueOverrides){0};
}

void change_apply_writes(Call *call, Change *change, MemoryContext error_memory)
{
    ValueOverrides overrides = value_overrides_for(call, change);

    Assert(!change->done);
    change->will_be_stored = change->was_stored;
    change->entity_id = change->stored.entity_id;
    change->node = (RecordNode){.row = change->stored};
    if (call->attachment != NO_ATTACHMENT)
        change->node.row.attachment = call->attachment;
    for (int i = 0; i < change->write_count; i++) {
        Write *write = change->writes[i];
        const char *error =
            attempt(apply_write, label_write, &(Application){call, change, write, &overrides},
                    call->skip_errors);

        CHECK_FOR_INTERRUPTS();
        write->error = error != NULL ? MemoryContextStrdup(error_memory, error) : NULL;
        if (error != NULL)
            write->status = STATUS_REJECTED;
    }

    bool needs_rewriting =
        change->was_stored &&
        (call->rewrites_unchanged || change->node.row.attachment != change->stored.attachment);

    change->done = !change_alters_content(change) && !needs_rewriting;
}

/* Notes that one version of an updated or deleted record comes (+1) or goes (-1). */
static void edit_blocks(Graph *graph, RecordNode *node, int growth)
{
    vector_each (value, node->facts.key_values) {
        KeyBlock *block = graph_block(graph, value, node->record.identity.entity_type);

        block->edit.touched = block->edit.must_recount = true;
        block->edit.growth += growth;
        if (growth < 0)
            vector_push(block->edit.former_holders, (Holder){node, value});
        graph_enqueue(graph, block);
    }
}

/* Puts the new version in the stored one's place, among its entity's records. */
static void replace_stored(Graph *graph, Change *change)
{
    RecordNode **place = graph_require_node(graph, &change->stored);
    RecordNode *stored = *place;

    edit_blocks(graph, stored, -1);
    if (change->will_be_stored) {
        *place = graph_node(graph, &change->node);
        (*place)->entity = stored->entity;
        (*place)->stored_version = stored;
        (*place)->row.tid = stored->row.tid;
        edit_blocks(graph, *place, 1);
    }
    (*place)->deleted = !change->will_be_stored;
    (*place)->change = change;
}

static void add_new_record(Graph *graph, Change *change)
{
    RecordNode *node = graph_node(graph, &change->node);

    Assert(change->will_be_stored && node_is_new(node));
    node->change = change;
    graph_admit_node(graph, node);
    for (int i = 0; i < node->facts.key_values.count; i++) {
        node->blocks[i]->edit.touched = true;
        node->blocks[i]->edit.growth++;
    }
}

void changes_add_to_graph(const Changes *changes, Graph *graph)
{
    Assert(graph->members.count == 0);
    /* All are replaced first, since admitting an entity admits every record that it has then. */
    vector_each (change, *changes)
        if ((*change)->was_stored)
            replace_stored(graph, *change);
    vector_each (change, *changes) {
        if ((*change)->was_stored)
            graph_admit(graph, graph_entity(graph, (*change)->stored.entity_id));
        else
            add_new_record(graph, *change);
    }
}
