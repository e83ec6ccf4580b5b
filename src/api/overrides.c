/* Must-links, cannot-links and isolated records. */
#include "compat.h"

#include "api/function.h"
#include "link/overrides.h"

static Datum add_override(OverrideRow row, const char *note)
{
    Call *call = call_begin(STORE_WRITE);
    int64 id = overrides_add(call, &row, note);

    call_end(call);
    PG_RETURN_INT64(id);
}

static Datum add_pair_override(FunctionCallInfo fcinfo, OverrideKind kind)
{
    Identity a = arg_identity(fcinfo, 0, 1, 2);
    Identity b = arg_identity(fcinfo, 0, 3, 4);

    if (identity_compare(&a, &b) == 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("a %s needs two records, but names %s twice", override_kind_name(kind),
                       identity_label(&a)));
    return add_override((OverrideRow){.kind = kind, .records = {a, b}},
                        arg_optional_string(fcinfo, 5));
}

SQL_FUNCTION(unirust_must_link)
{
    return add_pair_override(fcinfo, OVERRIDE_MUST_LINK);
}

SQL_FUNCTION(unirust_cannot_link)
{
    return add_pair_override(fcinfo, OVERRIDE_CANNOT_LINK);
}

SQL_FUNCTION(unirust_isolate)
{
    Identity record = arg_identity(fcinfo, 0, 1, 2);

    return add_override((OverrideRow){.kind = OVERRIDE_ISOLATE, .records = {record, record}},
                        arg_optional_string(fcinfo, 3));
}

SQL_FUNCTION(unirust_drop_override)
{
    int64 id = DatumGetInt64(arg_datum(fcinfo, 0, "override_id"));
    Call *call = call_begin(STORE_WRITE);

    overrides_drop(call, id);
    call_end(call);
    PG_RETURN_VOID();
}
