-- Each function and view of the extension, with the lowest level that may use it (NULL: none).
-- A volatile function that is not listed is for administrators, so a new one is safe by default.
-- One that an update has retired is named like unirust_set_attribute_0_1_0, and keeps its level.
CREATE OR REPLACE FUNCTION unirust_internal.privileges()
RETURNS TABLE (privilege text, object text, level text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH member AS (
        SELECT classid, objid, deptype FROM pg_depend
        WHERE refclassid = 'pg_extension'::regclass
          AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'unirust')
    )
    SELECT 'EXECUTE', 'ROUTINE ' || oid::regprocedure,
           CASE
               WHEN pronamespace = 'unirust_node'::regnamespace THEN
                   CASE WHEN provolatile <> 'v' OR name = 'run' THEN 'read'
                        WHEN name IN ('claim', 'stage') THEN 'write' ELSE 'admin' END
               WHEN starts_with(name, 'read_') THEN 'read'
               WHEN starts_with(name, 'has_level_') THEN split_part(name, '_', 3)
               WHEN NOT starts_with(name, 'unirust_') THEN NULL
               WHEN name IN ('unirust_ingest', 'unirust_ingest_query', 'unirust_delete',
                             'unirust_delete_perspective', 'unirust_must_link',
                             'unirust_cannot_link', 'unirust_isolate', 'unirust_drop_override',
                             'unirust_subscribe', 'unirust_unsubscribe', 'unirust_poll',
                             'unirust_reconcile', 'unirust_ingest_snapshot', 'unirust_pin',
                             'unirust_reject') THEN 'write'
               WHEN provolatile <> 'v' THEN 'read'
               ELSE 'admin'
           END
    FROM pg_proc JOIN member ON classid = 'pg_proc'::regclass AND objid = oid,
         regexp_replace(proname, '(_[0-9]+){3}$', '') AS name
    WHERE deptype = 'e' OR (deptype = 'x' AND pronamespace = 'unirust_internal'::regnamespace
                            AND NOT starts_with(proname, 'has_type_'))
    UNION ALL
    SELECT CASE relname WHEN 'polls' THEN 'SELECT, INSERT' ELSE 'SELECT' END, 'TABLE ' || oid::regclass,
           CASE WHEN relname = 'polls' THEN 'write'
                WHEN relnamespace <> 'unirust_internal'::regnamespace THEN 'read' END
    FROM pg_class JOIN member ON classid = 'pg_class'::regclass AND objid = oid
    WHERE relkind = 'v' AND deptype = 'e'
$$;

-- The server checks a view's functions against its reader, and not its owner. So that SELECT on a
-- golden view is enough, PUBLIC may execute these. Without USAGE on their schema nobody can call
-- them, except through a view that they may read.
CREATE OR REPLACE FUNCTION unirust_internal.shared_helpers() RETURNS SETOF regprocedure
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT oid::regprocedure FROM pg_proc
    WHERE pronamespace = 'unirust_internal'::regnamespace
      AND proname IN ('read_snapshot_is_usable', 'read_golden_records', 'read_golden_current',
                      'read_typed_value')
$$;

-- Gives or takes back what pg_dump needs. A new shard copies the rights on its parent.
CREATE OR REPLACE FUNCTION unirust_internal.set_dump_rights(role oid, wanted boolean) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    command constant text = CASE WHEN wanted THEN 'GRANT %s TO %s' ELSE 'REVOKE %s FROM %s' END;
    internal record;
BEGIN
    SELECT nspowner, nspacl INTO internal FROM pg_namespace WHERE nspname = 'unirust_internal';
    IF role = internal.nspowner
        OR NOT (wanted OR role IN (SELECT grantee FROM aclexplode(internal.nspacl)))
    THEN
        RETURN;
    END IF;
    -- This waits for shards that are being made, and lets readers and writers carry on.
    LOCK TABLE ONLY unirust_internal.record IN SHARE UPDATE EXCLUSIVE MODE;
    EXECUTE format(command, 'USAGE ON SCHEMA unirust_internal', role::regrole);
    EXECUTE format(command, 'SELECT ON ALL TABLES IN SCHEMA unirust_internal', role::regrole);
    EXECUTE format(command, 'SELECT ON ALL SEQUENCES IN SCHEMA unirust_internal', role::regrole);
END $$;

