CREATE OR REPLACE FUNCTION unirust_internal.read_shard(partition oid) RETURNS int
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'unirust_read_shard';

CREATE OR REPLACE FUNCTION unirust_internal.read_descriptors(content bytea)
RETURNS TABLE (attribute text, value text, valid tstzrange)
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE ROWS 6 AS 'MODULE_PATHNAME', 'unirust_read_descriptors';

CREATE OR REPLACE FUNCTION unirust_internal.read_fingerprint(content bytea) RETURNS uuid
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'unirust_read_fingerprint';

CREATE OR REPLACE VIEW @extschema@.unirust_records AS
SELECT entity_type, perspective, uid, entity_id, valid,
       unirust_internal.read_shard(tableoid) AS shard,
       unirust_internal.read_fingerprint(content) AS fingerprint
FROM unirust_internal.gate, unirust_internal.record
WHERE unirust_internal.read_snapshot_is_usable() AND unirust_internal.may_read(entity_type);
COMMENT ON VIEW @extschema@.unirust_records IS 'Each stored record and the entity that it is in.';
CREATE OR REPLACE TRIGGER refuse_write INSTEAD OF INSERT OR UPDATE OR DELETE
    ON @extschema@.unirust_records FOR EACH ROW
    EXECUTE FUNCTION unirust_internal.refuse_write_to_view('Use unirust_ingest() or unirust_delete().');

CREATE OR REPLACE VIEW @extschema@.unirust_descriptors AS
SELECT r.entity_type, r.perspective, r.uid, r.entity_id, d.attribute, d.value, d.valid
FROM unirust_internal.gate, unirust_internal.record AS r,
     unirust_internal.read_descriptors(r.content) AS d
WHERE unirust_internal.read_snapshot_is_usable() AND unirust_internal.may_read(entity_type);
COMMENT ON VIEW @extschema@.unirust_descriptors IS 'Each value of each record, with its period.';

CREATE OR REPLACE VIEW @extschema@.unirust_entities AS
SELECT entity_id, entity_type, record_count, unirust_internal.read_shard(tableoid) AS shard, version
FROM unirust_internal.gate, unirust_internal.entity
WHERE unirust_internal.read_snapshot_is_usable() AND unirust_internal.may_read(entity_type);
COMMENT ON VIEW @extschema@.unirust_entities IS 'Each entity, its size and its version.';

CREATE OR REPLACE VIEW @extschema@.unirust_hot_keys AS
SELECT h.key, h.entity_type, h.value,
       (SELECT sum(k.holders) FROM unirust_internal.key AS k
        WHERE (k.signature, k.signature_high) = (h.signature, h.signature_high)) AS record_count,
       CASE WHEN h.tier < 0 THEN 'ignored' ELSE 'sampled' END AS action
FROM unirust_internal.gate, (SELECT DISTINCT * FROM unirust_internal.hot_key) AS h
WHERE unirust_internal.may_read(h.entity_type);
COMMENT ON VIEW @extschema@.unirust_hot_keys IS
    'Key values that so many records hold that they are ignored, or only a sample is compared.';

CREATE OR REPLACE VIEW @extschema@.unirust_stats AS
SELECT coalesce(sum(record_count), 0) AS records,
       count(*) AS entities,
       (SELECT count(DISTINCT signature)
        FROM unirust_internal.dirty, unnest(signatures) AS signature
        WHERE unirust_internal.may_read(NULL) OR signature IN (
            SELECT k.signature FROM unirust_internal.key AS k JOIN unirust_internal.entity AS e USING (entity_id)
            WHERE k.signature = ANY (ARRAY(SELECT unnest(signatures) FROM unirust_internal.dirty))
              AND unirust_internal.may_read(e.entity_type))) AS pending_keys,
       -- These are not counted by type, so a reader of some types has NULL.
       (SELECT coalesce(sum(merges), 0)::bigint FROM unirust_internal.tally
        HAVING unirust_internal.may_read(NULL)) AS merges,
       (SELECT coalesce(sum(splits), 0)::bigint FROM unirust_internal.tally
        HAVING unirust_internal.may_read(NULL)) AS splits,
       (SELECT coalesce(sum(reconciliations), 0)::bigint FROM unirust_internal.tally
        HAVING unirust_internal.may_read(NULL)) AS reconciliations
FROM unirust_internal.gate, unirust_internal.entity
WHERE unirust_internal.read_snapshot_is_usable() AND unirust_internal.may_read(entity_type);
COMMENT ON VIEW @extschema@.unirust_stats IS 'Totals for the entity types that the reader may see.';

CREATE OR REPLACE VIEW @extschema@.unirust_shards AS
WITH sizes AS (
    SELECT unirust_internal.read_shard(inhrelid) AS shard,
           sum(pg_total_relation_size(inhrelid))::bigint AS bytes
    FROM pg_inherits
    WHERE inhparent IN ('unirust_internal.record'::regclass, 'unirust_internal.entity'::regclass,
                        'unirust_internal.key'::regclass, 'unirust_internal.term'::regclass)
    GROUP BY 1
), records AS (
    SELECT shard, count(*) FROM @extschema@.unirust_records GROUP BY 1
), keys AS (
    SELECT unirust_internal.read_shard(tableoid) AS shard, count(DISTINCT signature)
    FROM unirust_internal.key GROUP BY 1
), pending AS (
    SELECT shard, count(DISTINCT signature)
    FROM unirust_internal.dirty, unnest(signatures) AS signature GROUP BY 1
)
SELECT shard, coalesce(records.count, 0) AS records,
       CASE WHEN unirust_internal.may_read(NULL) THEN coalesce(keys.count, 0) END AS keys,
       CASE WHEN unirust_internal.may_read(NULL) THEN coalesce(pending.count, 0) END AS pending_keys,
       CASE WHEN unirust_internal.may_read(NULL) THEN coalesce(bytes, 0) END AS bytes
-- Until the first write makes them, the default eight are shown empty.
FROM unirust_internal.gate
CROSS JOIN generate_series(0, (SELECT coalesce(max(shard), 7) FROM sizes)) AS shard
LEFT JOIN sizes USING (shard) LEFT JOIN records USING (shard)
LEFT JOIN keys USING (shard) LEFT JOIN pending USING (shard)
ORDER BY shard;
COMMENT ON VIEW @extschema@.unirust_shards IS 'What each shard holds.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_entity_id(
    entity_type text, perspective text, uid text)
RETURNS bigint LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_entity_id IS 'The entity of a record, or NULL.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_current_id(entity_id bigint)
RETURNS bigint LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_current_id IS
    'The entity that an id leads to now, or NULL once it is retired.';
