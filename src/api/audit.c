/* The audit, and erasure. */
#include "compat.h"

#include "utils/timestamp.h"

#include "api/function.h"
#include "input/erase.h"
#include "link/audit.h"
#include "report/golden_record.h"

SQL_FUNCTION(unirust_set_audit)
{
    audit_set(PG_ARGISNULL(0) ? NULL : PG_GETARG_INTERVAL_P(0));
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_golden_of_records)
{
    Text entity_type = text_from_datum(PG_GETARG_DATUM(0));
    Texts perspectives = array_texts(PG_GETARG_DATUM(1));
    Texts uids = array_texts(PG_GETARG_DATUM(2));
    Texts contents = array_texts(PG_GETARG_DATUM(3));
    Store *store = store_open(STORE_READ);
    RecordRows rows = {0};

    Assert(perspectives.count == contents.count && uids.count == contents.count);
    for (int i = 0; i < contents.count; i++) {
        RecordRow row = {{entity_type, perspectives.items[i], uids.items[i]}};

        row_set_content(&row, store->ontology, contents.items[i]);
        vector_push(rows, row);
    }

    EntityValues entity_values =
        entity_values_of_rows(store->ontology, NO_ENTITY, entity_type, &rows);
    Jsonb *attributes = golden_record_at(&entity_values, PG_GETARG_TIMESTAMPTZ(4));

    store_close(store);
    fcinfo->isnull = attributes == NULL;
    PG_RETURN_JSONB_P(attributes);
}

SQL_FUNCTION(unirust_erase)
{
    PG_RETURN_INT64(erase_entity(DatumGetInt64(arg_datum(fcinfo, 0, "entity_id"))));
}
