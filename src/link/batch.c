/* From a batch of writes to changes, and through the steps that make them. */
#include "compat.h"

#include "access/xact.h"
#include "utils/timestamp.h"

#include "core/arena.h"
#include "core/attempt.h"
#include "core/limits.h"
#include "link/change.h"
#include "link/groups.h"
#include "store/feed.h"
#include "store/writes.h"

/* So few that what is worked out about them, and the pages that they touch, stay in the cache. */
#define SLICE_RECORDS 128
#define KEPT_SLICE_MEGABYTES 2

typedef struct Batch {
    Call *call;
    MemoryContext caller;
    Changes changes; /* by uid */
    /* The write being applied. */
    Change *change;
    Write *write;
} Batch;

static int compare_writes(const void *a, const void *b)
{
    const Write *left = *(Write *const *)a;
    const Write *right = *(Write *const *)b;
    int order = text_compare(left->record.identity.uid, right->record.identity.uid);

    if (order == 0)
        order = identity_compare(&left->record.identity, &right->record.identity);
    return order != 0 ? order : COMPARE(left, right);
}

static const Identity *identity_of(const Change *change)
{
    return &change->writes[0]->record.identity;
}

static Changes group_by_identity(Store *store, Write *writes, int count)
{
    VECTOR(Write *) sorted = {0};
    Changes changes = {0};

    for (Write *write = writes; write < writes + count; write++) {
        write->status = STATUS_REJECTED;
        write->entity_id = 0;
        write->pending = false;
        if (write->error == NULL)
            vector_push(sorted, write);
    }
    vector_sort(sorted, compare_writes);
    vector_each (write, sorted) {
        const Identity *identity = &(*write)->record.identity;

        if (changes.count == 0 ||
            identity_compare(identity_of(vector_last(changes)), identity) != 0) {
            Change *change = palloc0(sizeof(Change));

            change->writes = write;
            change->arrival = (int)(*write - writes);
            change->rank = changes.count;
            change->stored.shard = record_shard(store, identity->uid);
            vector_push(changes, change);
        }
        vector_last(changes)->write_count++;
    }
    return changes;
}

/* Sources often number their rows, so one look per shard can show that a whole batch is new. */
static void look_up(Store *store, const Changes *changes)
{
    bool one_by_one = changes->count <= 2 * store->shards;
    bool may_exist[MAX_SHARDS];

    for (int shard = 0; !one_by_one && shard < store->shards; shard++)
        may_exist[shard] = records_may_exist(store, shard, identity_of(changes->items[0])->uid,
                                             identity_of(vector_last(*changes))->uid);
    vector_each (each, *changes) {
        Change *change = *each;

        if (change->done)
            continue;
        change->stored =
            (RecordRow){.identity = *identity_of(change), .shard = change->stored.shard};
        change->existed = (one_by_one || may_exist[change->stored.shard]) &&
                          record_find(store, identity_of(change), &change->stored);
    }
}

/* A transaction that began before another wrote the record must not erase what that one wrote. */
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

    descriptors_canonicalize(given);
    if (write->mode == WRITE_AMEND)
        return descriptors_amend(before, given);
    if (write->mode == WRITE_SUCCEED)
        return descriptors_succeed(before, given, instant_of_change(call, before));
    return *given;
}

/* Changes nothing until all that can fail is past. */
static void apply_write(void *state)
{
    Batch *batch = state;
    Change *change = batch->change;
    RecordNode *node = &change->node;
    Write *write = batch->write;

    if (write->mode == WRITE_DELETE) {
        write->status = change->exists ? STATUS_UPDATED : STATUS_UNCHANGED;
        change->exists = false;
        return;
    }

    Descriptors before = {0};

    if (change->exists && write->mode != WRITE_REPLACE)
        before = descriptors_unpack(node->row.content);

    Record record = {write->record.identity, content_after(batch->call, &before, write)};
    Text content = descriptors_pack(&record.descriptors);

    limit_check(record.descriptors.count, MAX_DESCRIPTORS, "descriptors in a record", "");
    if (change->exists ? text_equal(content, node->row.content)
                       : write->mode == WRITE_SUCCEED && record.descriptors.count == 0) {
        write->status = STATUS_UNCHANGED;
        return;
    }
    node->facts = facts_extract(batch->call->store->ontology, &record);
    node->record = record;
    node->facts.record = &node->record;
    node->row.content = content;
    batch->call->saw_key_value |= node->facts.key_values.count > 0;
    write->status = change->exists ? STATUS_UPDATED : STATUS_INSERTED;
    change->exists = true;
}

