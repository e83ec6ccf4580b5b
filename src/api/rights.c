/* The views' check of entity types, and the functions whose SQL must know who calls them. */
#include "compat.h"

#include "catalog/pg_type.h"
#include "nodes/execnodes.h"
#include "nodes/supportnodes.h"

#include "api/function.h"
#include "report/view_rights.h"
#include "store/owner_sql.h"

SQL_FUNCTION(unirust_may_read)
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("may_read() works only in the views of unirust"));
}

SQL_FUNCTION(unirust_plan_may_read)
{
    SupportRequestSimplify *request = (SupportRequestSimplify *)PG_GETARG_POINTER(0);

    if (!IsA(request, SupportRequestSimplify) || request->root == NULL ||
        request->root->parse == NULL)
        PG_RETURN_POINTER(NULL);
    PG_RETURN_POINTER(view_rights_plan(request->root, linitial(request->fcall->args)));
}

/* As a text[]. NULL stands for every type. */
static NullableDatum types_to_datum(const Texts *types)
{
    return (NullableDatum){types != NULL ? texts_to_datum(types) : 0, types == NULL};
}

/* Gives the rows of a query of the caller's rules ($1) and of the types to look at ($2). */
static Datum rows_about_types(FunctionCallInfo fcinfo, const char *sql, const Texts *types)
{
    NullableDatum arguments[] = {{JsonbPGetDatum(readable_rules())}, types_to_datum(types)};

    rows_begin(fcinfo);
    owner_sql_read(sql, 2, (Oid[]){JSONBOID, TEXTARRAYOID}, arguments,
                   ((ReturnSetInfo *)fcinfo->resultinfo)->setResult);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_key_report)
{
    return rows_about_types(fcinfo, "SELECT * FROM unirust_internal.key_report($1, $2)",
                            rights_of_user(RIGHT_READ));
}

SQL_FUNCTION(unirust_diagnose)
{
    const char *sql = rights_of_user(RIGHT_READ) == NULL
                          ? "SELECT * FROM unirust_internal.diagnose($1, $2[1], true)"
                          : "SELECT DISTINCT finding.* FROM unnest($2) AS wanted, "
                            "unirust_internal.diagnose($1, wanted, false) AS finding "
                            "ORDER BY severity, problem, subject, detail";

    return rows_about_types(fcinfo, sql, arg_optional_types(fcinfo, 0, RIGHT_READ));
}

SQL_FUNCTION(unirust_golden_as_known)
{
    NullableDatum golden =
        owner_sql_read_value("SELECT unirust_internal.golden_as_known($1, $2, $3, $4)", 4,
                             (Oid[]){INT8OID, TIMESTAMPTZOID, TIMESTAMPTZOID, TEXTARRAYOID},
                             (NullableDatum[]){fcinfo->args[0], fcinfo->args[1], fcinfo->args[2],
                                               types_to_datum(rights_of_user(RIGHT_READ))});

    fcinfo->isnull = golden.isnull;
    return golden.value;
}

SQL_FUNCTION(unirust_claim)
{
    Datum entity_type = text_to_datum(arg_entity_type(fcinfo, 0, RIGHT_WRITE));

    owner_sql_run_with("SELECT unirust_internal.claim($1)", 1, &(Oid){TEXTOID}, &entity_type, NULL);
    PG_RETURN_VOID();
}
