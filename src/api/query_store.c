/*
 * Opening the store costs more than reading an entity, so it stays open as the query's own scans
 * do, and is safe for the same reasons. Every call of one query has the same snapshot and the same
 * resource owner, even when a cursor is fetched in different subtransactions. After an error there
 * are no more calls, and the resource owner releases the tables, their pages and the snapshot.
 */
#include "compat.h"

#include "executor/executor.h"

#include "api/query_store.h"
#include "store/open.h"

static void close_store(Datum store)
{
    store_close((Store *)DatumGetPointer(store));
}

static QueryStore *open_until_query_ends(EState *query)
{
    MemoryContext caller = MemoryContextSwitchTo(query->es_query_cxt);
    QueryStore *kept = palloc0(sizeof(QueryStore));

    kept->store = store_open(STORE_READ);
    /* The function's own ExprContext would not do: its callbacks run after every entity. */
    RegisterExprContextCallback(CreateExprContext(query), close_store,
                                PointerGetDatum(kept->store));
    MemoryContextSwitchTo(caller);
    return kept;
}

QueryStore *query_store(FunctionCallInfo fcinfo)
{
    FmgrInfo *function = fcinfo->flinfo;
    ReturnSetInfo *call = (ReturnSetInfo *)fcinfo->resultinfo;

    if (call == NULL || !IsA(call, ReturnSetInfo) || call->econtext->ecxt_estate == NULL)
        elog(ERROR, "a function that reads an entity was called outside a query");
    if (function->fn_extra == NULL)
        function->fn_extra = open_until_query_ends(call->econtext->ecxt_estate);
    return function->fn_extra;
}
