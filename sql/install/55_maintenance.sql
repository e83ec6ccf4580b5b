-- In these, `types` are the entity types that are being rebuilt, or NULL for all.

-- Dirty keys have no type. Those that stay are re-checked to no effect.
CREATE OR REPLACE FUNCTION unirust_internal.erase_listings(types text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM unirust_internal.hot_key WHERE types IS NULL OR entity_type = ANY (types);
    DELETE FROM unirust_internal.dirty WHERE types IS NULL;
END $$;

-- Statistics may be stale, and would then make a nested loop look cheap.
CREATE OR REPLACE FUNCTION unirust_internal.erase_keys_and_terms(types text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_nestloop = off SET jit = off AS $$
BEGIN
    IF types IS NULL THEN
        DELETE FROM unirust_internal.key;
        DELETE FROM unirust_internal.term;
        RETURN;
    END IF;
    DELETE FROM unirust_internal.key WHERE entity_id IN (
        SELECT entity_id FROM unirust_internal.entity WHERE entity_type = ANY (types));
    DELETE FROM unirust_internal.term WHERE entity_id IN (
        SELECT entity_id FROM unirust_internal.entity WHERE entity_type = ANY (types));
END $$;

CREATE OR REPLACE FUNCTION unirust_internal.mend_entity_rows() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- EXCEPT, unlike a join, has no plan that stale statistics can make quadratic.
    DELETE FROM unirust_internal.entity
    WHERE entity_id = ANY (ARRAY(SELECT entity_id FROM unirust_internal.entity
                                 EXCEPT SELECT entity_id FROM unirust_internal.record));
    -- The summary is a packed row of zeros, which the rebuild then fills in.
    INSERT INTO unirust_internal.entity
    SELECT entity_id, 0, 1, false, entity_type, decode(repeat('00', 12), 'hex')
    FROM (SELECT entity_id, entity_type FROM unirust_internal.record
          EXCEPT SELECT entity_id, entity_type FROM unirust_internal.entity) AS missing;
    -- An id that led to an entity with no records follows its anchor, if that is still stored.
    WITH lost AS (
        DELETE FROM unirust_internal.redirect
        WHERE entity_id = ANY (ARRAY(SELECT entity_id FROM unirust_internal.redirect
                                     EXCEPT SELECT entity_id FROM unirust_internal.entity))
        RETURNING old_id, anchor)
    INSERT INTO unirust_internal.redirect
    SELECT old_id, entity_id, anchor FROM lost JOIN unirust_internal.record ON number = anchor
    WHERE old_id <> entity_id;
    INSERT INTO unirust_internal.entity_type
    SELECT entity_type FROM unirust_internal.entity
    EXCEPT SELECT name FROM unirust_internal.entity_type;
END $$;

CREATE OR REPLACE FUNCTION @extschema@.unirust_verify() RETURNS TABLE (problem text, detail text)
LANGUAGE c STABLE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_verify IS
    'Compares all derived state with what the records and rules give. No rows means sound.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_rebuild() RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_rebuild IS 'Recomputes all derived state from the records.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_reset(rules boolean = false) RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_reset IS
    'Erases the records and their overrides, and the rules if asked.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_set_shards(n int) RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_shards IS
    'Redistributes everything over n shards, and keeps every id.';
