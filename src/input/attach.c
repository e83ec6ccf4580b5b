#include "compat.h"

#include "access/table.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "core/limits.h"
#include "input/attach.h"
#include "input/attach_sync.h"
#include "store/catalog.h"
#include "store/node.h"
#include "store/numbers.h"
#include "store/owner_sql.h"

static void keep_writers_out(Oid source)
{
    LockRelationOid(source, ShareRowExclusiveLock);
    find_all_inheritors(source, ShareRowExclusiveLock, NULL);
}

static void lock_own_table(Oid source)
{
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
    keep_writers_out(source);
}

static Attachment *require_attachment(const Call *call, Oid source)
{
    Attachment *attachment = attachment_find(call->store, source);

    if (attachment == NULL || attachment->source != source)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("table \"%s\" is not attached", get_rel_name(source)));
    return attachment;
}

static void check_name(const char *name, const char *what)
{
    if (*name == '\0')
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the %s is empty", what));
    limit_check(text_of(name).length, MAX_NAME_BYTES, what, " bytes");
}

static void check_time_columns(const AttachRequest *request)
{
    bool has_bounds = request->valid_from_column != NULL || request->valid_to_column != NULL;
    bool has_range = request->valid_column != NULL;

    if (has_bounds && has_range)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("valid_column cannot be given with valid_from_column or valid_to_column"));
    if (request->keep_history && (has_bounds || has_range))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("keep_history is for tables that have no time columns"));
}

static void store_request(const AttachRequest *request)
{
    const char *texts[] = {request->entity_type, [2] = request->perspective,
                           request->valid_from_column, request->valid_to_column,
                           request->valid_column};
    Oid types[] = {REGCLASSOID, TEXTOID,  TEXTARRAYOID, TEXTOID, TEXTOID, TEXTOID,
                   TEXTOID,     JSONBOID, BOOLOID,      BOOLOID, BOOLOID};
    Datum values[] = {
        ObjectIdGetDatum(request->source),       [2] = texts_to_datum(&request->uid_columns),
        [7] = PointerGetDatum(request->columns), BoolGetDatum(request->keep_history),
        BoolGetDatum(request->skip_errors),      BoolGetDatum(request->expand_json)};
    char nulls[] = "           ";

    for (size_t i = 0; i < lengthof(texts); i++)
        if (texts[i] != NULL)
            values[i + 1] = CStringGetTextDatum(texts[i]);
    for (size_t i = 0; i < lengthof(values); i++)
        if (types[i] != BOOLOID && values[i] == 0)
            nulls[i] = 'n';
    owner_sql_run_with(
        "SELECT unirust_internal.attach($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)",
        lengthof(values), types, values, nulls);
}

void attach_table(AttachRequest request)
{
    lock_own_table(request.source);
    if (request.perspective == NULL)
        request.perspective = get_rel_name(request.source);
    check_name(request.entity_type, "entity type");
    check_name(request.perspective, "perspective");
    check_time_columns(&request);

    Call *call = call_begin(STORE_WRITE);

    fence_check(call->store, text_of(request.entity_type));
    /* The SQL reads the id with currval(). */
    numbers_take(call->store, SEQUENCE_ATTACHMENT_ID, 1);
    store_request(&request);
    store_refresh_snapshot(call->store);
    sync_table(call, require_attachment(call, request.source), STORED_NONE);
    call_end(call);
}

void attach_undo(Oid source, bool delete_records)
{
    lock_own_table(source);

    Call *call = call_begin(whole_source_access());
    Attachment *attachment = require_attachment(call, source);

    if (delete_records)
        sync_erase(call, attachment);
    call_end(call);
    owner_sql_run_with("SELECT unirust_internal.detach($1)", 1, (Oid[]){INT4OID},
                       (Datum[]){Int32GetDatum(attachment->id)}, NULL);
}

static void sync_whole_table(Oid source, StoredRecords stored)
{
    Call *call = call_begin(whole_source_access());

    sync_table(call, require_attachment(call, source), stored);
    call_end(call);
}

void attach_sync_again(Oid source)
{
    lock_own_table(source);
    sync_whole_table(source, STORED_OWN_AND_LEFT_BEHIND);
}

void attach_follow_reshape(Oid source)
{
    keep_writers_out(source);
    sync_whole_table(source, STORED_OWN);
}

static bool has_rows(Tuplestorestate *rows)
{
    return rows != NULL && tuplestore_tuple_count(rows) > 0;
}

void attach_follow_statement(const TriggerData *statement)
{
    bool truncated = TRIGGER_FIRED_BY_TRUNCATE(statement->tg_event);

    if (!truncated && !has_rows(statement->tg_oldtable) && !has_rows(statement->tg_newtable))
        return;
    /* In a data-only restore, the triggers are there before the attachments and the rules. */
    if (!attachments_exist())
        return;

    Call *call = call_begin(truncated ? whole_source_access() : STORE_WRITE);
    Attachment *attachment = attachment_find(call->store, RelationGetRelid(statement->tg_relation));

    if (attachment != NULL && truncated) {
        find_all_inheritors(attachment->source, ShareRowExclusiveLock, NULL);
        store_refresh_snapshot(call->store);
        sync_table(call, attachment, STORED_OWN);
    } else if (attachment != NULL) {
        sync_statement(call, attachment, statement);
    }
    call_end(call);
}
