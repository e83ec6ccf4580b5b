#include "compat.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "input/attach_source.h"
#include "store/record_table.h"

typedef struct StoredUids {
    const Attachment *attachment;
    StoredRecords which;
    Ints attached; /* the ids of all attachments */
    TupleDesc shape;
    Tuplestorestate *uids;
} StoredUids;

/* `table` gives the rows' shape, or else `shape` does. */
static void offer_rows(QueryOptions *options, char *name, Tuplestorestate *rows, Oid table,
                       TupleDesc shape)
{
    EphemeralNamedRelation relation = palloc(sizeof(EphemeralNamedRelationData));

    *relation = (EphemeralNamedRelationData){
        {name, table, shape, ENR_NAMED_TUPLESTORE, (double)tuplestore_tuple_count(rows)}, rows};
    vector_push(options->relations, relation);
}

static QueryOptions offer_transition_tables(const TriggerData *statement)
{
    QueryOptions options = {0};
    Oid table = RelationGetRelid(statement->tg_relation);

    if (statement->tg_oldtable != NULL)
        offer_rows(&options, "old_rows", statement->tg_oldtable, table, NULL);
    if (statement->tg_newtable != NULL)
        offer_rows(&options, "new_rows", statement->tg_newtable, table, NULL);
    return options;
}

static void set_for_now(const char *name, const char *value)
{
    set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
}

/*
 * The writer may have no right to read the table, and must not lend its own rights to the owner's
 * code. An error needs no cleanup here: the abort restores the user and the settings.
 */
static QueryRows *read_as_owner(const Attachment *attachment, const char *query,
                                QueryOptions *options, Snapshot snapshot, bool skip_errors)
{
    Oid user;
    int security;

    PushCopiedSnapshot(snapshot);
    options->under_active_snapshot = true;
    options->uid_parts = attachment->uid_columns.count;
    options->expand_json = attachment->expand_json;

    Relation source = table_open(attachment->source, AccessShareLock);
    int nesting = NewGUCNestLevel();

    GetUserIdAndSecContext(&user, &security);
    SetUserIdAndSecContext(source->rd_rel->relowner, security | SECURITY_LOCAL_USERID_CHANGE |
                                                         SECURITY_RESTRICTED_OPERATION |
                                                         SECURITY_NOFORCE_RLS);
    table_close(source, NoLock);
    set_for_now("search_path", "pg_catalog, pg_temp");
    set_for_now("timezone", attachment->time_zone);
    set_for_now("datestyle", attachment->date_style);
    set_for_now("jit", "off");

    QueryRows *rows = query_rows_read(query, attachment->identity, skip_errors, options);

    AtEOXact_GUC(false, nesting);
    SetUserIdAndSecContext(user, security);
    PopActiveSnapshot();
    return rows;
}

/* Each has the name that the reader of rows expects of it. */
static char *uid_list(const Attachment *attachment)
{
    StringInfo list = makeStringInfo();

    vector_each (column, attachment->uid_columns)
        appendStringInfo(list, "%s%s AS uid", list->len > 0 ? ", " : "",
                         quote_identifier(column->data));
    return list->data;
}

static char *select_list(const Attachment *attachment)
{
    const char *periods[][2] = {{attachment->valid_from_column, "valid_from"},
                                {attachment->valid_to_column, "valid_to"},
                                {attachment->valid_column, "valid"}};
    StringInfoData list;

    initStringInfo(&list);
    appendStringInfo(&list, "SELECT %s", uid_list(attachment));
    for (size_t i = 0; i < lengthof(periods); i++)
        if (periods[i][0] != NULL)
            appendStringInfo(&list, ", %s AS %s", quote_identifier(periods[i][0]), periods[i][1]);
    vector_each (column, attachment->columns)
        appendStringInfo(&list, ", %s", quote_identifier(column->data));
    return list.data;
}

