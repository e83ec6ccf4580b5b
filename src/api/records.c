/* Looking up records and ids, and what the record views call. */
#include "compat.h"

#include "port/pg_bswap.h"

#include "api/function.h"
#include "core/hash.h"
#include "store/record_table.h"

SQL_FUNCTION(unirust_read_shard)
{
    const ShardMap *map = catalog_shards();

    for (int table = 0; table < SHARDED_TABLES; table++)
        for (int shard = 0; shard < map->count; shard++)
            if (map->shards[table][shard] == PG_GETARG_OID(0))
                PG_RETURN_INT32(shard);
    PG_RETURN_NULL();
}

SQL_FUNCTION(unirust_read_snapshot_is_usable)
{
    store_check();
    PG_RETURN_BOOL(true);
}

SQL_FUNCTION(unirust_read_descriptors)
{
    Descriptors descriptors =
        descriptors_unpack(content_as_given(text_from_datum(PG_GETARG_DATUM(0))));

    rows_begin(fcinfo);
    vector_each (descriptor, descriptors) {
        Datum values[] = {text_to_datum(descriptor->attribute), text_to_datum(descriptor->value),
                          period_to_datum(descriptor->valid)};

        rows_add(fcinfo, values, (bool[lengthof(values)]){0});
    }
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_read_fingerprint)
{
    Hash128 hash = hash_text_wide(content_as_given(text_from_datum(PG_GETARG_DATUM(0))));
    uint64 canonical[] = {pg_hton64(hash.high), pg_hton64(hash.low)};

    PG_RETURN_POINTER(memcpy(palloc(sizeof(canonical)), canonical, sizeof(canonical)));
}

SQL_FUNCTION(unirust_entity_id)
{
    Identity identity = arg_identity(fcinfo, 1, RIGHT_READ);
    Store *store = store_open(STORE_READ);
    RecordRow row = {0};

    fcinfo->isnull = !record_find(store, &identity, &row);
    store_close(store);
    PG_RETURN_INT64(row.entity_id);
}

SQL_FUNCTION(unirust_current_id)
{
    Store *store = store_open(STORE_READ);
    EntityRow entity = {0};

    fcinfo->isnull = !arg_entity(fcinfo, store, &entity);
    store_close(store);
    PG_RETURN_INT64(entity.id);
}
