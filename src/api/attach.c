/* Attaching and detaching tables, and the trigger that follows them. */
#include "compat.h"

#include "api/function.h"
#include "input/attach.h"
#include "input/input.h"

static Oid arg_source(FunctionCallInfo fcinfo)
{
    return DatumGetObjectId(arg_datum(fcinfo, 0, "source"));
}

SQL_FUNCTION(unirust_attach_table)
{
    attach_table(
        (AttachRequest){.source = arg_source(fcinfo),
                        .entity_type = arg_text(fcinfo, 1, "entity_type").data,
                        .uid_column = arg_text(fcinfo, 2, "uid_column").data,
                        .perspective = arg_optional_string(fcinfo, 3),
                        .valid_from_column = arg_optional_string(fcinfo, 4),
                        .valid_to_column = arg_optional_string(fcinfo, 5),
                        .valid_column = arg_optional_string(fcinfo, 6),
                        .columns = PG_ARGISNULL(7) ? NULL : PG_GETARG_JSONB_P(7),
                        .keep_history = arg_flag(fcinfo, 8, "keep_history"),
                        .skip_errors = input_skips_errors(arg_text(fcinfo, 9, "on_error"))});
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_detach_table)
{
    attach_undo(arg_source(fcinfo), arg_flag(fcinfo, 1, "delete_records"));
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_sync_table)
{
    attach_sync_again(arg_source(fcinfo));
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_follow_statement)
{
    if (!CALLED_AS_TRIGGER(fcinfo))
        ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
                errmsg("follow_statement can only be called as a trigger"));
    attach_follow_statement((TriggerData *)fcinfo->context);
    PG_RETURN_POINTER(NULL);
}