-- Whether an object from privileges() keeps to its user's entity types. Rights by type give only
-- these, so a new object is closed to tenants until it is listed, and sql/tenants.sql then tries it.
CREATE OR REPLACE FUNCTION unirust_internal.keeps_to_types(object text) RETURNS boolean
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT starts_with(object, 'ROUTINE unirust_internal.read_')
        OR object ~ ' unirust_node\.(claim|holdings|holds|home|load|polls|run|setup_hashes|stage)\M'
        OR substring(object FROM '\.unirust_([a-z_]*[a-z])(?:_[0-9_]+)?(?:\(|$)') IN (
            'attachments', 'cannot_link', 'conflicts', 'current_id', 'delete', 'delete_perspective',
            'descriptors', 'diagnose', 'drop_override', 'entities', 'entity_id', 'evaluate', 'explain',
            'golden', 'golden_as_known', 'golden_current', 'golden_records', 'golden_tables',
            'golden_values', 'graph', 'history', 'hot_keys', 'ingest', 'ingest_query',
            'ingest_snapshot', 'isolate', 'key_report', 'model', 'must_link', 'normalize', 'ontology',
            'overrides', 'pin', 'poll', 'preview', 'query', 'reconcile', 'records', 'reject', 'review',
            'rules', 'score', 'score_pairs', 'search', 'shards', 'similarity', 'stats', 'subscribe',
            'timeline', 'unsubscribe', 'workers') IS TRUE
$$;

-- Gives the role the functions and views that these levels for every type, and its types, call for.
-- It always changes the rights on has_types(), which has every session plan its views again.
CREATE OR REPLACE FUNCTION unirust_internal.set_levels(role regrole, levels text[]) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    by_type constant text[] = unirust_internal.levels_of(role, 'type');
    home constant regnamespace = (SELECT extnamespace FROM pg_extension WHERE extname = 'unirust');
    listed record;
BEGIN
    FOR listed IN SELECT * FROM unirust_internal.privileges() WHERE level IS NOT NULL LOOP
        EXECUTE format('REVOKE ALL ON %s FROM %s', listed.object, role);
        IF listed.level = ANY (levels)
            OR (listed.level = ANY (by_type) AND unirust_internal.keeps_to_types(listed.object))
        THEN
            EXECUTE format('GRANT %s ON %s TO %s', listed.privilege, listed.object, role);
        END IF;
    END LOOP;
    EXECUTE format(CASE WHEN by_type = '{}' THEN 'REVOKE %s FROM %s' ELSE 'GRANT %s TO %s' END,
                   'EXECUTE ON FUNCTION unirust_internal.has_types()', role);
    IF levels || by_type <> '{}' AND NOT has_schema_privilege(role, home, 'USAGE') THEN
        EXECUTE format('GRANT USAGE ON SCHEMA %s TO %s', home, role);
    END IF;
    PERFORM unirust_internal.set_dump_rights(role, 'admin' = ANY (levels) AND datdba = role)
    FROM pg_database WHERE datname = current_database();
END $$;

CREATE OR REPLACE FUNCTION unirust_internal.give_type(role regrole, entity_type text, level text)
RETURNS void LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    token constant text = unirust_internal.type_token(entity_type, level);
    stranger text;
BEGIN
    IF to_regprocedure(token) IS NULL THEN
        EXECUTE format('CREATE FUNCTION %s RETURNS text RETURN %L::text', token, entity_type);
        EXECUTE format('ALTER FUNCTION %s DEPENDS ON EXTENSION unirust', token);
        -- Default privileges may have given it to others.
        FOR stranger IN
            SELECT grantee::regrole FROM pg_proc, aclexplode(proacl)
            WHERE oid = token::regprocedure AND grantee NOT IN (0, proowner)
        LOOP
            EXECUTE format('REVOKE ALL ON FUNCTION %s FROM %s', token, stranger);
        END LOOP;
    END IF;
    EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', token);
    EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO %s', token, role);
END $$;

-- Takes one type from the role, or all for NULL.
CREATE OR REPLACE FUNCTION unirust_internal.take_types(role regrole, entity_type text) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    wanted constant regprocedure[] = ARRAY(
        SELECT to_regprocedure(unirust_internal.type_token(entity_type, level))
        FROM unnest('{read,write}'::text[]) AS level);
    held regprocedure;
