#include "compat.h"

#include "access/xact.h"
#include "commands/extension.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "store/audit_commit_table.h"
#include "store/dirty_table.h"
#include "store/event_table.h"
#include "store/numbers.h"
#include "store/owner_sql.h"
#include "store/table_write.h"

/* How often a session that writes has the worker look for rows that have expired. */
#define WAKING_INTERVAL_MS 60000

enum {
    COMMIT_TRANSACTION,
    COMMIT_AT,
    COMMIT_TURN
};

static struct {
    int64 number; /* 0 until the transaction needs one */
    SubTransactionId taken_in;
} current;

static void insert_row(void)
{
    Store store = {STORE_WRITE, .memory = CurrentMemoryContext};

    /* An index that a DBA has added may need the snapshot. */
    PushActiveSnapshot(GetTransactionSnapshot());
    tables_begin(&store);
    numbers_begin(&store);

    /* Its locks are still held, so the next writer of any of its records gets a later turn. */
    int64 turn = numbers_take(&store, SEQUENCE_EVENT_POSITION, 1);

    table_insert(table_get(&store, TABLE_AUDIT_COMMIT),
                 (Datum[]){[COMMIT_TRANSACTION] = Int64GetDatum(current.number),
                           [COMMIT_AT] = TimestampTzGetDatum(GetCurrentTimestamp()),
                           [COMMIT_TURN] = Int64GetDatum(turn)},
                 NULL);
    tables_end(&store);
    PopActiveSnapshot();
}

static void insert_at_commit(XactEvent event, void *unused)
{
    if (current.number != 0 &&
        (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE) &&
        OidIsValid(get_extension_oid("unirust", true)))
        insert_row();
    current.number = 0;
}

/* A subtransaction that began later than the aborted one was inside it. */
static void forget_if_undone(SubXactEvent event, SubTransactionId ended, SubTransactionId parent,
                             void *unused)
{
    if (event == SUBXACT_EVENT_ABORT_SUB && current.taken_in >= ended)
        current.number = 0;
}

int64 audit_transaction(Store *store)
{
    static TimestampTz woken_at;

    if (current.number != 0)
        return current.number;
    if (woken_at == 0) {
        RegisterXactCallback(insert_at_commit, NULL);
        RegisterSubXactCallback(forget_if_undone, NULL);
    }
    if (woken_at == 0 ||
        TimestampDifferenceExceeds(woken_at, GetCurrentTimestamp(), WAKING_INTERVAL_MS)) {
        woken_at = GetCurrentTimestamp();
        queue_was_added_to = true;
    }
    current.taken_in = GetCurrentSubTransactionId();
    return current.number = event_next_position(store);
}

bool audit_has_expired_rows(Store *store)
{
    return !table_is_empty(table_get(store, TABLE_AUDIT)) &&
           DatumGetBool(
               owner_sql_value("SELECT min(committed_at) < unirust_internal.audit_expiry() "
                               "IS TRUE FROM unirust_internal.audit_commit",
                               0, NULL, NULL));
}
