/* Explanations and pictures. */
#include "compat.h"

#include "api/function.h"
#include "report/diagram.h"
#include "report/explain.h"

static RecordRow existing_record(Store *store, Identity identity)
{
    RecordRow row;

    if (!record_find(store, &identity, &row))
        ereport(ERROR, errcode(ERRCODE_NO_DATA_FOUND),
                errmsg("%s does not exist", identity_describe(&identity)));
    return row;
}

SQL_FUNCTION(unirust_explain)
{
    Store *store = store_open(STORE_READ);
    RecordRow a = existing_record(store, arg_identity(fcinfo, 1, RIGHT_READ));
    RecordRow b = existing_record(store, arg_identity(fcinfo, 3, RIGHT_READ));
    Reasons reasons = explain_pair(store, &a, &b);

    store_close(store);
    rows_begin(fcinfo);
    vector_each (reason, reasons)
        rows_add(fcinfo,
                 (Datum[]){Int32GetDatum(reason - reasons.items + 1),
                           CStringGetTextDatum(reason->verdict),
                           CStringGetTextDatum(identity_label(reason->from)),
                           CStringGetTextDatum(identity_label(reason->to)),
                           reason->rule != NULL ? CStringGetTextDatum(reason->rule) : 0,
                           period_to_datum(reason->valid), CStringGetTextDatum(reason->detail)},
                 (bool[]){false, false, false, false, reason->rule == NULL,
                          period_is_empty(reason->valid), false});
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_graph)
{
    Store *store = store_open(STORE_READ);
    EntityRow entity;
    const char *diagram =
        diagram_of(store, arg_entity(fcinfo, store, &entity) ? entity.id : NO_ENTITY,
                   arg_text(fcinfo, 1, "format").data);

    store_close(store);
    if (diagram == NULL)
        PG_RETURN_NULL();
    PG_RETURN_DATUM(CStringGetTextDatum(diagram));
}
