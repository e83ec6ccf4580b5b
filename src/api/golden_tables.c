/* Making golden tables, and what the SQL that keeps and diagnoses them calls. */
#include "compat.h"

#include "api/function.h"
#include "store/dirty_table.h"
#include "store/golden_listings.h"
#include "worker/golden_table.h"

SQL_FUNCTION(unirust_create_golden_table)
{
    Text name = arg_text(fcinfo, 0, "table_name");
    Text entity_type = arg_text(fcinfo, 1, "entity_type");
    Texts attributes = PG_ARGISNULL(2) ? (Texts){0} : array_texts(PG_GETARG_DATUM(2));

    golden_table_create(name.data, entity_type, PG_ARGISNULL(2) ? NULL : &attributes);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_golden_relations)
{
    Ids relations = golden_listed_relations();

    rows_begin(fcinfo);
    vector_each (relation, relations)
        rows_add(fcinfo, (Datum[]){ObjectIdGetDatum((Oid)*relation)}, NULL);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_refresh_golden_table)
{
    PG_RETURN_BOOL(golden_table_refresh(PG_GETARG_OID(0), PG_GETARG_BOOL(1)));
}

SQL_FUNCTION(unirust_check_golden_table)
{
    int64 missing;
    int64 surplus;

    golden_table_check(PG_GETARG_OID(0), PG_GETARG_BOOL(1), &missing, &surplus);
    rows_begin(fcinfo);
    rows_add(fcinfo, (Datum[]){Int64GetDatum(missing), Int64GetDatum(surplus)}, NULL);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_wake_worker)
{
    queue_was_added_to = true;
    PG_RETURN_VOID();
}