/* The type's own, which its indexes serve, may be outside the locked search_path. */
static char *uid_equality(const Attachment *attachment, const char *column)
{
    Oid type = get_atttype(attachment->source, get_attnum(attachment->source, column));

    if (!OidIsValid(type))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
                errmsg("attached table \"%s\" has lost its uid column \"%s\"",
                       get_rel_name(attachment->source), column),
                errhint("Detach the table, and attach it again."));

    Oid equality = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
    HeapTuple row = SearchSysCache1(OPEROID, ObjectIdGetDatum(equality));

    if (!HeapTupleIsValid(row))
        ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                errmsg("uid column \"%s\" has type %s, which has no equality operator", column,
                       format_type_be(type)));

    Form_pg_operator form = (Form_pg_operator)GETSTRUCT(row);
    char *name =
        psprintf("OPERATOR(%s.%s)", quote_identifier(get_namespace_name(form->oprnamespace)),
                 NameStr(form->oprname));

    ReleaseSysCache(row);
    return name;
}

/* A query of the uids that the statement wrote. */
static char *written_uids(const Attachment *attachment, const QueryOptions *options)
{
    StringInfo names = makeStringInfo();
    StringInfo query = makeStringInfo();

    vector_each (column, attachment->uid_columns)
        appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "", quote_identifier(column->data));
    vector_each (relation, options->relations)
        appendStringInfo(query, "%sSELECT %s FROM %s", query->len > 0 ? " UNION ALL " : "",
                         names->data, (*relation)->md.name);
    return query->data;
}

/* Follows the table's name in a query. ANY takes one operator, and each column may need its own. */
static void append_uid_filter(StringInfo query, const Attachment *attachment, const char *uids)
{
    const Text *first = attachment->uid_columns.items;

    if (attachment->uid_columns.count == 1) {
        appendStringInfo(query, " WHERE %s %s ANY (%s)", quote_identifier(first->data),
                         uid_equality(attachment, first->data), uids);
        return;
    }
    appendStringInfo(query, " AS present WHERE EXISTS (SELECT FROM (%s) AS written WHERE", uids);
    vector_each (column, attachment->uid_columns)
        appendStringInfo(query, "%s present.%s %s written.%s", column > first ? " AND" : "",
                         quote_identifier(column->data), uid_equality(attachment, column->data),
                         quote_identifier(column->data));
    appendStringInfoChar(query, ')');
}

/* Rows without a uid equal nothing, and have to be reported. */
static void append_rows_without_uid(StringInfo query, const Attachment *attachment)
{
    appendStringInfo(query, " UNION ALL %s FROM new_rows WHERE", select_list(attachment));
    vector_each (column, attachment->uid_columns)
        appendStringInfo(query, "%s %s IS NULL",
                         column > attachment->uid_columns.items ? " OR" : "",
                         quote_identifier(column->data));
}

static char *source_name(const Attachment *attachment)
{
    return quote_qualified_identifier(get_namespace_name(get_rel_namespace(attachment->source)),
                                      get_rel_name(attachment->source));
}

QueryRows *source_present(const Attachment *attachment, const TriggerData *statement,
                          Intake *intake)
{
    QueryOptions options = {0};
    StringInfoData query;

    /* Even where no filter is needed now, every later statement will need one. */
    vector_each (column, attachment->uid_columns)
        uid_equality(attachment, column->data);
    initStringInfo(&query);
    appendStringInfo(&query, "%s FROM %s", select_list(attachment), source_name(attachment));
    if (statement != NULL) {
        options = offer_transition_tables(statement);
        append_uid_filter(&query, attachment, written_uids(attachment, &options));
        if (statement->tg_newtable != NULL)
            append_rows_without_uid(&query, attachment);
    }
    options.intake = intake;
    options.last_names = attachment->attributes;
    CommandCounterIncrement();
    /* No trigger will bring the rows that were committed before the whole table was locked. */
    return read_as_owner(attachment, query.data, &options,
                         statement != NULL ? GetTransactionSnapshot() : GetLatestSnapshot(),
                         attachment->skip_errors);
}

