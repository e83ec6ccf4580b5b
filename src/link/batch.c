/*
 * A batch's writes become one change for each identity. Each change then takes the first of these
 * ways that is sound for it, and is marked as done:
 *
 *   stored records   large_delete.c, for a record that a large entity can do without;
 *                    in_place.c, if no rule can see the change; otherwise reresolve.c
 *   new records      join.c, which reads no stored record; otherwise reresolve.c
 *
 * If another transaction gets to a record first, the changes that are not done start again.
 */
#include "compat.h"

#include "core/arena.h"
#include "link/batch.h"
#include "link/give_way.h"
#include "link/in_place.h"
#include "link/join.h"
#include "link/large_delete.h"
#include "link/locks.h"
#include "link/new_records.h"
#include "link/reresolve.h"
#include "link/returns.h"
#include "store/node.h"
#include "store/numbers.h"
#include "store/term_edits.h"

/* New records are joined so few at a time that their facts and pages stay in the CPU's cache. */
#define SLICE_RECORDS 128
#define KEPT_SLICE_MEGABYTES 2
/* With more of its stored records busy than this, a batch does better to wait its turn. */
#define CHANGES_PER_HELD_BACK 16
#define FEW_HELD_BACK 4

typedef struct Batch {
    Call *call;
    MemoryContext caller;
    Changes changes; /* by uid */
} Batch;

static int compare_arrivals(const void *a, const void *b)
{
    return COMPARE((*(Change *const *)a)->arrival, (*(Change *const *)b)->arrival);
}

static bool is_due(const Change *change)
{
    return !change->done && !change->held_back;
}

/* Numbers, in order of arrival, those of the changes that may insert a record and have none. */
static void number_new_records(Call *call, const Changes *changes)
{
    Changes unnumbered = {0};

    vector_each (each, *changes) {
        Change *change = *each;

        if (is_due(change) && change->stored.number == NO_NUMBER &&
            change->writes[change->write_count - 1]->mode != WRITE_DELETE)
            vector_push(unnumbered, change);
    }
    if (unnumbered.count == 0)
        return;
    vector_sort(unnumbered, compare_arrivals);

    int64 number = numbers_take(call->store, SEQUENCE_NUMBER, unnumbered.count);

    /* Any number that no other call has will do to mark this one's entity rows. */
    if (call->number == NO_NUMBER)
        call->number = number;
    vector_each (change, unnumbered)
        (*change)->stored.number = number++;
}

static bool arrived_in_order_of_uid(const Changes *changes)
{
    for (int i = 1; i < changes->count; i++)
        if (changes->items[i]->arrival < changes->items[i - 1]->arrival)
            return false;
    return true;
}

/* Of the changes to stored records, or to new ones: those with something to store, by arrival. */
static Changes apply_writes(Batch *batch, const Changes *changes, bool to_stored_records)
{
    Changes left = {0};

    vector_each (change, *changes) {
        if (!is_due(*change) || (*change)->was_stored != to_stored_records)
            continue;
        change_apply_writes(batch->call, *change, batch->caller);
        if (!(*change)->done)
            vector_push(left, *change);
    }
    vector_sort(left, compare_arrivals);
    return left;
}

static Changes prepare_new_records(Batch *batch, const Changes *changes)
{
    number_new_records(batch->call, changes);

    Changes left = apply_writes(batch, changes, false);

    vector_each (change, left)
        call_register_type(batch->call, change_identity(*change)->entity_type);
    return left;
}

/* Locks the entities that nobody else has, and holds back the changes to the others. */
static void hold_back_busy(Call *call, Changes *changes, Ids *entities)
{
    int kept = 0;

    entities_lock_if_free(call, entities);
    vector_each (change, *changes) {
        (*change)->held_back = !ids_contain(entities, (*change)->stored.entity_id);
        if (!(*change)->held_back)
            changes->items[kept++] = *change;
    }
    if (changes->count - kept > Max(changes->count / CHANGES_PER_HELD_BACK, FEW_HELD_BACK))
        give_up_holding_back(call);
    changes->count = kept;
}

static StepResult change_stored_records(Batch *batch)
{
    Call *call = batch->call;
    Changes changes = apply_writes(batch, &batch->changes, true);
    Ids entities = {0};

    if (changes.count == 0)
        return STEP_ENDED;
    vector_each (change, changes)
        vector_push(entities, (*change)->stored.entity_id);
    if (call->skips_busy)
        hold_back_busy(call, &changes, &entities);
    if (call->skips_busy ? call_gives_way(call) : !entities_lock(call, &entities))
        return STEP_OVERTAKEN;
    returns_prepare(call, &changes);
    changes = large_delete_some(call, &changes);
    changes = in_place_rewrite(call, &changes);
    store_refresh_snapshot(call->store);

    StepResult result = reresolve_changes(call, &changes);

    store_refresh_snapshot(call->store);
    return result;
}

