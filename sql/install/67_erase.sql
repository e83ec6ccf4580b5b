CREATE OR REPLACE FUNCTION @extschema@.unirust_erase(entity_id bigint) RETURNS bigint
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_erase IS
    'Deletes an entity''s records and every trace of them, and returns how many there were.';

-- For an id that leads nowhere: itself, and as far as the audit knows, all that led to the same entity
-- when that was retired. They lost their redirects in the transaction that deleted its last record.
CREATE OR REPLACE FUNCTION unirust_internal.retired_ids(id bigint) RETURNS bigint[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH retired (id) AS (
        SELECT id
        UNION
        (SELECT entity_id
         FROM unirust_internal.past_redirect LEFT JOIN unirust_internal.audit_commit USING (transaction)
         WHERE old_id = id AND entity_id <> 0 ORDER BY turn DESC, position DESC LIMIT 1)
    ), related (id) AS (
        TABLE retired
        UNION
        SELECT old_id
        FROM (SELECT DISTINCT entity_id, transaction FROM unirust_internal.past_record
              WHERE entity_id = ANY (ARRAY(TABLE retired))) AS written
        JOIN unirust_internal.past_redirect USING (entity_id, transaction))
    SELECT ARRAY(SELECT id FROM related
                 WHERE NOT EXISTS (SELECT FROM unirust_internal.entity WHERE entity_id = related.id)
                   AND NOT EXISTS (SELECT FROM unirust_internal.redirect WHERE old_id = related.id))
$$;

-- Empty if the audit does not know the id.
CREATE OR REPLACE FUNCTION unirust_internal.retired_type(id bigint) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT coalesce((SELECT entity_type FROM unirust_internal.history WHERE entity_id = id LIMIT 1), '')
$$;

-- In the next two, `ids` led to an entity whose records, named by the three arrays, have just been
-- deleted. The arrays are empty if it was retired.

-- Those records, and the deleted ones that were last in the entity or are must-linked to any of these.
-- A retired entity may have split as it lost its records, so all that it ever had count as its own.
CREATE OR REPLACE FUNCTION unirust_internal.erased_records(
    ids bigint[], types text[], perspectives text[], uids text[])
RETURNS TABLE (entity_type text, perspective text, uid text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE known AS (
        SELECT t COLLATE "C" AS entity_type, p COLLATE "C" AS perspective, u COLLATE "C" AS uid
        FROM unnest(types, perspectives, uids) AS given (t, p, u)
        UNION
        SELECT entity_type, perspective, uid FROM unirust_internal.orphan
        WHERE entity_id = ANY (ids)
          AND NOT EXISTS (SELECT FROM unirust_internal.record AS r
                          WHERE (r.uid, r.perspective, r.entity_type)
                              = (orphan.uid, orphan.perspective, orphan.entity_type))
        UNION
        SELECT entity_type, perspective, uid FROM unirust_internal.past_record AS past
        WHERE entity_id = ANY (ids) AND uid IS NOT NULL
          AND NOT EXISTS (SELECT FROM unirust_internal.record AS r
                          WHERE (r.uid, r.perspective, r.entity_type)
                              = (past.uid, past.perspective, past.entity_type))
          AND (uids = '{}' OR (
              SELECT last.entity_id FROM unirust_internal.past_record AS last
              LEFT JOIN unirust_internal.audit_commit USING (transaction)
              WHERE (last.uid, last.perspective, last.entity_type)
                  = (past.uid, past.perspective, past.entity_type)
              ORDER BY turn DESC, position DESC LIMIT 1) = ANY (ids))
        UNION
        SELECT k.entity_type, linked.perspective, linked.uid
        FROM known AS k
        JOIN unirust_internal.override AS o ON o.kind = 'must_link' AND o.entity_type = k.entity_type
            AND ((o.uid_a, o.perspective_a) = (k.uid, k.perspective)
                 OR (o.uid_b, o.perspective_b) = (k.uid, k.perspective)),
        LATERAL (VALUES (o.perspective_a, o.uid_a), (o.perspective_b, o.uid_b)) AS linked (perspective, uid)
        WHERE NOT EXISTS (SELECT FROM unirust_internal.record AS r
                          WHERE (r.uid, r.perspective, r.entity_type)
                              = (linked.uid, linked.perspective, k.entity_type)))
    TABLE known
$$;

-- Removes them from the audit, and returns the ids of the overrides that name them. All that is
-- left in the history is that the entity was erased.
CREATE OR REPLACE FUNCTION unirust_internal.erase_traces(
    ids bigint[], types text[], perspectives text[], uids text[])
RETURNS bigint[] LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    erased record;
    holders bigint[];
    overrides bigint[] = '{}';
BEGIN
    FOR erased IN SELECT * FROM unirust_internal.erased_records(ids, types, perspectives, uids) LOOP
        WITH past AS (
            DELETE FROM unirust_internal.past_record
            WHERE (uid, perspective, entity_type) = (erased.uid, erased.perspective, erased.entity_type)
            RETURNING entity_id)
        SELECT array_agg(DISTINCT entity_id) INTO holders FROM past WHERE entity_id <> ALL (ids);
        -- The history names a record only in the events of entities that have had it.
        UPDATE unirust_internal.history SET perspective = NULL, uid = NULL
        WHERE (entity_id = ANY (holders) OR other_entity_id = ANY (holders))
          AND (uid, perspective) = (erased.uid, erased.perspective);
        UPDATE unirust_internal.dirty SET last_error = 'an error in a record that has been erased'
        WHERE strpos(last_error, format('record %s/%s/%s:', erased.entity_type, erased.perspective,
                                        erased.uid)) > 0;
        overrides := overrides || ARRAY(
            SELECT override_id FROM unirust_internal.override
            WHERE entity_type = erased.entity_type
              AND ((uid_a, perspective_a) = (erased.uid, erased.perspective)
                   OR (uid_b, perspective_b) = (erased.uid, erased.perspective))
            UNION ALL
            SELECT override_id FROM unirust_internal.value_override
            WHERE (uid, perspective, entity_type) = (erased.uid, erased.perspective, erased.entity_type));
    END LOOP;
    DELETE FROM unirust_internal.past_record WHERE entity_id = ANY (ids);
    DELETE FROM unirust_internal.past_redirect WHERE old_id = ANY (ids);
    DELETE FROM unirust_internal.history WHERE entity_id = ANY (ids) AND cause <> 'erasure';
    UPDATE unirust_internal.history SET perspective = NULL, uid = NULL
    WHERE (entity_id = ANY (ids) OR other_entity_id = ANY (ids)) AND uid IS NOT NULL;
    RETURN ARRAY(SELECT DISTINCT unnest(overrides) ORDER BY 1);
END $$;
