/*
 * Every version of the rules has a random stamp. A cache that is checked against the stamp in the
 * caller's snapshot needs no invalidation, and is right after rollbacks and restores too.
 */
#include "compat.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "rules/ontology_json.h"
#include "store/ontology_table.h"
#include "store/shards.h"
#include "store/table_write.h"

enum {
    ONTOLOGY_STAMP,
    ONTOLOGY_DOCUMENT,
    ONTOLOGY_SUPPLIERS
};

#define NO_RULES_STAMP 0

static struct {
    MemoryContext memory;
    int64 stamp;
    const Ontology *ontology;
} cache;

/* Without a document, there are no rules. */
static void fill_cache(int64 stamp, Jsonb *document, Jsonb *suppliers)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust ontology", ALLOCSET_SMALL_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    const Ontology *ontology =
        document != NULL ? ontology_from_json(document, suppliers) : ontology_create();

    MemoryContextSwitchTo(caller);
    MemoryContextSetParent(memory, TopMemoryContext);
    /* An open store may still be using the old rules. */
    if (cache.memory != NULL)
        MemoryContextSetParent(cache.memory, TopTransactionContext);
    cache.memory = memory;
    cache.stamp = stamp;
    cache.ontology = ontology;
}

static void refuse_partial_copy(const char *detail)
{
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("the unirust store was not copied whole"), errdetail("%s", detail),
            errhint("If a restore or a subscription is copying it, wait for that to finish. "
                    "Otherwise restore a whole dump into a new database."));
}

/* A copy of the row that the snapshot sees, or NULL. */
static HeapTuple find_row(Store *store, Snapshot snapshot)
{
    RowScan scan = table_scan_as_of(table_get(store, TABLE_ONTOLOGY), snapshot);
    HeapTuple row = table_next(&scan) ? ExecCopySlotHeapTuple(scan.slot) : NULL;

    /* Any other kind of snapshot may see both sides of a commit. */
    if (row != NULL && IsMVCCSnapshot(snapshot) && table_next(&scan))
        refuse_partial_copy("It has two sets of rules, so one store was restored over another.");
    table_scan_end(&scan);
    return row;
}

static Datum column_of(Store *store, HeapTuple row, int column)
{
    return heap_getattr(row, column + 1,
                        RelationGetDescr(table_get(store, TABLE_ONTOLOGY)->relation),
                        &(bool){false});
}

static int64 stamp_of(Store *store, HeapTuple row)
{
    return row != NULL ? DatumGetInt64(column_of(store, row, ONTOLOGY_STAMP)) : NO_RULES_STAMP;
}

/*
 * The store's row, or NULL if nothing was ever written. Resharding and resetting truncate this
 * table with the shards, so a snapshot to which those look empty finds no row here either.
 */
static HeapTuple require_row(Store *store)
{
    HeapTuple row = find_row(store, store->snapshot);

    if (row != NULL)
        return row;
    row = find_row(store, SnapshotSelf);
    if (row != NULL && !TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(row->t_data)))
        store_refuse_old_snapshot("The shards were made after the snapshot was taken.");
    if (row == NULL && !table_shards_are_empty(store, TABLE_RECORD))
        refuse_partial_copy("It has records, but not the rules that they were resolved under.");
    return row;
}

void ontology_table_check(Store *store)
{
    require_row(store);
}

void ontology_table_check_absent(Store *store)
{
    if (find_row(store, store->snapshot) != NULL)
        refuse_partial_copy("It has rules, but none of its shards.");
}

static int64 new_stamp(void)
{
    int64 stamp;

    if (!pg_strong_random(&stamp, sizeof(stamp)))
        ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
                errmsg("could not generate a random stamp"));
    return stamp | 1; /* never NO_RULES_STAMP */
}

static void insert_row(Store *store, const Ontology *ontology)
{
    Datum values[] = {[ONTOLOGY_STAMP] = Int64GetDatum(new_stamp()),
                      [ONTOLOGY_DOCUMENT] = JsonbPGetDatum(ontology_to_json(ontology)),
                      [ONTOLOGY_SUPPLIERS] = JsonbPGetDatum(ontology_suppliers(ontology))};

    table_insert(table_get(store, TABLE_ONTOLOGY), values, NULL);
    store_refresh_snapshot(store);
}

/* The first write makes the row. The install script cannot, since a restore would add a second. */
static HeapTuple require_row_for_writing(Store *store)
{
    HeapTuple row = find_row(store, store->snapshot);

    if (row != NULL)
        return row;
    shards_lock_first_write();
    store_refresh_snapshot(store);
    if (require_row(store) == NULL)
        insert_row(store, ontology_create());
    else
        shards_unlock_first_write();
    return require_row(store);
}

const Ontology *ontology_table_load(Store *store)
{
    bool writes = store->access != STORE_READ;
    HeapTuple row = writes ? require_row_for_writing(store) : require_row(store);
    int64 stamp = stamp_of(store, row);
    bool is_cached = cache.ontology != NULL && cache.stamp == stamp;

    if (!is_cached && row == NULL)
        fill_cache(stamp, NULL, NULL);
    else if (!is_cached)
        fill_cache(stamp, DatumGetJsonbP(column_of(store, row, ONTOLOGY_DOCUMENT)),
                   DatumGetJsonbP(column_of(store, row, ONTOLOGY_SUPPLIERS)));
    if (writes && IsolationUsesXactSnapshot() &&
        stamp_of(store, find_row(store, SnapshotSelf)) != stamp)
        store_refuse_old_snapshot("The rules changed after the snapshot was taken.");
    if (row != NULL)
        heap_freetuple(row);
    store->stamp = stamp;
    return cache.ontology;
}

void ontology_table_save(Store *store, const Ontology *ontology)
{
    Assert(store->access >= STORE_EXCLUSIVE);
    store_refresh_snapshot(store);

    HeapTuple old = find_row(store, store->snapshot);

    if (old != NULL)
        table_delete(table_get(store, TABLE_ONTOLOGY), &old->t_self);
    insert_row(store, ontology);
    store->ontology = ontology_table_load(store);
}
