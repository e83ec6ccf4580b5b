/* Attaching and detaching tables, and the trigger that follows them. */
#include "compat.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "api/attach_sync.h"
#include "api/function.h"
#include "core/limits.h"
#include "store/catalog.h"

enum {
    ARG_SOURCE,
    ARG_ENTITY_TYPE,
    ARG_UID_COLUMN,
    ARG_PERSPECTIVE,
    ARG_VALID_FROM_COLUMN,
    ARG_VALID_TO_COLUMN,
    ARG_VALID_COLUMN,
    ARG_COLUMNS,
    ARG_KEEP_HISTORY,
    ARG_ON_ERROR,
    ARG_COUNT
};

/* The table in the first argument, with its writers kept out until commit. */
static Oid lock_own_table(FunctionCallInfo fcinfo)
{
    Oid source = DatumGetObjectId(arg_datum(fcinfo, ARG_SOURCE, "source"));
    Relation table = try_table_open(source, AccessShareLock);

    PreventCommandIfReadOnly("a unirust write");
    if (table == NULL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("table with OID %u does not exist", source));

    Form_pg_class form = table->rd_rel;

    if (!has_privs_of_role(GetUserId(), form->relowner))
        aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, NameStr(form->relname));
    if ((form->relkind != RELKIND_RELATION && form->relkind != RELKIND_PARTITIONED_TABLE) ||
        form->relpersistence == RELPERSISTENCE_TEMP || form->relnamespace == catalog_get()->schema)
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("\"%s\" is not a table that can be attached", NameStr(form->relname)),
                errhint("Load views, foreign and temporary tables with unirust_ingest_query."));
    table_close(table, NoLock);
    LockRelationOid(source, ShareRowExclusiveLock);
    find_all_inheritors(source, ShareRowExclusiveLock, NULL);
    return source;
}

/* An old snapshot could hide some of the table's records; exclusive access checks for that. */
static Call *begin_whole_table(void)
{
    return call_begin(IsolationUsesXactSnapshot() ? STORE_EXCLUSIVE : STORE_WRITE);
}

static Attachment *require_attachment(const Call *call, Oid source)
{
    Attachment *attachment = attachment_find(call->store, source);

    if (attachment == NULL || attachment->source != source)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("table \"%s\" is not attached", get_rel_name(source)));
    return attachment;
}

static void check_name(Text name, const char *what)
{
    if (name.length == 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the %s is empty", what));
    limit_check(name.length, MAX_NAME_BYTES, what, " bytes");
}

static void check_time_columns(FunctionCallInfo fcinfo)
{
    bool has_bounds = !PG_ARGISNULL(ARG_VALID_FROM_COLUMN) || !PG_ARGISNULL(ARG_VALID_TO_COLUMN);
    bool has_range = !PG_ARGISNULL(ARG_VALID_COLUMN);

    if (has_bounds && has_range)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("valid_column cannot be given with valid_from_column or valid_to_column"));
    if (DatumGetBool(arg_datum(fcinfo, ARG_KEEP_HISTORY, "keep_history")) &&
        (has_bounds || has_range))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("keep_history is for tables that have no time columns"));
}

SQL_FUNCTION(unirust_attach_table)
{
    Oid source = lock_own_table(fcinfo);
    Text perspective = PG_ARGISNULL(ARG_PERSPECTIVE)
                           ? text_of(get_rel_name(source))
                           : arg_text(fcinfo, ARG_PERSPECTIVE, "perspective");
    Oid types[ARG_COUNT] = {REGCLASSOID, TEXTOID, TEXTOID,  TEXTOID, TEXTOID,
                            TEXTOID,     TEXTOID, JSONBOID, BOOLOID, BOOLOID};
    Datum values[ARG_COUNT];
    char nulls[ARG_COUNT];

    check_name(arg_text(fcinfo, ARG_ENTITY_TYPE, "entity_type"), "entity type");
    check_name(perspective, "perspective");
    check_time_columns(fcinfo);
    for (int i = 0; i < ARG_COUNT; i++) {
        values[i] = PG_GETARG_DATUM(i);
        nulls[i] = PG_ARGISNULL(i) && i != ARG_PERSPECTIVE ? 'n' : ' ';
    }
    values[ARG_UID_COLUMN] = arg_datum(fcinfo, ARG_UID_COLUMN, "uid_column");
    values[ARG_PERSPECTIVE] = text_to_datum(perspective);
    values[ARG_ON_ERROR] =
        BoolGetDatum(input_skips_errors(arg_text(fcinfo, ARG_ON_ERROR, "on_error")));
    store_execute("SELECT unirust_internal.attach($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)",
                  ARG_COUNT, types, values, nulls);

    Call *call = call_begin(STORE_WRITE);

    sync_table(call, require_attachment(call, source), false);
    call_end(call);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_detach_table)
{
    Oid source = lock_own_table(fcinfo);
    Call *call = begin_whole_table();
    Attachment *attachment = require_attachment(call, source);

    if (DatumGetBool(arg_datum(fcinfo, 1, "delete_records")))
        sync_erase(call, attachment);
    call_end(call);
    store_execute("SELECT unirust_internal.detach($1)", 1, (Oid[]){INT4OID},
                  (Datum[]){Int32GetDatum(attachment->id)}, NULL);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_sync_table)
{
    Oid source = lock_own_table(fcinfo);
    Call *call = begin_whole_table();

    sync_table(call, require_attachment(call, source), true);
    call_end(call);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_check_attachments_are_current)
{
    Store *store = store_open(STORE_READ);

    if (attachments_changed_since_snapshot(store))
        store_refuse_old_snapshot(
            "An attached table was added, changed or detached after the snapshot was taken.");
    store_close(store);
    PG_RETURN_VOID();
}

static bool has_rows(Tuplestorestate *rows)
{
    return rows != NULL && tuplestore_tuple_count(rows) > 0;
}

SQL_FUNCTION(unirust_follow_statement)
{
    if (!CALLED_AS_TRIGGER(fcinfo))
        ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
                errmsg("follow_statement can only be called as a trigger"));

    const TriggerData *statement = (TriggerData *)fcinfo->context;
    bool truncated = TRIGGER_FIRED_BY_TRUNCATE(statement->tg_event);

    if (!truncated && !has_rows(statement->tg_oldtable) && !has_rows(statement->tg_newtable))
        PG_RETURN_POINTER(NULL);

    Call *call = truncated ? begin_whole_table() : call_begin(STORE_WRITE);
    Attachment *attachment = attachment_find(call->store, RelationGetRelid(statement->tg_relation));

    if (attachment != NULL && truncated) {
        find_all_inheritors(attachment->source, ShareRowExclusiveLock, NULL);
        store_advance(call->store);
        sync_table(call, attachment, true);
    } else if (attachment != NULL) {
        sync_statement(call, attachment, statement);
    }
    call_end(call);
    PG_RETURN_POINTER(NULL);
}
