#include "compat.h"

#include "access/xact.h"

#include "core/arena.h"
#include "link/call.h"
#include "link/outsize.h"
#include "store/entity_type_table.h"
#include "store/open.h"
#include "store/tally_table.h"

#define KEPT_BATCH_MEGABYTES 24
#define MOVE_BITS 65536

int call_linking = LINKING_PROFILE;

MemoryContext batch_memory_reset(void)
{
    static MemoryContext memory;

    return arena_reset(&memory, KEPT_BATCH_MEGABYTES);
}

Call *call_begin(StoreAccess access)
{
    Call *call = palloc0(sizeof(Call));

    Assert(access != STORE_READ);
    call->follows_a_write = TransactionIdIsValid(GetTopTransactionIdIfAny());
    call->store = store_open(access);
    call->deferred = call_linking == LINKING_PROFILE ? call->store->ontology->profile->defers_links
                                                     : call_linking == LINKING_DEFERRED;
    call->golden_backlogs = golden_backlogs_create(call->store);
    return call;
}

StoreAccess whole_source_access(void)
{
    return IsolationUsesXactSnapshot() ? STORE_EXCLUSIVE : STORE_WRITE;
}

void call_register_type(Call *call, Text entity_type)
{
    Texts *known = &call->known_types;

    if (texts_contain(known, entity_type))
        return;

    MemoryContext caller = MemoryContextSwitchTo(call->store->memory);

    entity_type_add(call->store, entity_type);
    vector_push(*known, text_copy(entity_type));
    vector_sort(*known, compare_names);
    MemoryContextSwitchTo(caller);
}

void call_note_move(Call *call, int64 entity_id)
{
    MemoryContext caller = MemoryContextSwitchTo(call->store->memory);

    call->moved_from = bms_add_member(call->moved_from, (int)((uint64)entity_id % MOVE_BITS));
    MemoryContextSwitchTo(caller);
}

bool call_may_have_moved(const Call *call, int64 entity_id)
{
    return bms_is_member((int)((uint64)entity_id % MOVE_BITS), call->moved_from);
}

void call_end(Call *call)
{
    if (call->merges + call->splits + call->reconciliations > 0)
        tally_add(call->store, call->merges, call->splits, call->reconciliations);
    vector_each (backlog, call->golden_backlogs)
        golden_backlog_flush(call->store, backlog);
    outsize_report(call->store, &call->outsize_ids);
    store_close(call->store);
    batch_memory_reset();
}
