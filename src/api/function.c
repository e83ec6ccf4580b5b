#include "compat.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/tuplestore.h"

#include "api/function.h"

Datum arg_datum(FunctionCallInfo fcinfo, int n, const char *name)
{
    if (PG_ARGISNULL(n))
        ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                errmsg("%s must not be null", name));
    return PG_GETARG_DATUM(n);
}

Text arg_text(FunctionCallInfo fcinfo, int n, const char *name)
{
    return text_copy(text_from_datum(arg_datum(fcinfo, n, name)));
}

char *arg_optional_string(FunctionCallInfo fcinfo, int n)
{
    return PG_ARGISNULL(n) ? NULL : TextDatumGetCString(PG_GETARG_DATUM(n));
}

Identity arg_identity(FunctionCallInfo fcinfo, int type_n, int perspective_n, int uid_n)
{
    Identity identity;

    identity.entity_type = arg_text(fcinfo, type_n, "entity_type");
    identity.perspective = arg_text(fcinfo, perspective_n, "perspective");
    identity.uid = arg_text(fcinfo, uid_n, "uid");
    return identity;
}

void rows_begin(FunctionCallInfo fcinfo)
{
    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
}

void rows_add(FunctionCallInfo fcinfo, Datum *values, bool *nulls)
{
    static bool no_nulls[MaxTupleAttributeNumber];
    ReturnSetInfo *result = (ReturnSetInfo *)fcinfo->resultinfo;

    tuplestore_putvalues(result->setResult, result->setDesc, values,
                         nulls != NULL ? nulls : no_nulls);
}
