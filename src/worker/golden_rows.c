#include "compat.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_am.h"
#include "executor/spi.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "core/progress.h"
#include "report/golden_columns.h"
#include "report/golden_record.h"
#include "rules/column_type.h"
#include "worker/golden_rows.h"

/* The search_path has the table's schema for its triggers' sake, so these name all in full. */
#define EQUALS " OPERATOR(pg_catalog.=) "
#define WANTED "unirust_wanted AS w"

struct GoldenTable {
    Store *store;
    const GoldenListing *listing;
    Oid owner;
    const char *search_path;
    TupleDesc shape; /* of the listed columns */
    /* Pieces of SQL, in which the table is t and the rows that it should have are w. */
    const char *name;
    const char *columns;
    const char *is_listed; /* t's id is in $1 */
    const char *is_wanted; /* t and w have the same id and period */
    const char *is_right;  /* and the same values */
};

/* The rows that some entities call for. */
typedef struct Wanted {
    GoldenTable *table;
    const Ids *ids;
    Tuplestorestate *rows;
    const EntityValues *entity;
} Wanted;

static void refuse_table(const GoldenTable *table, const char *lacking)
{
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("golden table %s lacks %s", table->name, lacking));
}

static const char *column_name(const GoldenTable *table, int column)
{
    return quote_identifier(table->listing->columns.items[column].data);
}

static void read_column(GoldenTable *table, Relation relation, int column)
{
    static const Oid fixed_types[] = {[GOLDEN_ENTITY_ID] = INT8OID, [GOLDEN_VALID] = TSTZRANGEOID};
    const char *name = table->listing->columns.items[column].data;
    AttrNumber number = get_attnum(RelationGetRelid(relation), name);

    if (number <= 0)
        refuse_table(table, psprintf("its column \"%s\"", name));

    Oid type = TupleDescAttr(RelationGetDescr(relation), number - 1)->atttypid;

    if (column >= GOLDEN_FIRST_ATTRIBUTE)
        column_type_check(type_is_array(type) ? get_element_type(type) : type);
    else if (type != fixed_types[column])
        refuse_table(table, psprintf("a column \"%s\" of type %s", name,
                                     format_type_be(fixed_types[column])));
    TupleDescCopyEntry(table->shape, (AttrNumber)(column + 1), RelationGetDescr(relation), number);
}

/* A restore makes the index only once the rows are all there, so this waits for that too. */
static bool has_index_on_id(const GoldenTable *table, Relation relation)
{
    AttrNumber id = get_attnum(RelationGetRelid(relation),
                               table->listing->columns.items[GOLDEN_ENTITY_ID].data);
    List *indexes = RelationGetIndexList(relation);
    ListCell *cell;
    bool found = false;

    foreach (cell, indexes) {
        Relation index = index_open(lfirst_oid(cell), AccessShareLock);

        found |= index->rd_index->indisvalid && index->rd_index->indkey.values[0] == id &&
                 index->rd_rel->relam == BTREE_AM_OID &&
                 heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, NULL);
        index_close(index, AccessShareLock);
    }
    return found;
}

/* Otherwise the table would go on telling a role what unirust_revoke() has taken from it. */
static void check_owner_may_read(const GoldenTable *table)
{
    Oid view = get_relname_relid("unirust_golden_records", catalog_get()->home);

    if (pg_class_aclcheck(view, table->owner, ACL_SELECT) != ACLCHECK_OK)
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("role \"%s\", which owns golden table %s, may not read golden records",
                       GetUserNameFromId(table->owner, false), table->name));
}

static char *column_list(const GoldenTable *table, const char *prefix, int first)
{
    StringInfo list = makeStringInfo();

    for (int i = first; i < table->shape->natts; i++)
        appendStringInfo(list, "%s%s%s", i > first ? ", " : "", prefix, column_name(table, i));
    return list->data;
}

