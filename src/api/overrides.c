/* Must-links, cannot-links, isolated records, pins and rejections. */
#include "compat.h"

#include "api/function.h"
#include "core/limits.h"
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
    Identity a = arg_identity(fcinfo, 1, RIGHT_WRITE);
    Identity b = arg_identity(fcinfo, 3, RIGHT_WRITE);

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
    Identity record = arg_identity(fcinfo, 1, RIGHT_WRITE);

    return add_override((OverrideRow){.kind = OVERRIDE_ISOLATE, .records = {record, record}},
                        arg_optional_string(fcinfo, 3));
}

static Datum add_value_override(FunctionCallInfo fcinfo, bool is_pin)
{
    Identity record = arg_identity(fcinfo, 1, RIGHT_WRITE);
    Descriptor descriptor = {attribute_name(arg_text(fcinfo, 3, "attribute")),
                             is_pin && PG_ARGISNULL(4) ? text_of("") : arg_text(fcinfo, 4, "value"),
                             PG_ARGISNULL(5) ? ALL_TIME : period_from_datum(PG_GETARG_DATUM(5))};

    limit_check(descriptor.value.length, MAX_VALUE_BYTES, "value", " bytes");
    if (normalize_is_blank(descriptor.value))
        descriptor.value = text_of("");
    if (descriptor.value.length == 0 && !is_pin)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("a blank value cannot be rejected"));
    if (period_is_empty(descriptor.valid))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("valid must not be empty"));

    Call *call = call_begin(STORE_WRITE);
    int64 id = overrides_add_for_value(call, &record, &(ValueOverride){0, is_pin, descriptor},
                                       arg_optional_string(fcinfo, 6));

    call_end(call);
    PG_RETURN_INT64(id);
}

SQL_FUNCTION(unirust_pin)
{
    return add_value_override(fcinfo, true);
}

SQL_FUNCTION(unirust_reject)
{
    return add_value_override(fcinfo, false);
}

SQL_FUNCTION(unirust_drop_override)
{
    int64 id = DatumGetInt64(arg_datum(fcinfo, 0, "override_id"));
    Call *call = call_begin(STORE_WRITE);

    overrides_drop(call, id);
    call_end(call);
    PG_RETURN_VOID();
}
