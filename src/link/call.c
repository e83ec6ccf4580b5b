#include "compat.h"

#include "core/arena.h"
#include "link/call.h"
#include "store/open.h"
#include "store/tally_table.h"

#define KEPT_BATCH_MEGABYTES 24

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
    batch_memory_reset();
}
