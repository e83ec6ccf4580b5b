#include "compat.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "utils/snapmgr.h"

#include "store/store.h"

#define EARLY_FLUSH_BYTES ((XLogRecPtr)256 * 1024)

void store_use_statement_snapshot(Store *store)
{
    Snapshot old = store->snapshot;

    store->snapshot = RegisterSnapshot(GetActiveSnapshot());
    UnregisterSnapshot(old);
}

void store_refresh_snapshot(Store *store)
{
    Assert(store->access != STORE_READ);
    store->event_positions = (NumberRun){0};
    CommandCounterIncrement();
    /* A copy, since the transaction's own snapshot must keep its command id. */
    PushCopiedSnapshot(GetTransactionSnapshot());
    UpdateActiveSnapshotCommandId();
    store_use_statement_snapshot(store);
    PopActiveSnapshot();
}

void store_refuse_old_snapshot(const char *detail)
{
    ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
            errmsg("could not serialize access due to concurrent update"), errdetail("%s", detail),
            errhint("Retry the transaction."));
}

void store_start_flushing(void)
{
    static XLogRecPtr started_to;

    if (XactLastRecEnd < started_to + EARLY_FLUSH_BYTES)
        return;
    started_to = XactLastRecEnd;
    XLogSetAsyncXactLSN(started_to);
}
