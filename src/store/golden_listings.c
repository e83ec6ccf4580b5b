#include "compat.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/namespace.h"
#include "nodes/makefuncs.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "store/golden_listings.h"
#include "store/table_write.h"

enum {
    LISTING_TARGET,
    LISTING_ENTITY_TYPE,
    LISTING_ATTRIBUTES,
    LISTING_COLUMN_NAMES,
    LISTING_FAILURES,
    LISTING_RETRY_AT,
    LISTING_ERROR,
    LISTING_COLUMNS
};

GoldenListings golden_listings(Store *store)
{
    RowScan scan = table_scan(table_get(store, TABLE_GOLDEN_TABLE));
    GoldenListings listings = {0};

    while (table_next(&scan))
        vector_push(listings,
                    (GoldenListing){DatumGetObjectId(scan_value(&scan, LISTING_TARGET)),
                                    scan_text(&scan, LISTING_ENTITY_TYPE),
                                    array_texts(scan_value(&scan, LISTING_ATTRIBUTES)),
                                    array_texts(scan_value(&scan, LISTING_COLUMN_NAMES))});
    table_scan_end(&scan);
    return listings;
}

Ids golden_listed_relations(void)
{
    Relation table =
        table_openrv(makeRangeVar(INTERNAL_SCHEMA, "golden_table", -1), AccessShareLock);
    Snapshot latest = RegisterSnapshot(GetLatestSnapshot());
    SysScanDesc scan = systable_beginscan(table, InvalidOid, false, latest, 0, NULL);
    Ids relations = {0};

    for (HeapTuple row; (row = systable_getnext(scan)) != NULL;)
        vector_push(relations,
                    DatumGetObjectId(heap_getattr(row, LISTING_TARGET + 1, RelationGetDescr(table),
                                                  &(bool){false})));
    systable_endscan(scan);
    UnregisterSnapshot(latest);
    table_close(table, AccessShareLock);
    return relations;
}

void golden_listing_add(Store *store, const GoldenListing *listing)
{
    Datum values[LISTING_COLUMNS] = {[LISTING_TARGET] = ObjectIdGetDatum(listing->relation),
                                     [LISTING_ENTITY_TYPE] = text_to_datum(listing->entity_type),
                                     [LISTING_ATTRIBUTES] = texts_to_datum(&listing->attributes),
                                     [LISTING_COLUMN_NAMES] = texts_to_datum(&listing->columns),
                                     [LISTING_FAILURES] = Int32GetDatum(0)};
    bool nulls[LISTING_COLUMNS] = {[LISTING_RETRY_AT] = true, [LISTING_ERROR] = true};

    Assert(store->access >= STORE_EXCLUSIVE);
    table_insert(table_get(store, TABLE_GOLDEN_TABLE), values, nulls);
}