GoldenTable *golden_table_open(Store *store, const GoldenListing *listing)
{
    Relation relation = table_open(listing->relation, NoLock);
    const char *schema = get_namespace_name(RelationGetNamespace(relation));
    GoldenTable *table = palloc(sizeof(GoldenTable));

    *table = (GoldenTable){store,
                           listing,
                           relation->rd_rel->relowner,
                           psprintf("pg_catalog, %s, pg_temp", quote_identifier(schema)),
                           CreateTemplateTupleDesc(listing->columns.count),
                           quote_qualified_identifier(schema, RelationGetRelationName(relation))};
    check_owner_may_read(table);
    for (int i = 0; i < listing->columns.count; i++)
        read_column(table, relation, i);
    if (!has_index_on_id(table, relation))
        refuse_table(
            table, psprintf("an index that begins with %s", column_name(table, GOLDEN_ENTITY_ID)));
    table_close(relation, NoLock);

    const char *id = column_name(table, GOLDEN_ENTITY_ID);
    const char *valid = column_name(table, GOLDEN_VALID);

    table->columns = column_list(table, "", 0);
    /* By their bytes, since not every type has an equality, and 1.0 is not 1.00. */
    table->is_right = psprintf("pg_catalog.record_image_eq(ROW(%s), ROW(%s))",
                               column_list(table, "t.", 0), column_list(table, "w.", 0));
    table->is_listed = psprintf("t.%s" EQUALS "ANY ($1)", id);
    table->is_wanted = psprintf("t.%s" EQUALS "w.%s AND t.%s" EQUALS "w.%s", id, id, valid, valid);
    return table;
}

static void add_row(Period valid, Jsonb *golden, void *state)
{
    const Wanted *wanted = state;
    TupleDesc shape = wanted->table->shape;
    Datum *values = palloc(shape->natts * sizeof(Datum));
    bool *nulls = palloc0(shape->natts * sizeof(bool));

    values[GOLDEN_ENTITY_ID] = Int64GetDatum(wanted->entity->entity_id);
    values[GOLDEN_VALID] = period_to_datum(valid);
    for (int i = GOLDEN_FIRST_ATTRIBUTE; i < shape->natts; i++) {
        Text name = wanted->table->listing->attributes.items[i];
        NullableDatum read = golden_column_value(
            golden, name, settings_of_attribute(wanted->entity->settings, name),
            TupleDescAttr(shape, i)->atttypid, TupleDescAttr(shape, i)->atttypmod);

        values[i] = read.value;
        nulls[i] = read.isnull;
    }
    tuplestore_putvalues(wanted->rows, shape, values, nulls);
}

/* The caller ends the rows. */
static Wanted wanted_rows(GoldenTable *table, const Ids *ids)
{
    Wanted wanted = {table, ids, tuplestore_begin_heap(false, false, work_mem)};
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust golden rows", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);

    vector_each (id, *ids) {
        EntityValues entity = entity_values_find(table->store, *id);

        CHECK_FOR_INTERRUPTS();
        wanted.entity = &entity;
        if (entity.records.count > 0 && text_equal(entity.entity_type, table->listing->entity_type))
            golden_records_visit(&entity, add_row, &wanted);
        MemoryContextReset(scratch);
    }
    wanted.entity = NULL;
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return wanted;
}

static void set_for_now(const char *name, const char *value)
{
    set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
}

/*
 * The table may have grown far past its statistics, which would make a scan or a nested loop look
 * cheap. The plan is made at once and past the table's row security, so that its triggers run with
 * neither that licence nor these settings. A plan that is not saved is never invalidated.
 */
static SPIPlanPtr plan_by_index(const char *sql)
{
    int nesting = NewGUCNestLevel();
    Oid owner;
    int security;

    GetUserIdAndSecContext(&owner, &security);
    SetUserIdAndSecContext(owner, security | SECURITY_NOFORCE_RLS);
    set_for_now("enable_seqscan", "off");
    set_for_now("enable_nestloop", "off");
    set_for_now("jit", "off");

    SPIPlanPtr plan = SPI_prepare_cursor(sql, 1, &(Oid){INT8ARRAYOID}, CURSOR_OPT_GENERIC_PLAN);

    ReleaseCachedPlan(SPI_plan_get_cached_plan(plan), NULL);
    AtEOXact_GUC(false, nesting);
    SetUserIdAndSecContext(owner, security);
    return plan;
}

/*
 * `wanted` may be NULL. If the statement only reads, it gives a count, which is returned. As a
 * restricted operation, it cannot leave a deferred trigger for the commit, which has other rights.
 * An error needs no cleanup: the abort restores the user and the settings.
 */
static int64 run_as_owner(const GoldenTable *table, const Wanted *wanted, bool only_reads,
                          const char *sql)
{
    int nesting = NewGUCNestLevel();
    int64 count = 0;
    Oid user;
    int security;

    GetUserIdAndSecContext(&user, &security);
    SetUserIdAndSecContext(table->owner,
                           security | SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
    set_for_now("search_path", table->search_path);
    SPI_connect();

    EphemeralNamedRelationData offered = {
        {"unirust_wanted", InvalidOid, table->shape, ENR_NAMED_TUPLESTORE}};

    if (wanted != NULL) {
        offered.md.enrtuples = (double)tuplestore_tuple_count(wanted->rows);
        offered.reldata = wanted->rows;
        SPI_register_relation(&offered);
    }
    SPI_execute_plan(plan_by_index(sql),
                     &(Datum){ids_to_datum(wanted != NULL ? wanted->ids : &(Ids){0})}, NULL,
                     only_reads, 0);
    if (only_reads)
        count = DatumGetInt64(
            SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &(bool){false}));
    SPI_finish();
    AtEOXact_GUC(false, nesting);
    SetUserIdAndSecContext(user, security);
    return count;
}