static char *label_write(void *state)
{
    return identity_describe(&((Batch *)state)->write->record.identity);
}

static bool content_changes(const Change *change)
{
    return change->exists != change->existed ||
           (change->exists && !text_equal(change->node.row.content, change->stored.content));
}

/* Works out the record's final content. With nothing to write, the change is done. */
static void apply_writes(Batch *batch, Change *change)
{
    Call *call = batch->call;

    change->exists = change->existed;
    change->entity_id = change->stored.entity_id;
    change->node = (RecordNode){.row = change->stored};
    if (call->attachment != 0)
        change->node.row.attachment = call->attachment;
    batch->change = change;
    for (int i = 0; i < change->write_count; i++) {
        Write *write = batch->write = change->writes[i];
        const char *error = attempt(apply_write, label_write, batch, call->skip_errors);

        CHECK_FOR_INTERRUPTS();
        write->error = error != NULL ? MemoryContextStrdup(batch->caller, error) : NULL;
        if (error != NULL)
            write->status = STATUS_REJECTED;
    }
    change->done = !content_changes(change) &&
                   !(change->existed &&
                     (call->touch || change->node.row.attachment != change->stored.attachment));
}

/* In order of id, so that two batches do not deadlock. False if one had changed. */
static bool lock_entities(Store *store, const Changes *changes)
{
    Ids ids = {0};
    EntityRow row;

    vector_each (change, *changes)
        vector_push(ids, (*change)->stored.entity_id);
    vector_sort_unique(ids, compare_ids);

    bool current = true;

    vector_each (id, ids)
        current &=
            !entity_find(store, *id, &row) || entity_claim(store, &row, true, NULL) == CLAIM_WON;
    if (!current && IsolationUsesXactSnapshot())
        store_refuse_old_snapshot("Another transaction changed the record's entity.");
    return current;
}

static bool rules_read_alike(const Store *store, const Change *change)
{
    Record stored = {change->stored.identity, descriptors_unpack(change->stored.content)};
    Facts facts = facts_extract(store->ontology, &stored);

    /* Which pairs a sample has depends on the records' whole periods. */
    if (!period_equal(descriptors_hull(&stored.descriptors),
                      descriptors_hull(&change->node.record.descriptors)))
        vector_each (value, facts.key_values)
            if (key_is_fuzzy(value->key))
                return false;
    return facts_equal(&facts, &change->node.facts);
}

/* Makes the changes that no rule can see, and returns the others. */
static Changes rewrite_in_place(Call *call, const Changes *changes)
{
    Changes others = {0};
    Events events = {0};
    Ids entities = {0};
    EntityRow row;

    vector_each (each, *changes) {
        Change *change = *each;
        bool changes_content = content_changes(change);

        if (changes_content && (!change->exists || !rules_read_alike(call->store, change))) {
            vector_push(others, change);
            continue;
        }
        record_update(call->store, &change->node.row);
        vector_push(entities, change->entity_id);
        if (changes_content)
            vector_push(events, (Event){EVENT_CHANGED, change->entity_id});
        change->done = true;
    }
    vector_sort_unique(entities, compare_ids);
    vector_each (id, entities) {
        if (!entity_find(call->store, *id, &row))
            continue;
        entity_row_stamp(call, &row);
        entity_update(call->store, &row);
    }
    feed_publish(call->store, &events);
    return others;
}

static int compare_arrivals(const void *a, const void *b)
{
    return COMPARE((*(Change *const *)a)->arrival, (*(Change *const *)b)->arrival);
}

static void register_types(Call *call, const Changes *changes)
{
    MemoryContext caller = MemoryContextSwitchTo(call->store->memory);

    if (changes->count > 0 && call->known_types.count == 0)
        call->known_types = entity_types(call->store);
    vector_each (change, *changes) {
        Text type = identity_of(*change)->entity_type;
        bool known = false;

        vector_each (known_type, call->known_types)
            known |= text_equal(*known_type, type);
        if (!known) {
            entity_type_add(call->store, type);
            vector_push(call->known_types, text_copy(type));
        }
    }
    MemoryContextSwitchTo(caller);
}