QueryRows *source_former(const Attachment *attachment, const TriggerData *statement)
{
    if (statement->tg_oldtable == NULL)
        return NULL;

    Intake unreported = intake_begin(NULL);
    QueryOptions options = offer_transition_tables(statement);

    options.intake = &unreported;
    return read_as_owner(attachment, psprintf("SELECT %s FROM old_rows", uid_list(attachment)),
                         &options, GetTransactionSnapshot(), true);
}

bool source_has_any_uid(const Attachment *attachment, const Texts *uids)
{
    Intake unreported = intake_begin(NULL);
    QueryRows *rows = read_as_owner(
        attachment, psprintf("SELECT %s FROM %s", uid_list(attachment), source_name(attachment)),
        &(QueryOptions){&unreported}, GetLatestSnapshot(), true);
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust uid", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    bool found = false;

    for (Write row = {0}; !found && query_rows_next(rows, &row, &(int64){0}); row = (Write){0}) {
        found = texts_contain(uids, row.record.identity.uid);
        MemoryContextReset(scratch);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    query_rows_end(rows);
    return found;
}

static bool was_left_behind(const StoredUids *stored, const RecordRow *row)
{
    const Identity *source = &stored->attachment->identity;

    vector_each (id, stored->attached)
        if (*id == row->attachment)
            return false;
    return row->attachment != NO_ATTACHMENT &&
           text_equal(row->identity.perspective, source->perspective) &&
           text_equal(row->identity.entity_type, source->entity_type);
}

static void collect_uid(const RecordRow *row, void *state)
{
    StoredUids *stored = state;

    if (row->attachment == stored->attachment->id ||
        (stored->which == STORED_OWN_AND_LEFT_BEHIND && was_left_behind(stored, row)))
        tuplestore_putvalues(stored->uids, stored->shape,
                             (Datum[]){text_to_datum(row->identity.uid)}, (bool[]){false});
}

QueryRows *source_stored(const Attachment *attachment, Store *store, StoredRecords which)
{
    StoredUids stored = {attachment, which, attachment_ids(store), CreateTemplateTupleDesc(1),
                         tuplestore_begin_heap(false, false, work_mem)};
    Intake unreported = intake_begin(NULL);
    QueryOptions options = {&unreported};

    TupleDescInitEntry(stored.shape, 1, "uid", TEXTOID, -1, 0);
    records_visit(store, collect_uid, &stored);
    offer_rows(&options, "stored", stored.uids, InvalidOid, stored.shape);

    QueryRows *rows =
        query_rows_read("SELECT uid FROM stored", attachment->identity, true, &options);

    tuplestore_end(stored.uids);
    return rows;
}

static bool has_only_uid_columns(const Attachment *attachment, Form_pg_index index)
{
    int found = 0;

    for (int i = 0; i < index->indnkeyatts; i++)
        vector_each (column, attachment->uid_columns)
            found += get_attnum(attachment->source, column->data) == index->indkey.values[i];
    return found == index->indnkeyatts;
}

bool source_has_unique_uid(const Attachment *attachment)
{
    Relation source = table_open(attachment->source, AccessShareLock);
    /* An index does not reach into tables that merely inherit. */
    bool indexes_cover_all =
        source->rd_rel->relkind == RELKIND_PARTITIONED_TABLE || !source->rd_rel->relhassubclass;
    List *indexes = indexes_cover_all ? RelationGetIndexList(source) : NIL;
    bool unique = false;
    ListCell *cell;

    foreach (cell, indexes) {
        Relation index = index_open(lfirst_oid(cell), AccessShareLock);
        Form_pg_index form = index->rd_index;

        unique |= form->indisunique && form->indimmediate && form->indisvalid &&
                  has_only_uid_columns(attachment, form) && RelationGetIndexPredicate(index) == NIL;
        index_close(index, AccessShareLock);
    }
    table_close(source, NoLock);
    return unique;
}
