/* What the SQL that follows attached tables through schema changes and restores calls. */
#include "compat.h"

#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "api/function.h"
#include "input/attach.h"
#include "input/attach_reach.h"
#include "input/attach_triggers.h"
#include "store/attachment_table.h"
#include "store/catalog.h"

static Ids arg_oids(FunctionCallInfo fcinfo, int n)
{
    ArrayIterator elements = array_create_iterator(PG_GETARG_ARRAYTYPE_P(n), 0, NULL);
    Ids oids = {0};
    Datum element;
    bool is_null;

    while (array_iterate(elements, &element, &is_null))
        if (!is_null && OidIsValid(DatumGetObjectId(element)))
            vector_push(oids, DatumGetObjectId(element));
    return oids;
}

SQL_FUNCTION(unirust_tables_reached)
{
    Ids relations = arg_oids(fcinfo, 0);
    Ids tables = tables_reached(&relations);
    ArrayBuildState *result = NULL;

    if (tables.count == 0)
        PG_RETURN_NULL();
    vector_each (table, tables)
        result = accumArrayResult(result, ObjectIdGetDatum((Oid)*table), false, OIDOID,
                                  CurrentMemoryContext);
    return makeArrayResult(result, CurrentMemoryContext);
}

SQL_FUNCTION(unirust_attachments_of)
{
    Ids tables = arg_oids(fcinfo, 0);
    Ints ids = tables.count > 0 ? attachments_of(tables) : (Ints){0};

    rows_begin(fcinfo);
    vector_each (id, ids)
        rows_add(fcinfo, (Datum[]){Int32GetDatum(*id)}, NULL);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_add_triggers)
{
    triggers_add(PG_GETARG_OID(0));
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_drop_triggers)
{
    triggers_drop(PG_GETARG_OID(0));
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_sync)
{
    attach_follow_reshape(PG_GETARG_OID(0));
    PG_RETURN_VOID();
}

/* Needs no right on the schema. A table that had gone was dumped as a number, which names none. */
SQL_FUNCTION(unirust_table_ref_in)
{
    List *names = textToQualifiedNameList(cstring_to_text(PG_GETARG_CSTRING(0)));
    const RangeVar *name = makeRangeVarFromNameList(names);

    if (name->schemaname == NULL)
        PG_RETURN_OID(RelnameGetRelid(name->relname));
    PG_RETURN_OID(get_relname_relid(name->relname, LookupNamespaceNoError(name->schemaname)));
}

/* Only the script of 0.1.0 names this, so all that is left to do is to report the versions. */
SQL_FUNCTION(unirust_check_attachments_are_current)
{
    catalog_get();
    PG_RETURN_VOID();
}
