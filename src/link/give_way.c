#include "compat.h"

#include "access/subtrans.h"
#include "access/xact.h"
#include "storage/lmgr.h"
#include "storage/proc.h"
#include "storage/procarray.h"
#include "utils/resowner.h"
#include "utils/timestamp.h"

#include "link/give_way.h"
#include "store/numbers.h"

/* With fewer records, starting again costs little. */
#define LEAST_RECORDS_TO_HOLD_BACK 200
#define LONGEST_PATIENCE_US 500000
#define PAUSE_US 500

void give_way_allow_holding_back(Call *call, int64 records)
{
    call->holds_back = records >= LEAST_RECORDS_TO_HOLD_BACK &&
                       records <= call->store->ontology->profile->batch_records;
}

/* About as long as starting again would take. Of two that wait for each other, the older lasts. */
static bool ends_soon(TransactionId holder, bool is_older)
{
    TimestampTz now = GetCurrentTimestamp();
    int64 patience = Min(now - GetCurrentStatementStartTimestamp(), LONGEST_PATIENCE_US);

    patience *= is_older ? 1 : 2;
    if (LockTimeout > 0)
        patience = Min(patience, LockTimeout * (int64)1000);
    while (TransactionIdIsInProgress(holder)) {
        if (GetCurrentTimestamp() >= now + patience)
            return false;
        CHECK_FOR_INTERRUPTS();
        pg_usleep(PAUSE_US);
    }
    return true;
}

bool give_way_to(Call *call, TransactionId holder)
{
    if (!call->can_give_way || !TransactionIdIsValid(holder))
        return call_gives_way(call);

    bool is_older =
        TransactionIdPrecedes(SubTransGetTopmostTransaction(holder), GetTopTransactionId());

    if (call->holds_back ? !ends_soon(holder, is_older) : is_older) {
        call->gives_way = true;
        call->gives_way_to = holder;
    }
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

/* A fixed snapshot would not show what the other has written. */
bool give_way_is_possible(const Call *call)
{
    return !IsolationUsesXactSnapshot() && !call->follows_a_write;
}

void give_way_run(Call *call, void (*write)(void *), void *state)
{
    if (!give_way_is_possible(call)) {
        call->holds_back = false;
        write(state);
        return;
    }
    call->can_give_way = true;

    const Call at_start = *call;

    for (write_in_subtransaction(call, write, state); call_gives_way(call);
         write_in_subtransaction(call, write, state)) {
        if (TransactionIdIsValid(call->gives_way_to))
            XactLockTableWait(call->gives_way_to, NULL, NULL, XLTW_None);
        *call = at_start;
        call->holds_back = false;
        store_refresh_snapshot(call->store);
        numbers_begin(call->store);
    }
    call->can_give_way = call->holds_back = false;
}
