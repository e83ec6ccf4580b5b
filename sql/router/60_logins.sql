-- A role has one login for all nodes: its user mapping for the server unirust_cluster.

-- Such a statement may hold a password, which the context of its error would show.
CREATE FUNCTION unirust_routing.run_unseen(statement text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE statement;
EXCEPTION WHEN OTHERS THEN
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = SQLERRM;
END $$;

CREATE FUNCTION unirust_routing.options_clause(options jsonb) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
    SELECT 'OPTIONS (' || string_agg(format('%I %L', key, value), ', ') || ')'
    FROM jsonb_each_text(options)
$$;

CREATE FUNCTION unirust_routing.mappings()
RETURNS TABLE (server text, role text, options jsonb) LANGUAGE sql STABLE AS $$
    SELECT srvname::text, usename::text,
           coalesce((SELECT jsonb_object_agg(option_name, option_value)
                     FROM pg_options_to_table(umoptions)), '{}')
    FROM pg_user_mappings
$$;

-- postgres_fdw wants a mapping for each node. The replica role keeps the copies from firing the
-- trigger again.
CREATE FUNCTION unirust_routing.copy_logins() RETURNS void
LANGUAGE plpgsql SET session_replication_role = replica AS $$
DECLARE
    copy record;
BEGIN
    FOR copy IN
        WITH wanted AS (
            -- With no user, postgres_fdw would log in as the account that runs the server.
            SELECT name AS server, role,
                   jsonb_build_object('user', role, 'password_required', 'false')
                       || options AS options
            FROM unirust_routing.mappings(), unirust_routing.node
            WHERE server = 'unirust_cluster' AND (role <> 'public' OR options ? 'user')
        ), present AS (
            SELECT * FROM unirust_routing.mappings()
            WHERE server IN (SELECT name FROM unirust_routing.node))
        SELECT server, role, wanted.options, present.options IS NOT NULL AS is_present
        FROM wanted FULL JOIN present USING (server, role)
        WHERE wanted.options IS DISTINCT FROM present.options
    LOOP
        IF copy.is_present THEN
            EXECUTE format('DROP USER MAPPING FOR %I SERVER %I', copy.role, copy.server);
        END IF;
        CONTINUE WHEN copy.options IS NULL;
        PERFORM unirust_routing.run_unseen(format(
            'CREATE USER MAPPING FOR %I SERVER %I %s', copy.role, copy.server,
            unirust_routing.options_clause(copy.options)));
        -- This opens only the way to the nodes, which decide what the role may do.
        EXECUTE format('GRANT USAGE ON FOREIGN SERVER unirust_cluster TO %I', copy.role);
        EXECUTE format('GRANT USAGE ON SCHEMA unirust_routing, %s TO %I', unirust_routing.home(),
                       copy.role);
        EXECUTE format('GRANT SELECT ON %s TO %I', (
            SELECT string_agg(objid::regclass::text, ', ')
            FROM pg_depend JOIN pg_extension AS router
                ON (refclassid, refobjid) = (router.tableoid, router.oid)
            JOIN pg_class ON (classid, objid) = (pg_class.tableoid, pg_class.oid)
            WHERE extname = 'unirust_router' AND relnamespace = extnamespace), copy.role);
    END LOOP;
END $$;

-- Unless it has one, the role gets a login under its own name, with no password.
CREATE FUNCTION unirust_routing.give_login(name text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM pg_roles WHERE rolname = name) THEN
        RAISE EXCEPTION 'role "%" does not exist', name USING ERRCODE = 'undefined_object';
    ELSIF NOT EXISTS (SELECT FROM unirust_routing.mappings()
                      WHERE server = 'unirust_cluster' AND role IN (name, 'public')) THEN
        EXECUTE format('CREATE USER MAPPING FOR %I SERVER unirust_cluster', name);
    END IF;
END $$;

-- Only those who may grant can give a login, or say who else can.
CREATE FUNCTION unirust_routing.set_may_grant(name text, may boolean) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    IF EXISTS (SELECT FROM pg_roles WHERE rolname = name) THEN
        EXECUTE format(CASE WHEN may THEN 'GRANT %s TO %I' ELSE 'REVOKE %s FROM %I' END,
                       'EXECUTE ON FUNCTION unirust_routing.give_login, '
                       'unirust_routing.set_may_grant', name);
    END IF;
END $$;
REVOKE ALL ON FUNCTION unirust_routing.give_login, unirust_routing.set_may_grant FROM PUBLIC;

-- PL/Proxy needs its callers to have USAGE, which would let them name any user in their mappings.
CREATE FUNCTION unirust_routing.guard_logins() RETURNS event_trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM pg_event_trigger_ddl_commands() JOIN pg_user_mappings ON umid = objid
               WHERE srvname = 'unirust_cluster')
        AND NOT (SELECT rolsuper FROM pg_roles WHERE rolname = current_user)
    THEN
        RAISE EXCEPTION 'only a superuser can set a login for the nodes'
            USING ERRCODE = 'insufficient_privilege';
    END IF;
END $$;

CREATE FUNCTION unirust_routing.follow_logins() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER AS 'BEGIN PERFORM unirust_routing.copy_logins(); END';

CREATE EVENT TRIGGER unirust_router_guard_logins ON ddl_command_end
    WHEN TAG IN ('CREATE USER MAPPING', 'ALTER USER MAPPING')
    EXECUTE FUNCTION unirust_routing.guard_logins();
CREATE EVENT TRIGGER unirust_router_share_logins ON ddl_command_end
    WHEN TAG IN ('CREATE USER MAPPING', 'ALTER USER MAPPING', 'DROP USER MAPPING')
    EXECUTE FUNCTION unirust_routing.follow_logins();
