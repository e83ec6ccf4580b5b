/* Functions that work on the whole store. */
#include "compat.h"

#include "api/function.h"
#include "core/limits.h"
#include "link/call.h"
#include "link/verify.h"
#include "store/feed.h"
#include "store/ontology_table.h"
#include "store/shards.h"

static void add_problem(const char *problem, const char *detail, void *fcinfo)
{
    Datum values[] = {CStringGetTextDatum(problem), CStringGetTextDatum(detail)};

    rows_add(fcinfo, values, (bool[lengthof(values)]){0});
}

SQL_FUNCTION(unirust_verify)
{
    Store *store = store_open(STORE_READ);

    rows_begin(fcinfo);
    verify_store(store, add_problem, fcinfo);
    store_close(store);
    PG_RETURN_VOID();
}

/* Saving the rules gives them a new stamp, which turns away writers with older snapshots. */
static Call *begin_overhaul(void)
{
    Call *call = call_begin(STORE_EXCLUSIVE);

    ontology_table_save(call->store, call->store->ontology);
    return call;
}

SQL_FUNCTION(unirust_rebuild)
{
    Call *call = begin_overhaul();

    call_rebuild(call);
    call_end(call);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_reset)
{
    Call *call = begin_overhaul();

    feed_publish_all(call->store, EVENT_RETIRED);
    shards_erase(call->store);
    if (!PG_ARGISNULL(0) && PG_GETARG_BOOL(0))
        ontology_table_save(call->store, ontology_create());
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

    Call *call = begin_overhaul();

    if (count != call->store->shards) {
        shards_redistribute(call->store, count);
        call_rebuild(call);
    }
    call_end(call);
    PG_RETURN_VOID();
}
