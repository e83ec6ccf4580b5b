/* The rows of unirust_conflicts, an entity at a time. */
#include "compat.h"

#include "api/function.h"
#include "api/query_store.h"

SQL_FUNCTION(unirust_read_conflicts)
{
    QueryStore *kept = query_store(fcinfo);

    if (kept->neighbourhood == NULL)
        kept->neighbourhood = neighbourhood_cache_create(kept->store->memory);

    Conflicts conflicts = conflicts_of_entity(kept->store, PG_GETARG_INT64(0), kept->neighbourhood);

    rows_begin(fcinfo);
    vector_each (conflict, conflicts)
        rows_add(fcinfo,
                 (Datum[]){CStringGetTextDatum(conflict_kind_name(conflict->kind)),
                           Int64GetDatum(conflict->other_entity_id),
                           conflict->attribute.length > 0 ? text_to_datum(conflict->attribute) : 0,
                           period_to_datum(conflict->valid),
                           conflict->rule != NULL ? CStringGetTextDatum(conflict->rule) : 0,
                           PointerGetDatum(conflict->claims)},
                 (bool[]){false, conflict->other_entity_id == NO_ENTITY,
                          conflict->attribute.length == 0, false, conflict->rule == NULL, false});
    PG_RETURN_VOID();
}
