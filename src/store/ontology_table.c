/*
 * Every version of the rules has a random stamp. A cache that is checked against the stamp in the
 * caller's snapshot needs no invalidation, and is right after rollbacks and restores too.
 */
#include "compat.h"

#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "rules/ontology_json.h"
#include "store/ontology_table.h"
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

static int64 next_stamp(RowScan *scan)
{
    return table_next(scan) ? DatumGetInt64(scan_value(scan, ONTOLOGY_STAMP)) : NO_RULES_STAMP;
}

static int64 latest_stamp(Table *table)
{
    Snapshot latest = RegisterSnapshot(GetLatestSnapshot());
    RowScan scan = table_scan_as_of(table, latest);
    int64 stamp = next_stamp(&scan);

    table_scan_end(&scan);
    UnregisterSnapshot(latest);
    return stamp;
}

const Ontology *ontology_table_load(Store *store)
{
    Table *table = table_get(store, TABLE_ONTOLOGY);
    RowScan scan = table_scan(table);
    int64 stamp = next_stamp(&scan);

    if (cache.ontology == NULL || cache.stamp != stamp) {
        if (stamp == NO_RULES_STAMP)
            fill_cache(stamp, NULL, NULL);
        else
            fill_cache(stamp, DatumGetJsonbP(scan_value(&scan, ONTOLOGY_DOCUMENT)),
                       DatumGetJsonbP(scan_value(&scan, ONTOLOGY_SUPPLIERS)));
    }
    table_scan_end(&scan);
    if (store->access != STORE_READ && IsolationUsesXactSnapshot() && latest_stamp(table) != stamp)
        store_refuse_old_snapshot("The rules changed after the snapshot was taken.");
    return cache.ontology;
}

static int64 new_stamp(void)
{
    int64 stamp;

    if (!pg_strong_random(&stamp, sizeof(stamp)))
        ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
                errmsg("could not generate a random stamp"));
    return stamp | 1; /* never NO_RULES_STAMP */
}

void ontology_table_save(Store *store, const Ontology *ontology)
{
    Datum values[] = {[ONTOLOGY_STAMP] = Int64GetDatum(new_stamp()),
                      [ONTOLOGY_DOCUMENT] = JsonbPGetDatum(ontology_to_json(ontology)),
                      [ONTOLOGY_SUPPLIERS] = JsonbPGetDatum(ontology_suppliers(ontology))};

    Assert(store->access == STORE_EXCLUSIVE);
    store_refresh_snapshot(store);

    Table *table = table_get(store, TABLE_ONTOLOGY);
    RowScan scan = table_scan(table);

    while (table_next(&scan))
        table_delete(table, &scan.slot->tts_tid);
    table_scan_end(&scan);
    table_insert(table, values, NULL);
    store_refresh_snapshot(store);
    store->ontology = ontology_table_load(store);
}