static void number_new_records(Call *call, const Changes *candidates)
{
    Changes changes = {0};

    vector_each (each, *candidates) {
        Change *change = *each;

        if (!change->done && change->stored.number == 0 &&
            change->writes[change->write_count - 1]->mode != WRITE_DELETE)
            vector_push(changes, change);
    }
    if (changes.count == 0)
        return;
    vector_sort(changes, compare_arrivals);

    int64 number = numbers_take(changes.count);

    if (call->number == 0)
        call->number = number;
    vector_each (change, changes)
        (*change)->stored.number = number++;
}

static bool arrived_in_order(const Changes *changes)
{
    for (int i = 1; i < changes->count; i++)
        if (changes->items[i]->arrival < changes->items[i - 1]->arrival)
            return false;
    return true;
}

/* Applies the writes of the changes that are left, and returns those with something to write. */
static Changes prepare(Batch *batch, const Changes *changes, bool existed)
{
    Changes left = {0};

    if (!existed)
        number_new_records(batch->call, changes);
    vector_each (change, *changes) {
        if ((*change)->done || (*change)->existed != existed)
            continue;
        apply_writes(batch, *change);
        if (!(*change)->done)
            vector_push(left, *change);
    }
    vector_sort(left, compare_arrivals);
    if (!existed)
        register_types(batch->call, &left);
    return left;
}

static bool change_stored_records(Batch *batch)
{
    Call *call = batch->call;
    Changes changes = prepare(batch, &batch->changes, true);

    if (changes.count == 0)
        return true;
    if (!lock_entities(call->store, &changes))
        return false;
    changes = rewrite_in_place(call, &changes);
    store_advance(call->store);
    if (changes.count > 0)
        settle_changes(call, &changes);
    store_advance(call->store);
    return true;
}

/* In order of uid, which keeps most batches that have identities in common from deadlocking. */
static bool join_new_records(Batch *batch)
{
    static MemoryContext memory;
    const Changes *all = &batch->changes;
    bool written = true;

    for (int done = 0; written && done < all->count; done += SLICE_RECORDS) {
        MemoryContext caller = MemoryContextSwitchTo(arena_reset(&memory, KEPT_SLICE_MEGABYTES));
        Changes slice = {all->items + done, Min(all->count - done, SLICE_RECORDS), 0};

        slice = prepare(batch, &slice, false);
        if (slice.count > 0) {
            written = join_changes(batch->call, &slice);
            store_advance(batch->call->store);
            store_start_flushing();
        }
        MemoryContextSwitchTo(caller);
    }
    arena_reset(&memory, KEPT_SLICE_MEGABYTES);
    return written;
}

/* False if another writer got in first, so that what is left must be looked up again. */
static bool make_changes(Batch *batch)
{
    Call *call = batch->call;

    store_advance(call->store);
    look_up(call->store, &batch->changes);
    if (!change_stored_records(batch))
        return false;
    /* Numbers follow arrival. Taken slice by slice, they keep all writers at an index's end. */
    if (!arrived_in_order(&batch->changes))
        number_new_records(call, &batch->changes);
    if (!call->deferred && !join_new_records(batch))
        return false;

    Changes rest = prepare(batch, &batch->changes, false);

    return rest.count == 0 || settle_changes(call, &rest);
}

void call_write(Call *call, Write *writes, int count)
{
    Batch batch = {.call = call, .caller = MemoryContextSwitchTo(call_batch_memory())};

    batch.changes = group_by_identity(call->store, writes, count);
    while (!make_changes(&batch))
        CHECK_FOR_INTERRUPTS();
    vector_each (change, batch.changes)
        for (int i = 0; i < (*change)->write_count; i++) {
            Write *write = (*change)->writes[i];

            write->entity_id = write->error == NULL ? (*change)->entity_id : 0;
            write->pending = write->error == NULL && (*change)->pending;
        }
    MemoryContextSwitchTo(batch.caller);
    store_advance(call->store);
}
