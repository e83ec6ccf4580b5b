#include "compat.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_extension.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "store/catalog.h"
#include "store/store.h"

static Catalog catalog;
static uint64 invalidations = 1;
static uint64 loaded_at;

/* Adding or dropping a partition invalidates its parent. */
static void notice_invalidation(Datum unused, Oid relation)
{
    for (int table = 0; table < TABLE_COUNT; table++)
        if (relation == InvalidOid || relation == catalog.tables[table])
            invalidations++;
}

static void read_extension(void)
{
    Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
    ScanKeyData key;
    bool is_null;

    ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
                CStringGetDatum("unirust"));

    SysScanDesc scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
    HeapTuple row = systable_getnext(scan);

    if (row == NULL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("extension \"unirust\" is not installed in this database"));

    char *version = TextDatumGetCString(
        heap_getattr(row, Anum_pg_extension_extversion, RelationGetDescr(extensions), &is_null));

    if (strcmp(version, UNIRUST_VERSION) != 0)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("the unirust library is version %s, but the extension is version %s",
                       UNIRUST_VERSION, version),
                errhint("Run ALTER EXTENSION unirust UPDATE in a new session, or install the "
                        "library of version %s.",
                        version));
    catalog.owner = ((Form_pg_extension)GETSTRUCT(row))->extowner;
    systable_endscan(scan);
    table_close(extensions, AccessShareLock);
}

static Oid shard_oid(TableId table, int shard)
{
    char name[NAMEDATALEN];

    snprintf(name, sizeof(name), "%s_%d", table_shapes[table].name, shard);
    return get_relname_relid(name, catalog.schema);
}

const Catalog *catalog_get(void)
{
    static bool listening;

    if (!listening)
        CacheRegisterRelcacheCallback(notice_invalidation, 0);
    listening = true;
    while (loaded_at != invalidations) {
        uint64 started_at = invalidations;

        read_extension();
        catalog.schema = get_namespace_oid("unirust_internal", false);
        catalog.number_sequence = get_relname_relid("number", catalog.schema);
        catalog.event_sequence = get_relname_relid("change_position", catalog.schema);
        for (int table = 0; table < TABLE_COUNT; table++)
            catalog.tables[table] = get_relname_relid(table_shapes[table].name, catalog.schema);
        for (catalog.shards = 0;
             catalog.shards < MAX_SHARDS && OidIsValid(shard_oid(TABLE_RECORD, catalog.shards));
             catalog.shards++)
            for (int table = 0; table < SHARDED_TABLES; table++)
                catalog.partitions[table][catalog.shards] = shard_oid(table, catalog.shards);
        loaded_at = started_at;
    }
    return &catalog;
}

void catalog_check_snapshot(Snapshot snapshot)
{
    if (catalog_get()->shards == 0)
        return;

    /* No command rewrites a system column's catalog row, so its xmin made the table. */
    HeapTuple column = SearchSysCache2(ATTNUM, catalog.partitions[TABLE_RECORD][0],
                                       Int16GetDatum(TableOidAttributeNumber));

    if (column == NULL)
        return;

    TransactionId creator = HeapTupleHeaderGetXmin(column->t_data);

    ReleaseSysCache(column);
    if (TransactionIdIsNormal(creator) && !TransactionIdIsCurrentTransactionId(creator) &&
        XidInMVCCSnapshot(creator, snapshot))
        store_refuse_old_snapshot("The shards were made after the snapshot was taken.");
}
