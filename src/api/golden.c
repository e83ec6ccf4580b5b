/* What the golden views call, one entity's golden record and timeline, and users' golden views. */
#include "compat.h"

#include "access/xact.h"
#include "utils/timestamp.h"

#include "api/function.h"
#include "api/query_store.h"
#include "core/dispute.h"
#include "report/golden_columns.h"
#include "report/golden_record.h"
#include "report/golden_view.h"
#include "report/timeline.h"

/* The entity whose id is the first argument. */
static EntityValues find_argument(FunctionCallInfo fcinfo)
{
    return entity_values_find(query_store(fcinfo)->store, PG_GETARG_INT64(0));
}

SQL_FUNCTION(unirust_read_golden_values)
{
    EntityValues entity_values = find_argument(fcinfo);
    GoldenValues values = golden_values_of(&entity_values, true);

    rows_begin(fcinfo);
    vector_each (value, values)
        rows_add(fcinfo,
                 (Datum[]){text_to_datum(value->attribute), text_to_datum(value->spelling),
                           period_to_datum(value->valid), texts_to_datum(&value->perspectives),
                           BoolGetDatum(value->disputed)},
                 NULL);
    PG_RETURN_VOID();
}

static void add_golden_record(Period valid, Jsonb *attributes, void *fcinfo)
{
    rows_add(fcinfo, (Datum[]){period_to_datum(valid), JsonbPGetDatum(attributes)}, NULL);
}

SQL_FUNCTION(unirust_read_golden_records)
{
    EntityValues entity_values = find_argument(fcinfo);

    rows_begin(fcinfo);
    golden_records_visit(&entity_values, add_golden_record, fcinfo);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_read_golden_current)
{
    EntityValues entity_values = find_argument(fcinfo);
    Jsonb *attributes = golden_record_at(&entity_values, GetCurrentTransactionStartTimestamp());

    rows_begin(fcinfo);
    if (attributes != NULL)
        rows_add(fcinfo, (Datum[]){JsonbPGetDatum(attributes)}, NULL);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_read_typed_value)
{
    Text name = text_from_datum(arg_datum(fcinfo, 2, "attribute"));

    /* All calls of one query have one snapshot, and the rules last until the transaction ends. */
    if (fcinfo->flinfo->fn_extra == NULL) {
        Store *store = store_open(STORE_READ);

        fcinfo->flinfo->fn_extra = (void *)store->ontology;
        store_close(store);
    }

    NullableDatum read = golden_column_value(
        DatumGetJsonbP(arg_datum(fcinfo, 0, "attributes")), name,
        ontology_attribute(fcinfo->flinfo->fn_extra,
                           text_from_datum(arg_datum(fcinfo, 1, "entity_type")), name),
        get_fn_expr_argtype(fcinfo->flinfo, 3), -1);

    fcinfo->isnull = read.isnull;
    return read.value;
}

SQL_FUNCTION(unirust_golden)
{
    Store *store = store_open(STORE_READ);
    Jsonb *attributes = NULL;
    EntityRow entity;

    if (arg_entity(fcinfo, store, &entity)) {
        EntityValues entity_values = entity_values_load(store, &entity);

        attributes = golden_record_at(&entity_values, PG_GETARG_TIMESTAMPTZ(1));
    }
    store_close(store);
    fcinfo->isnull = attributes == NULL;
    PG_RETURN_JSONB_P(attributes);
}

SQL_FUNCTION(unirust_timeline)
{
    Store *store = store_open(STORE_READ);
    const char *picture = NULL;
    EntityRow entity;

    if (arg_entity(fcinfo, store, &entity))
        picture = timeline_draw(store, &entity);
    store_close(store);
    if (picture == NULL)
        PG_RETURN_NULL();
    PG_RETURN_TEXT_P(cstring_to_text(picture));
}

SQL_FUNCTION(unirust_create_golden_view)
{
    Text name = arg_text(fcinfo, 0, "view_name");
    Text entity_type = arg_text(fcinfo, 1, "entity_type");
    Texts attributes = PG_ARGISNULL(2) ? (Texts){0} : array_texts(PG_GETARG_DATUM(2));

    golden_view_create(name.data, entity_type, PG_ARGISNULL(2) ? NULL : &attributes,
                       arg_flag(fcinfo, 3, "history"));
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_disputes)
{
    EntityValues entity_values = find_argument(fcinfo);
    DisputeAlgorithm algorithm = PG_GETARG_BOOL(1) ? DISPUTE_ATOMIC_INTERVALS : DISPUTE_SWEEP_LINE;

    rows_begin(fcinfo);
    vector_each (of_attribute, entity_values.attributes) {
        Holdings holdings = attribute_holdings(&entity_values, of_attribute);
        ValueSetPeriods sets = value_sets_of(&holdings, SURVIVORSHIP_NONE);
        Periods disputes = disputes_find(&sets, algorithm);

        vector_each (period, disputes)
            rows_add(fcinfo,
                     (Datum[]){text_to_datum(of_attribute->attribute), period_to_datum(*period)},
                     NULL);
    }
    PG_RETURN_VOID();
}