static void insert_missing(const GoldenTable *table, const Wanted *wanted)
{
    run_as_owner(table, wanted, false,
                 psprintf("INSERT INTO %s (%s) SELECT * FROM " WANTED
                          " WHERE NOT EXISTS (SELECT FROM ONLY %s AS t WHERE %s AND %s)",
                          table->name, table->columns, table->name, table->is_listed,
                          table->is_wanted));
}

/* Deletes come first, so that a value which moves is not in the owner's unique index twice. */
void golden_rows_sync(GoldenTable *table, const Ids *ids)
{
    Wanted wanted = wanted_rows(table, ids);

    run_as_owner(table, &wanted, false,
                 psprintf("DELETE FROM ONLY %s AS t WHERE %s AND NOT EXISTS (SELECT FROM " WANTED
                          " WHERE %s)",
                          table->name, table->is_listed, table->is_wanted));
    if (table->shape->natts > GOLDEN_FIRST_ATTRIBUTE)
        run_as_owner(table, &wanted, false,
                     psprintf("UPDATE ONLY %s AS t SET (%s) = ROW(%s) FROM " WANTED
                              " WHERE %s AND %s AND NOT %s",
                              table->name, column_list(table, "", GOLDEN_FIRST_ATTRIBUTE),
                              column_list(table, "w.", GOLDEN_FIRST_ATTRIBUTE), table->is_listed,
                              table->is_wanted, table->is_right));
    insert_missing(table, &wanted);
    tuplestore_end(wanted.rows);
}

void golden_rows_delete_strays(GoldenTable *table)
{
    run_as_owner(table, NULL, false,
                 psprintf("DELETE FROM ONLY %s AS t WHERE NOT EXISTS (SELECT FROM %s AS e WHERE "
                          "e.entity_id" EQUALS "t.%s AND e.entity_type" EQUALS "%s)",
                          table->name, catalog_public_name("unirust_entities"),
                          column_name(table, GOLDEN_ENTITY_ID),
                          quote_literal_cstr(table->listing->entity_type.data)));
}

/* Going through all the entities of the table's type, a batch at a time. */
typedef struct Pass {
    GoldenTable *table;
    bool fills; /* or else it compares */
    Ids ids;
    int64 wanted_count;
    int64 right_count;
    Progress progress;
} Pass;

static void finish_batch(Pass *pass)
{
    const GoldenTable *table = pass->table;
    Wanted wanted = wanted_rows(pass->table, &pass->ids);

    pass->wanted_count += tuplestore_tuple_count(wanted.rows);
    if (pass->fills)
        insert_missing(table, &wanted);
    else
        pass->right_count += run_as_owner(
            table, &wanted, true,
            psprintf("SELECT pg_catalog.count(*) FROM " WANTED
                     " WHERE EXISTS (SELECT FROM ONLY %s AS t WHERE %s AND %s AND %s)",
                     table->name, table->is_listed, table->is_wanted, table->is_right));
    tuplestore_end(wanted.rows);
    progress_advance(&pass->progress, pass->ids.count);
    pass->ids.count = 0;
}

static void add_to_batch(const EntityRow *entity, void *state)
{
    Pass *pass = state;

    if (text_equal(entity->entity_type, pass->table->listing->entity_type))
        vector_push(pass->ids, entity->id);
    if (pass->ids.count == GOLDEN_BATCH)
        finish_batch(pass);
}

static Pass run_pass(GoldenTable *table, bool fills)
{
    Pass pass = {table, fills};

    vector_reserve(pass.ids, GOLDEN_BATCH);
    progress_begin_stage(&pass.progress, fills ? "written the rows of" : "compared the rows of",
                         "entities");
    entities_visit(table->store, add_to_batch, &pass);
    finish_batch(&pass);
    return pass;
}

void golden_rows_fill(GoldenTable *table)
{
    run_pass(table, true);
}

void golden_rows_compare(GoldenTable *table, int64 *missing, int64 *surplus)
{
    Pass pass = run_pass(table, false);

    *missing = pass.wanted_count - pass.right_count;
    *surplus = run_as_owner(table, NULL, true,
                            psprintf("SELECT pg_catalog.count(*) FROM ONLY %s", table->name)) -
               pass.right_count;
}
