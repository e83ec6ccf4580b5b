#include "compat.h"

#include "access/subtrans.h"
#include "access/xact.h"
#include "storage/lmgr.h"
#include "utils/resowner.h"

#include "link/give_way.h"
#include "store/numbers.h"

bool give_way_to(Call *call, TransactionId holder)
{
    if (call->can_give_way && TransactionIdIsValid(holder) &&
        TransactionIdPrecedes(SubTransGetTopmostTransaction(holder), GetTopTransactionId()))
        call->gives_way_to = holder;
    return call_gives_way(call);
}

/* What the store opens meanwhile belongs to the caller, so that it outlasts a rollback. */
static void write_in_subtransaction(Call *call, void (*write)(void *), void *state)
{
    MemoryContext memory = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    ErrorData *volatile error = NULL;

    BeginInternalSubTransaction(NULL);
    MemoryContextSwitchTo(memory);
    CurrentResourceOwner = owner;
    PG_TRY();
    {
        write(state);
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(memory);
        error = CopyErrorData();
        FlushErrorState();
    }
    PG_END_TRY();
    if (error != NULL || call_gives_way(call))
        RollbackAndReleaseCurrentSubTransaction();
    else
        ReleaseCurrentSubTransaction();
    MemoryContextSwitchTo(memory);
    CurrentResourceOwner = owner;
    if (error != NULL)
        ReThrowError(error);
}

void give_way_run(Call *call, void (*write)(void *), void *state)
{
    /* A fixed snapshot would not show what the other has written. */
    if (IsolationUsesXactSnapshot() || call->follows_a_write) {
        write(state);
        return;
    }
    call->can_give_way = true;

    const Call at_start = *call;

    for (write_in_subtransaction(call, write, state); call_gives_way(call);
         write_in_subtransaction(call, write, state)) {
        XactLockTableWait(call->gives_way_to, NULL, NULL, XLTW_None);
        *call = at_start;
        store_refresh_snapshot(call->store);
        numbers_begin(call->store);
    }
    call->can_give_way = false;
}
