#include "compat.h"

#include "catalog/namespace.h"
#include "executor/spi.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "core/progress.h"
#include "report/golden_columns.h"
#include "store/entity_table.h"
#include "store/golden_queue_table.h"
#include "store/node.h"
#include "store/ontology_table.h"
#include "store/open.h"
#include "store/owner_sql.h"
#include "store/rights.h"
#include "worker/golden_rows.h"
#include "worker/golden_table.h"

typedef struct CatchingUp {
    Store *store;
    GoldenBacklog backlog;
} CatchingUp;

/* With the caller's rights and search_path. */
static void run_as_caller(const char *sql)
{
    SPI_connect();
    SPI_execute(sql, false, 0);
    SPI_finish();
}

static GoldenListing create_empty(const RangeVar *given, Text entity_type, const Texts *attributes,
                                  const char **name)
{
    GoldenColumns columns = golden_columns(entity_type, attributes);
    Oid schema = RangeVarGetCreationNamespace(given);
    GoldenListing listing = {.entity_type = entity_type};
    StringInfo sql = makeStringInfo();

    if (isAnyTempNamespace(schema))
        ereport(ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
                errmsg("a golden table cannot be temporary"),
                errdetail("The worker could not reach it."));
    *name = quote_qualified_identifier(get_namespace_name(schema), given->relname);
    appendStringInfo(sql, "CREATE TABLE %s (entity_id bigint, valid pg_catalog.tstzrange", *name);
    vector_push(listing.attributes, text_of("entity_id"));
    vector_push(listing.attributes, text_of("valid"));
    vector_each (column, columns) {
        appendStringInfo(sql, ", %s %s", column->name, column->type);
        vector_push(listing.attributes, column->attribute);
    }
    run_as_caller(psprintf("%s, PRIMARY KEY (entity_id, valid))", sql->data));
    listing.relation = get_relname_relid(given->relname, schema);
    listing.columns = listing.attributes;
    return listing;
}

static void queue_written(const EntityRow *entity, void *state)
{
    CatchingUp *catching_up = state;

    if (text_equal(entity->entity_type, catching_up->backlog.entity_type))
        golden_backlog_add(catching_up->store, &catching_up->backlog, entity->id);
}

/* Lists a table that was filled under that snapshot and stamp, and queues what it has missed. */
static void start_following(const GoldenListing *listing, Snapshot filled, int64 stamp)
{
    Store *store = store_open(STORE_EXCLUSIVE);
    CatchingUp catching_up = {
        store, golden_backlog_create(store, listing->relation, listing->entity_type)};

    fence_check(store, listing->entity_type);
    if (store->stamp == stamp)
        entities_visit_written(store, filled, queue_written, &catching_up);
    else
        golden_backlog_add(store, &catching_up.backlog, ALL_ENTITIES);
    golden_backlog_flush(store, &catching_up.backlog);
    golden_listing_add(store, listing);
    ontology_table_save(store, store->ontology);
    store_close(store);
}

/* It is filled as a reader would, so that writers carry on meanwhile. */
void golden_table_create(const char *name, Text entity_type, const Texts *attributes)
{
    const char *qualified;
    GoldenListing listing =
        create_empty(golden_relation_name(name, "table"), entity_type, attributes, &qualified);
    Store *store = store_open_up_to_date();
    Snapshot filled = RegisterSnapshot(store->snapshot);

    golden_rows_fill(golden_table_open(store, &listing));
    store_close(store);
    run_as_caller(psprintf("ANALYZE %s", qualified));
    start_following(&listing, filled, store->stamp);
    UnregisterSnapshot(filled);
}

static GoldenTable *open_listed(Store *store, Oid relation)
{
    GoldenListings listings = golden_listings(store);

    vector_each (listing, listings)
        if (listing->relation == relation)
            return golden_table_open(store, listing);
    elog(ERROR, "table %u is not a golden table", relation);
}

/* The ids are taken first and read afterwards, so a change that is not seen is still queued. */
static bool refresh_batch(Oid relation, Progress *progress)
{
    Ids ids = array_ids(owner_sql_value(
        "SELECT unirust_internal.take_golden_work($1, $2)", 2, (Oid[]){OIDOID, INT4OID},
        (Datum[]){ObjectIdGetDatum(relation), Int32GetDatum(GOLDEN_BATCH)}));
    bool is_full = ids.count >= GOLDEN_BATCH;

    if (ids.count == 0)
        return false;
    vector_sort_unique(ids, compare_ids);

    Store *store = store_open_up_to_date();
    GoldenTable *table = open_listed(store, relation);
    bool is_of_all = ids.items[0] == ALL_ENTITIES;

    if (is_of_all)
        golden_rows_delete_strays(table);
    golden_rows_sync(table, &ids);
    store_close(store);
    progress_advance(progress, ids.count);
    return is_full || is_of_all;
}

bool golden_table_refresh(Oid relation, bool whole)
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust refresh", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    Progress progress = {0};
    bool has_more;

    store_lock(STORE_READ);
    LockRelationOid(relation, RowExclusiveLock);
    progress_begin_stage(&progress, "refreshed the rows of", "entities");
    do {
        has_more = refresh_batch(relation, &progress);
        MemoryContextReset(scratch);
    } while (has_more && whole);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return has_more;
}

bool golden_tables_refresh(bool whole)
{
    store_lock(STORE_READ);

    const Texts *types = rights_of_user(RIGHT_WRITE);

    return DatumGetBool(owner_sql_value(
        "SELECT unirust_internal.refresh_golden_tables($1, CASE WHEN $2 THEN $3 END)", 3,
        (Oid[]){BOOLOID, BOOLOID, TEXTARRAYOID},
        (Datum[]){BoolGetDatum(whole), BoolGetDatum(types != NULL),
                  texts_to_datum(types != NULL ? types : &(Texts){0})}));
}

void golden_table_check(Oid relation, bool compares, int64 *missing, int64 *surplus)
{
    Store *store = store_open(STORE_READ);

    LockRelationOid(relation, AccessShareLock);

    GoldenTable *table = open_listed(store, relation);

    *missing = *surplus = 0;
    if (compares)
        golden_rows_compare(table, missing, surplus);
    store_close(store);
}
