CREATE OR REPLACE FUNCTION @extschema@.unirust_set_audit(keep interval) RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_audit IS
    'Keeps the history of the entities and their records for so long. NULL keeps nothing.';

-- What is older is removed. A type that has moved here may have history from before `since`.
CREATE OR REPLACE FUNCTION unirust_internal.audit_expiry() RETURNS timestamptz
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT clock_timestamp() - keep FROM unirust_internal.audit
$$;

-- From when on the audit is whole, and is kept. NULL while it is off.
CREATE OR REPLACE FUNCTION unirust_internal.audit_horizon() RETURNS timestamptz
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT greatest(since, unirust_internal.audit_expiry()) FROM unirust_internal.audit
$$;

-- The caller keeps writers out.
CREATE OR REPLACE FUNCTION unirust_internal.set_audit(keep interval) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    horizon constant timestamptz = coalesce(unirust_internal.audit_horizon(), clock_timestamp());
BEGIN
    IF keep <= '0' OR now() - keep >= now() THEN
        RAISE EXCEPTION 'keep must be a positive interval' USING ERRCODE = 'invalid_parameter_value',
            HINT = 'NULL turns the audit off.';
    END IF;
    DELETE FROM unirust_internal.audit;
    IF keep IS NOT NULL THEN
        INSERT INTO unirust_internal.audit VALUES (keep, horizon);
        RETURN;
    END IF;
    DELETE FROM unirust_internal.history;
    DELETE FROM unirust_internal.past_record;
    DELETE FROM unirust_internal.past_redirect;
    DELETE FROM unirust_internal.audit_commit;
END $$;

-- Removes a bounded part of what has expired, and tells if it did. An erasure finds the history
-- that names a record through the past records, so a transaction's history goes first.
CREATE OR REPLACE FUNCTION unirust_internal.prune_audit() RETURNS boolean
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp SET enable_seqscan = off
SET enable_bitmapscan = off SET jit = off AS $$
DECLARE
    most constant int = 20000;
    expiry constant timestamptz = unirust_internal.audit_expiry();
    expired constant bigint[] = ARRAY(
        SELECT transaction FROM unirust_internal.audit_commit WHERE committed_at < expiry
        ORDER BY committed_at LIMIT 2000 FOR UPDATE SKIP LOCKED);
    name text;
    removed bigint;
BEGIN
    FOREACH name IN ARRAY '{history, past_record, past_redirect, audit_commit}'::text[] LOOP
        EXECUTE format('DELETE FROM unirust_internal.%1$I WHERE ctid = ANY (ARRAY(SELECT ctid '
                       'FROM unirust_internal.%1$I WHERE transaction = ANY ($1) LIMIT $2))', name)
        USING expired, most;
        GET DIAGNOSTICS removed = ROW_COUNT;
        EXIT WHEN removed = most;
    END LOOP;
    RETURN expired <> '{}';
END $$;

-- It names the rules that differ, and none of the values in them.
CREATE OR REPLACE FUNCTION unirust_internal.describe_rule_change(before jsonb, after jsonb)
RETURNS text LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH documents (document) AS (VALUES (before), (after)), rules (name, body) AS (
        SELECT replace(kind, '_', ' ') || ' ' || (rule ->> 'name'), rule
        FROM documents, unnest('{key,strong_identifier,constraint}'::text[]) AS kind,
             jsonb_array_elements(document -> (kind || 's')) AS rule
        UNION ALL
        SELECT kind || ' ' || key, value
        FROM documents, unnest('{attribute,perspective}'::text[]) AS kind,
             jsonb_each(document -> (kind || 's'))
        UNION ALL
        SELECT CASE part.key WHEN 'model' THEN 'model of ' ELSE 'attributes of ' END || type.key,
               part.value
        FROM documents, jsonb_each(document -> 'entity_types') AS type, jsonb_each(type.value) AS part
        WHERE part.value <> '{}'
        UNION ALL
        SELECT 'profile', document -> 'profile' FROM documents
    ), differing AS (
        SELECT DISTINCT name COLLATE "C" FROM rules GROUP BY name, body HAVING count(*) = 1)
    SELECT CASE WHEN count(*) BETWEEN 1 AND 5
                THEN 'rule change: ' || string_agg(name, ', ' ORDER BY name) ELSE 'rule change' END
    FROM differing
