/* The forms of ingest, and deletes. */
#include "compat.h"

#include "utils/timestamp.h"

#include "api/function.h"
#include "core/render.h"
#include "input/input.h"
#include "input/snapshot.h"
#include "store/entity_table.h"

static const char *const status_names[STATUS_COUNT] = {[STATUS_INSERTED] = "inserted",
                                                       [STATUS_UPDATED] = "updated",
                                                       [STATUS_UNCHANGED] = "unchanged",
                                                       [STATUS_REJECTED] = "rejected"};

/* The readers report a missing part of an identity themselves, with the record's name. */
static Text arg_text_or_empty(FunctionCallInfo fcinfo, int n)
{
    return PG_ARGISNULL(n) ? text_of("") : text_from_datum(PG_GETARG_DATUM(n));
}

SQL_FUNCTION(unirust_ingest_one)
{
    Identity identity = {arg_text_or_empty(fcinfo, 0), arg_text_or_empty(fcinfo, 1),
                         PG_ARGISNULL(2) ? text_of("") : arg_uid(fcinfo, 2)};

    PG_RETURN_INT64(load_attributes(
        identity,
        PG_ARGISNULL(3)
            ? NULL
            : render_as_jsonb(PG_GETARG_DATUM(3), get_fn_expr_argtype(fcinfo->flinfo, 3)),
        PG_ARGISNULL(4) ? ALL_TIME : period_from_datum(PG_GETARG_DATUM(4)),
        input_mode(arg_text(fcinfo, 5, "mode"))));
}

static void add_result(int ordinal, const Write *write, void *fcinfo)
{
    const Identity *identity = &write->record.identity;
    Datum values[] = {Int32GetDatum(ordinal),
                      text_to_datum(identity->entity_type),
                      text_to_datum(identity->perspective),
                      text_to_datum(identity->uid),
                      Int64GetDatum(write->entity_id),
                      CStringGetTextDatum(status_names[write->status]),
                      BoolGetDatum(write->pending),
                      CStringGetTextDatum(write->error != NULL ? write->error : "")};
    bool nulls[] = {false,
                    identity->entity_type.length == 0,
                    identity->perspective.length == 0,
                    identity->uid.length == 0,
                    write->entity_id == NO_ENTITY,
                    false,
                    false,
                    write->error == NULL};

    rows_add(fcinfo, values, nulls);
}

SQL_FUNCTION(unirust_ingest_json)
{
    Jsonb *records = DatumGetJsonbP(arg_datum(fcinfo, 0, "records"));
    WriteMode mode = input_mode(arg_text(fcinfo, 1, "mode"));
    bool skip_errors = input_skips_errors(arg_text(fcinfo, 2, "on_error"));

    rows_begin(fcinfo);
    load_json(records, mode, skip_errors, add_result, fcinfo);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_ingest_query)
{
    WriteMode mode = input_mode(arg_text(fcinfo, 3, "mode"));
    bool skip_errors = input_skips_errors(arg_text(fcinfo, 4, "on_error"));
    Identity defaults = {arg_text_or_empty(fcinfo, 1), arg_text_or_empty(fcinfo, 2), text_of("")};
    /* A user's view may still call the declaration of 0.1.0, which lacks this argument. */
    bool expand_json = PG_NARGS() > 5 && arg_flag(fcinfo, 5, "expand_json");
    LoadTotals totals =
        load_query(arg_text(fcinfo, 0, "query").data, defaults, mode, skip_errors, expand_json);
    Datum values[STATUS_COUNT];

    for (int status = 0; status < STATUS_COUNT; status++)
        values[status] = Int64GetDatum(totals.of[status]);
    rows_begin(fcinfo);
    rows_add(fcinfo, values, NULL);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_ingest_snapshot)
{
    SnapshotTotals totals = snapshot_load(
        &(SnapshotRequest){.query = arg_text(fcinfo, 0, "query").data,
                           .source = {arg_entity_type(fcinfo, 1, RIGHT_WRITE),
                                      arg_text(fcinfo, 2, "perspective"), text_of("")},
                           .has_time = !PG_ARGISNULL(3),
                           .as_of = PG_GETARG_TIMESTAMPTZ(3),
                           .skip_errors = input_skips_errors(arg_text(fcinfo, 4, "on_error")),
                           .max_ended = DatumGetFloat8(arg_datum(fcinfo, 5, "max_ended"))});
    const int64 *present = totals.present.of;

    rows_begin(fcinfo);
    rows_add(fcinfo,
             (Datum[]){Int64GetDatum(present[STATUS_INSERTED]),
                       Int64GetDatum(present[STATUS_UPDATED]),
                       Int64GetDatum(present[STATUS_UNCHANGED]), Int64GetDatum(totals.ended),
                       Int64GetDatum(present[STATUS_REJECTED])},
             NULL);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_delete)
{
    PG_RETURN_BOOL(load_one((Write){{arg_identity(fcinfo, 1, RIGHT_WRITE)}, WRITE_DELETE}).status ==
                   STATUS_UPDATED);
}

SQL_FUNCTION(unirust_delete_perspective)
{
    Text perspective = arg_text(fcinfo, 0, "perspective");

    PG_RETURN_INT64(
        load_delete_perspective(perspective, arg_optional_types(fcinfo, 1, RIGHT_WRITE)));
}
