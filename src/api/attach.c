/* Attaching and detaching tables, and the trigger that follows them. */
#include "compat.h"

#include "api/function.h"
#include "input/attach.h"
#include "input/input.h"

static Oid arg_source(FunctionCallInfo fcinfo)
{
    return DatumGetObjectId(arg_datum(fcinfo, 0, "source"));
}

/* A user's view may still call the declaration of 0.1.0, which ends before this argument. */
#define ARG_UID_COLUMNS 10

static Texts arg_uid_columns(FunctionCallInfo fcinfo)
{
    Texts columns = {0};

    if (PG_NARGS() <= ARG_UID_COLUMNS || PG_ARGISNULL(ARG_UID_COLUMNS)) {
        vector_push(columns, arg_text(fcinfo, 2, "uid_column"));
        return columns;
    }
    columns = arg_texts(fcinfo, ARG_UID_COLUMNS, "uid_columns");

    Texts distinct = array_texts(PG_GETARG_DATUM(ARG_UID_COLUMNS));

    vector_sort_unique(distinct, compare_names);
    if (!PG_ARGISNULL(2) || columns.count == 0 || distinct.count < columns.count)
        ereport(
            ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("uid_columns must name one or more different columns, in place of uid_column"));
    return columns;
}

SQL_FUNCTION(unirust_attach_table)
{
    attach_table(
        (AttachRequest){.source = arg_source(fcinfo),
                        .entity_type = arg_text(fcinfo, 1, "entity_type").data,
                        .uid_columns = arg_uid_columns(fcinfo),
                        .perspective = arg_optional_string(fcinfo, 3),
                        .valid_from_column = arg_optional_string(fcinfo, 4),
                        .valid_to_column = arg_optional_string(fcinfo, 5),
                        .valid_column = arg_optional_string(fcinfo, 6),
                        .columns = PG_ARGISNULL(7) ? NULL : PG_GETARG_JSONB_P(7),
                        .keep_history = arg_flag(fcinfo, 8, "keep_history"),
                        .skip_errors = input_skips_errors(arg_text(fcinfo, 9, "on_error")),
                        .expand_json = PG_NARGS() > 11 && arg_flag(fcinfo, 11, "expand_json")});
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