$$;

CREATE OR REPLACE VIEW @extschema@.unirust_history AS
SELECT -- A commit has no type to filter by. This keeps a tenant's conditions from running before the join.
       CASE WHEN unirust_internal.may_read(NULL) OR history.transaction = audit_commit.transaction
            THEN committed_at END AS at,
       role, kind, entity_id, other_entity_id,
       -- One change of the rules may name those of several types.
       CASE WHEN unirust_internal.may_read(NULL) OR NOT starts_with(cause, 'rule change') THEN cause
            ELSE 'rule change' END AS cause,
       entity_type, perspective, uid, rule, position
FROM unirust_internal.gate, unirust_internal.history JOIN unirust_internal.audit_commit USING (transaction)
WHERE unirust_internal.read_snapshot_is_usable() AND unirust_internal.may_read(entity_type);
COMMENT ON VIEW @extschema@.unirust_history IS
    'With audit on: when and why entities were made, changed, merged, split and retired.';

CREATE OR REPLACE FUNCTION unirust_internal.golden_of_records(
    entity_type text, perspectives text[], uids text[], contents bytea[], at timestamptz)
RETURNS jsonb LANGUAGE c STABLE STRICT AS 'MODULE_PATHNAME', 'unirust_golden_of_records';

-- In these two, a write of the caller's own has no commit yet, and comes after any time.
CREATE OR REPLACE FUNCTION unirust_internal.records_as_known(id bigint, known_at timestamptz)
RETURNS TABLE (entity_type text, perspective text, uid text, content bytea)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH written_since AS (
        SELECT DISTINCT ON (number) *
        FROM unirust_internal.past_record LEFT JOIN unirust_internal.audit_commit USING (transaction)
        WHERE entity_id = id AND (committed_at > known_at) IS NOT FALSE
        ORDER BY number, turn, position)
    SELECT entity_type, perspective, uid, content FROM written_since WHERE content IS NOT NULL
    UNION ALL
    SELECT entity_type, perspective, uid, content FROM unirust_internal.record
    WHERE entity_id = id AND number NOT IN (SELECT number FROM written_since)
$$;

CREATE OR REPLACE FUNCTION unirust_internal.id_as_known(id bigint, known_at timestamptz) RETURNS bigint
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT coalesce(nullif(coalesce(
        (SELECT entity_id
         FROM unirust_internal.past_redirect LEFT JOIN unirust_internal.audit_commit USING (transaction)
         WHERE old_id = id AND (committed_at > known_at) IS NOT FALSE
         ORDER BY turn, position LIMIT 1),
        (SELECT entity_id FROM unirust_internal.redirect WHERE old_id = id)), 0), id)
$$;

-- `types` are those that the caller may read, or NULL for all.
CREATE OR REPLACE FUNCTION unirust_internal.golden_as_known(
    entity_id bigint, known_at timestamptz, at timestamptz, types text[])
RETURNS jsonb LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    horizon constant timestamptz = (SELECT unirust_internal.audit_horizon() FROM unirust_internal.gate
                                    WHERE unirust_internal.read_snapshot_is_usable());
BEGIN
    IF horizon IS NULL THEN
        RAISE EXCEPTION 'the audit is off' USING ERRCODE = 'object_not_in_prerequisite_state',
            HINT = 'Turn it on with unirust_set_audit().';
    ELSIF known_at < horizon THEN
        RAISE EXCEPTION 'the audit does not reach back to %', known_at
            USING ERRCODE = 'invalid_parameter_value', DETAIL = format('It begins at %s.', horizon);
    END IF;
    RETURN (SELECT unirust_internal.golden_of_records(
                       min(entity_type), array_agg(perspective), array_agg(uid), array_agg(content),
                       coalesce(at, known_at))
            FROM unirust_internal.records_as_known(
                unirust_internal.id_as_known(entity_id, known_at), known_at)
            WHERE known_at IS NOT NULL AND (types IS NULL OR entity_type = ANY (types)));
END $$;

CREATE OR REPLACE FUNCTION @extschema@.unirust_golden_as_known(
    entity_id bigint, known_at timestamptz, at timestamptz = NULL)
RETURNS jsonb LANGUAGE c STABLE COST 5000 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_golden_as_known IS
    'An entity''s golden record at an instant, from the records and grouping of an earlier time.';
