/* unirust_query(): terms in, hits out. */
#include "compat.h"

#include "api/function.h"
#include "input/query_terms.h"
#include "report/query.h"

static void add_hit(const QueryHit *hit, void *fcinfo)
{
    rows_add(fcinfo,
             (Datum[]){Int64GetDatum(hit->entity_id), text_to_datum(hit->entity_type),
                       period_to_datum(hit->valid),
                       CStringGetTextDatum(hit->has_rival ? "conflict" : "match"),
                       JsonbPGetDatum(hit->golden)},
             NULL);
}

SQL_FUNCTION(unirust_query)
{
    TermQuery query = {.terms = query_terms_read(DatumGetJsonbP(arg_datum(fcinfo, 0, "terms"))),
                       .during = PG_ARGISNULL(1) ? ALL_TIME : period_from_datum(PG_GETARG_DATUM(1)),
                       .entity_types = arg_optional_types(fcinfo, 2, RIGHT_READ),
                       .report = add_hit,
                       .state = fcinfo};
    Store *store = store_open(STORE_READ);

    rows_begin(fcinfo);
    query_run(store, &query);
    store_close(store);
    PG_RETURN_VOID();
}