/* In order of uid, which keeps most batches that have identities in common from deadlocking. */
static StepResult join_new_records(Batch *batch)
{
    static MemoryContext memory;
    const Changes *all = &batch->changes;
    StepResult result = STEP_ENDED;

    for (int done = 0; result == STEP_ENDED && done < all->count; done += SLICE_RECORDS) {
        MemoryContext caller = MemoryContextSwitchTo(arena_reset(&memory, KEPT_SLICE_MEGABYTES));
        Changes slice = {all->items + done, Min(all->count - done, SLICE_RECORDS), 0};

        slice = prepare_new_records(batch, &slice);
        if (slice.count > 0) {
            result = join_changes(batch->call, &slice);
            store_refresh_snapshot(batch->call->store);
            store_start_flushing();
        }
        MemoryContextSwitchTo(caller);
    }
    arena_reset(&memory, KEPT_SLICE_MEGABYTES);
    return result;
}

/* A call of one record cannot give way, so it should not wait once it has locked an entity. */
static bool waits_for_its_only_record(Batch *batch)
{
    const Change *only = batch->changes.count == 1 ? batch->changes.items[0] : NULL;
    TransactionId writer = InvalidTransactionId;

    if (only == NULL || only->was_stored || only->writes[0]->mode == WRITE_DELETE ||
        batch->call->follows_a_write ||
        !record_is_raced(batch->call->store, change_identity(only), &writer) ||
        !TransactionIdIsValid(writer))
        return false;
    new_records_wait_for(batch->call, change_identity(only));
    return true;
}

static StepResult make_changes(Batch *batch)
{
    Call *call = batch->call;

    store_refresh_snapshot(call->store);
    changes_look_up(call->store, &batch->changes);
    if (waits_for_its_only_record(batch) || change_stored_records(batch) == STEP_OVERTAKEN)
        return STEP_OVERTAKEN;
    /*
     * Numbers must follow arrival, but slices go by uid. Where the two orders agree, each slice
     * takes its own numbers, so that concurrent writers all insert near the end of the id indexes.
     */
    if (!arrived_in_order_of_uid(&batch->changes))
        number_new_records(call, &batch->changes);
    /* A record gets its id back from this transaction, so it cannot wait for the reconciler. */
    if (call->deferred && returns_are_among(&batch->changes))
        call->deferred = false;
    if (!call->deferred && join_new_records(batch) == STEP_OVERTAKEN)
        return STEP_OVERTAKEN;

    /* What the slices worked out has gone with their memory, so the rest are prepared again. */
    Changes rest = prepare_new_records(batch, &batch->changes);

    return reresolve_changes(call, &rest);
}

static void make_due_changes(Batch *batch)
{
    while (make_changes(batch) == STEP_OVERTAKEN && !call_gives_way(batch->call))
        CHECK_FOR_INTERRUPTS();
}

/*
 * If so, it may have been merged on values that the change replaces. Splitting it again would cost
 * an id, and show in the feed.
 */
static bool entity_was_written(Call *call, const Change *change)
{
    RecordRow record;
    EntityRow entity;

    return record_find(call->store, change_identity(change), &record) &&
           entity_find(call->store, record.entity_id, &entity) && entity.last_call == call->number;
}

static void make_all_changes(Batch *batch)
{
    Call *call = batch->call;
    Batch last = {call, batch->caller};

    call->skips_busy = call->holds_back;
    make_due_changes(batch);
    call->skips_busy = false;
    vector_each (change, batch->changes) {
        if ((*change)->held_back)
            vector_push(last.changes, *change);
        (*change)->held_back = false;
    }
    if (last.changes.count == 0 || call_gives_way(call))
        return;
    store_refresh_snapshot(call->store);
    vector_each (change, last.changes)
        if (entity_was_written(call, *change))
            give_up_holding_back(call);
    if (!call_gives_way(call))
        make_due_changes(&last);
}

void batch_write(Call *call, Write *writes, int count)
{
    Batch batch = {.call = call, .caller = MemoryContextSwitchTo(batch_memory_reset())};
    bool deferred = call->deferred;

    call->writes_records = call->only_deletes = true;
    for (int i = 0; i < count; i++)
        call->only_deletes &= writes[i].mode == WRITE_DELETE;
    batch.changes = changes_from_writes(call->store, writes, count);
    vector_each (change, batch.changes)
        fence_check(call->store, change_identity(*change)->entity_type);
    call->store->holds_terms = true;
    make_all_changes(&batch);
    call->store->holds_terms = false;
    call->deferred = deferred;
    if (call_gives_way(call)) {
        batch.changes.count = 0;
        terms_discard(call->store);
    }
    terms_write(call->store);
    returns_finish(call, &batch.changes);
    vector_each (change, batch.changes) {
        Assert((*change)->done);
        for (int i = 0; i < (*change)->write_count; i++) {
            Write *write = (*change)->writes[i];

            write->entity_id = write->error == NULL ? (*change)->entity_id : NO_ENTITY;
            write->pending = write->error == NULL && (*change)->pending;
        }
    }
    MemoryContextSwitchTo(batch.caller);
    store_refresh_snapshot(call->store);
}
