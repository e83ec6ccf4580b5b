#include "compat.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_subscription_rel.h"
#include "partitioning/partbounds.h"
#include "partitioning/partdesc.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "store/catalog.h"

static Catalog catalog;
static ShardMap shard_map;
/* Each cache is valid while this count is the same as when its loading began. */
static uint64 invalidations = 1;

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
    catalog.home = ((Form_pg_extension)GETSTRUCT(row))->extnamespace;
    systable_endscan(scan);
    table_close(extensions, AccessShareLock);
}

static Oid require_relation(const char *name)
{
    Oid relation = get_relname_relid(name, catalog.schema);

    if (!OidIsValid(relation))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("relation \"%s.%s\" does not exist", INTERNAL_SCHEMA, name));
    return relation;
}

const Catalog *catalog_get(void)
{
    static bool listening;
    static uint64 loaded_at;
    uint64 started_at = invalidations;

    if (loaded_at == invalidations)
        return &catalog;
    if (!listening)
        CacheRegisterRelcacheCallback(notice_invalidation, 0);
    listening = true;
    read_extension();
    catalog.schema = get_namespace_oid(INTERNAL_SCHEMA, false);
    catalog.gate = require_relation("gate");
    for (int sequence = 0; sequence < SEQUENCE_COUNT; sequence++)
        catalog.sequences[sequence] = require_relation(sequence_names[sequence]);
    for (int table = 0; table < TABLE_COUNT; table++)
        catalog.tables[table] = require_relation(table_shapes[table].name);
    loaded_at = started_at;
    return &catalog;
}

/* Rows are routed by their hash alone, so it is the partitions' bounds that count. */
static void read_shards_of(TableId table)
{
    Relation parent = table_open(catalog.tables[table], AccessShareLock);
    PartitionDesc partitions = RelationGetPartitionDesc(parent, true);
    int modulus = partitions->nparts > 0 ? partitions->boundinfo->nindexes : 0;

    if (table == TABLE_RECORD)
        shard_map.count = Min(modulus, MAX_SHARDS);
    shard_map.complete &= partitions->nparts == modulus && modulus == shard_map.count;
    for (int shard = 0; shard < Min(modulus, MAX_SHARDS); shard++) {
        int position = partitions->boundinfo->indexes[shard];

        shard_map.shards[table][shard] = position >= 0 ? partitions->oids[position] : InvalidOid;
    }
    table_close(parent, AccessShareLock);
}

static void read_shards(void)
{
    memset(&shard_map, 0, sizeof(shard_map));
    shard_map.complete = true;
    for (int table = 0; table < SHARDED_TABLES; table++)
        read_shards_of(table);
}

const ShardMap *catalog_shards(void)
{
    static uint64 loaded_at;
    uint64 started_at = invalidations;

    if (loaded_at == invalidations)
        return &shard_map;
    catalog_get();
    read_shards();
    /* The first write may have committed its shards between one table and the next. */
    if (!shard_map.complete)
        read_shards();
    loaded_at = started_at;
    return &shard_map;
}

char *catalog_public_name(const char *name)
{
    return quote_qualified_identifier(get_namespace_name(catalog_get()->home), name);
}

bool catalog_is_subscribed(void)
{
    Relation subscribed = table_open(SubscriptionRelRelationId, AccessShareLock);
    ScanKeyData key;

    ScanKeyInit(&key, Anum_pg_subscription_rel_srrelid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(catalog_get()->tables[TABLE_ONTOLOGY]));

    SysScanDesc scan = systable_beginscan(subscribed, InvalidOid, false, NULL, 1, &key);
    bool found = systable_getnext(scan) != NULL;

    systable_endscan(scan);
    table_close(subscribed, AccessShareLock);
    return found;
}

/* It avoids catalog_get(), which fails when the extension is about to be updated. */
void catalog_announce_change(void)
{
    Oid ontology = get_relname_relid(table_shapes[TABLE_ONTOLOGY].name,
                                     get_namespace_oid(INTERNAL_SCHEMA, true));

    if (OidIsValid(ontology))
        CacheInvalidateRelcacheByRelid(ontology);
}
