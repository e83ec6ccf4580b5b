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
    WHERE deptype = 'e' OR (deptype = 'x' AND pronamespace = 'unirust_internal'::regnamespace)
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

CREATE OR REPLACE FUNCTION @extschema@.unirust_revoke(role text) RETURNS void
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    grantee constant oid = (SELECT oid FROM pg_roles WHERE rolname = role);
    each_object text;
BEGIN
    -- This also keeps out "public", which GRANT reads as everyone even in quotes.
    IF grantee IS NULL THEN
        RAISE EXCEPTION 'role "%" does not exist', role USING ERRCODE = 'undefined_object';
    END IF;
    FOR each_object IN SELECT object FROM unirust_internal.privileges() WHERE level IS NOT NULL LOOP
        EXECUTE format('REVOKE ALL ON %s FROM %I', each_object, role);
    END LOOP;
    PERFORM unirust_internal.set_dump_rights(grantee, false);
END $$;
COMMENT ON FUNCTION @extschema@.unirust_revoke IS 'Takes back what unirust_grant() gave a role.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_grant(role text, level text) RETURNS void
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    levels constant text[] = '{read,write,admin}';
    included constant text[] = levels[:array_position(levels, level)];
    home constant regnamespace = (SELECT extnamespace FROM pg_extension WHERE extname = 'unirust');
    granted record;
BEGIN
    IF included IS NULL THEN
        RAISE EXCEPTION 'unknown level "%"', level
            USING ERRCODE = 'invalid_parameter_value', HINT = 'Use read, write or admin.';
    END IF;
    EXECUTE format('SELECT %s.unirust_revoke($1)', home) USING role;
    FOR granted IN SELECT * FROM unirust_internal.privileges() p WHERE p.level = ANY (included) LOOP
        EXECUTE format('GRANT %s ON %s TO %I', granted.privilege, granted.object, role);
    END LOOP;
    IF NOT has_schema_privilege(role, home, 'USAGE') THEN
        EXECUTE format('GRANT USAGE ON SCHEMA %s TO %I', home, role);
    END IF;
    PERFORM unirust_internal.set_dump_rights(datdba, true) FROM pg_database
    WHERE level = 'admin' AND datname = current_database() AND pg_get_userbyid(datdba) = role;
END $$;
COMMENT ON FUNCTION @extschema@.unirust_grant IS
    'Sets the level of a role: read, write or admin. Each includes those before it.';
