#include "compat.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "input/attach_source.h"
#include "store/record_table.h"

typedef struct StoredUids {
    int attachment;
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

static char *select_list(const Attachment *attachment)
{
    const char *periods[][2] = {{attachment->valid_from_column, "valid_from"},
                                {attachment->valid_to_column, "valid_to"},
                                {attachment->valid_column, "valid"}};
    StringInfoData list;

    initStringInfo(&list);
    appendStringInfo(&list, "SELECT %s AS uid", quote_identifier(attachment->uid_column));
    for (size_t i = 0; i < lengthof(periods); i++)
        if (periods[i][0] != NULL)
            appendStringInfo(&list, ", %s AS %s", quote_identifier(periods[i][0]), periods[i][1]);
    vector_each (column, attachment->columns)
        appendStringInfo(&list, ", %s", quote_identifier(column->data));
    return list.data;
}

/* The type's own, which its indexes serve, may be outside the locked search_path. */
static char *uid_equality(const Attachment *attachment)
{
    Oid type =
        get_atttype(attachment->source, get_attnum(attachment->source, attachment->uid_column));

    if (!OidIsValid(type))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
                errmsg("attached table \"%s\" has lost its uid column \"%s\"",
                       get_rel_name(attachment->source), attachment->uid_column),
                errhint("Detach the table, and attach it again."));

    Oid equality = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
    HeapTuple row = SearchSysCache1(OPEROID, ObjectIdGetDatum(equality));

    if (!HeapTupleIsValid(row))
        ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                errmsg("uid column \"%s\" has type %s, which has no equality operator",
                       attachment->uid_column, format_type_be(type)));

    Form_pg_operator form = (Form_pg_operator)GETSTRUCT(row);
    char *name =
        psprintf("OPERATOR(%s.%s)", quote_identifier(get_namespace_name(form->oprnamespace)),
                 NameStr(form->oprname));

    ReleaseSysCache(row);
    return name;
}

QueryRows *source_present(const Attachment *attachment, const TriggerData *statement,
                          Intake *intake)
{
    const char *uid = quote_identifier(attachment->uid_column);
    const char *equals = uid_equality(attachment);
    const char *list = select_list(attachment);
    QueryOptions options = {0};
    StringInfoData query;

    initStringInfo(&query);
    appendStringInfo(
        &query, "%s FROM %s", list,
        quote_qualified_identifier(get_namespace_name(get_rel_namespace(attachment->source)),
                                   get_rel_name(attachment->source)));
    if (statement != NULL) {
        options = offer_transition_tables(statement);
        appendStringInfo(&query, " WHERE %s %s ANY (", uid, equals);
        for (int i = 0; i < options.relations.count; i++)
            appendStringInfo(&query, "%sSELECT %s FROM %s", i > 0 ? " UNION ALL " : "", uid,
                             options.relations.items[i]->md.name);
        appendStringInfoChar(&query, ')');
        /* Rows without a uid equal nothing, and have to be reported. */
        if (statement->tg_newtable != NULL)
            appendStringInfo(&query, " UNION ALL %s FROM new_rows WHERE %s IS NULL", list, uid);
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
    return read_as_owner(
        attachment,
        psprintf("SELECT %s AS uid FROM old_rows", quote_identifier(attachment->uid_column)),
        &options, GetTransactionSnapshot(), true);
}

static void collect_uid(const RecordRow *row, void *state)
{
    StoredUids *stored = state;

    if (row->attachment == stored->attachment)
        tuplestore_putvalues(stored->uids, stored->shape,
                             (Datum[]){text_to_datum(row->identity.uid)}, (bool[]){false});
}

QueryRows *source_stored(const Attachment *attachment, Store *store)
{
    StoredUids stored = {attachment->id, CreateTemplateTupleDesc(1),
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

bool source_has_unique_uid(const Attachment *attachment)
{
    Relation source = table_open(attachment->source, AccessShareLock);
    AttrNumber uid = get_attnum(attachment->source, attachment->uid_column);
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
                  form->indnkeyatts == 1 && form->indkey.values[0] == uid &&
                  RelationGetIndexPredicate(index) == NIL;
        index_close(index, AccessShareLock);
    }
    table_close(source, NoLock);
    return unique;
}