BEGIN
    FOR held IN
        SELECT token FROM unirust_internal.tokens_of(role, 'type')
        WHERE entity_type IS NULL OR token = ANY (wanted)
    LOOP
        EXECUTE format('REVOKE ALL ON FUNCTION %s FROM %s', held, role);
        IF NOT EXISTS (SELECT FROM pg_proc, aclexplode(proacl) WHERE oid = held AND grantee <> proowner) THEN
            EXECUTE format('DROP FUNCTION %s', held);
        END IF;
    END LOOP;
END $$;

-- Sets the role's levels for one type, and leaves its other rights as they are.
CREATE OR REPLACE FUNCTION unirust_internal.set_type_levels(role regrole, entity_type text, levels text[])
RETURNS void LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    before constant text[] = unirust_internal.levels_of(role, 'type');
    wanted constant text = coalesce(levels[cardinality(levels)], 'read');
BEGIN
    IF entity_type ~ '^\s*$' THEN
        RAISE EXCEPTION 'the entity type is empty' USING ERRCODE = 'invalid_parameter_value';
    ELSIF octet_length(entity_type) > 255 THEN
        RAISE EXCEPTION 'entity_type is over the limit of 255 bytes' USING ERRCODE = 'program_limit_exceeded';
    END IF;
    PERFORM unirust_internal.take_types(role, entity_type);
    PERFORM unirust_internal.give_type(role, entity_type, level) FROM unnest(levels) AS level;
    IF before <> '{}' AND before = unirust_internal.levels_of(role, 'type') THEN
        -- It has the right objects already, and only the plans must go.
        EXECUTE format('GRANT EXECUTE ON FUNCTION unirust_internal.has_types() TO %s', role);
    ELSE
        PERFORM unirust_internal.set_levels(role, unirust_internal.levels_of(role, 'level'));
    END IF;
    IF has_function_privilege(role, format('unirust_internal.has_level_%s()', wanted), 'EXECUTE') THEN
        RAISE WARNING 'role % may still % every entity type', role, wanted
            USING HINT = 'Take that right, its own or one that it inherits, with unirust_revoke().';
    END IF;
END $$;

-- Also makes grants take turns, since two that change one object's rights at once would fail.
CREATE OR REPLACE FUNCTION unirust_internal.begin_grant(role text) RETURNS regrole
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    grantee constant oid = (SELECT oid FROM pg_roles WHERE rolname = role);
BEGIN
    -- This also keeps out "public", which GRANT reads as everyone even in quotes.
    IF grantee IS NULL THEN
        RAISE EXCEPTION 'role "%" does not exist', role USING ERRCODE = 'undefined_object';
    END IF;
    LOCK TABLE unirust_internal.subscriber IN SHARE UPDATE EXCLUSIVE MODE;
    RETURN grantee;
END $$;

CREATE OR REPLACE FUNCTION @extschema@.unirust_revoke(role text, entity_type text = NULL) RETURNS void
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    grantee constant regrole = unirust_internal.begin_grant(role);
BEGIN
    IF entity_type IS NOT NULL THEN
        PERFORM unirust_internal.set_type_levels(grantee, entity_type, '{}');
    ELSE
        PERFORM unirust_internal.take_types(grantee, NULL);
        PERFORM unirust_internal.set_levels(grantee, '{}');
    END IF;
END $$;
COMMENT ON FUNCTION @extschema@.unirust_revoke IS
    'Takes back what unirust_grant() gave a role for one entity type, or else all of it.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_grant(role text, level text, entity_type text = NULL)
RETURNS void LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    levels constant text[] = '{read,write,admin}';
    included constant text[] = levels[:array_position(levels, level)];
BEGIN
    IF included IS NULL THEN
        RAISE EXCEPTION 'unknown level "%"', level
            USING ERRCODE = 'invalid_parameter_value', HINT = 'Use read, write or admin.';
    ELSIF entity_type IS NULL THEN
        PERFORM unirust_internal.set_levels(unirust_internal.begin_grant(role), included);
    ELSIF level = 'admin' THEN
        RAISE EXCEPTION 'admin cannot be granted for one entity type'
            USING ERRCODE = 'invalid_parameter_value', HINT = 'Use read or write.';
    ELSE
        PERFORM unirust_internal.set_type_levels(unirust_internal.begin_grant(role), entity_type, included);
    END IF;
END $$;
COMMENT ON FUNCTION @extschema@.unirust_grant IS
    'Sets the level of a role, for one entity type or all: read, write or admin. Each includes those before it.';
