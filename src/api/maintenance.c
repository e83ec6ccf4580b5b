/* Functions that work on the whole store. */
#include "compat.h"

#include "commands/event_trigger.h"

#include "api/function.h"
#include "core/limits.h"
#include "link/rebuild.h"
#include "link/verify.h"
#include "store/ddl_guard.h"
#include "store/shards.h"
#include "worker/on_demand.h"

static void add_problem(const char *problem, const char *detail, void *fcinfo)
{
    Datum values[] = {CStringGetTextDatum(problem), CStringGetTextDatum(detail)};

    rows_add(fcinfo, values, NULL);
}

SQL_FUNCTION(unirust_verify)
{
    Store *store = store_open(STORE_READ);

    rows_begin(fcinfo);
    verify_store(store, add_problem, fcinfo);
    store_close(store);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_reconcile)
{
    Reconciled done = reconcile_on_demand();

    rows_begin(fcinfo);
    rows_add(fcinfo,
             (Datum[]){Int64GetDatum(done.keys), Int64GetDatum(done.merges),
                       Int64GetDatum(done.splits), Int64GetDatum(done.blocked)},
             NULL);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_rebuild)
{
    store_lock(STORE_EXCLUSIVE);
    shards_repair();

    Call *call = call_begin(STORE_EXCLUSIVE);

    rebuild_store(call);
    call_end(call);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_reset)
{
    Call *call = call_begin(STORE_REPLACE);

    rebuild_empty(call, !PG_ARGISNULL(0) && PG_GETARG_BOOL(0));
    call_end(call);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_set_shards)
{
    int count = PG_ARGISNULL(0) ? 0 : PG_GETARG_INT32(0);

    if (count < 1)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("the number of shards must be at least 1"));
    limit_check(count, MAX_SHARDS, "shards", "");

    Call *call = call_begin(STORE_REPLACE);

    rebuild_in_shards(call, count);
    call_end(call);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_guard_tables)
{
    if (CALLED_AS_EVENT_TRIGGER(fcinfo))
        ddl_guard_check(((EventTriggerData *)fcinfo->context)->parsetree);
    PG_RETURN_VOID();
}
