-- What was replaced in place has kept its rights. This gives them to what the update created.
DO $$
DECLARE
    levels constant text[] = '{read,write,admin}';
    owner_role constant regrole = (SELECT extowner FROM pg_extension WHERE extname = 'unirust');
    created record;
    given record;
BEGIN
    -- 0.1.0 does not store levels. A role has a level if it was granted every object of that level
    -- and of those below, so that a new object cannot get round a REVOKE made by hand.
    CREATE TEMP TABLE unirust_role_level AS
    SELECT pg_roles.oid AS grantee, level
    FROM pg_roles, unnest(levels) WITH ORDINALITY AS ranked (level, rank)
    WHERE NOT EXISTS (
        SELECT FROM pg_temp.unirust_old_object AS wanted
        WHERE wanted.level = ANY (levels[:rank])
          AND pg_roles.oid NOT IN (SELECT grantee FROM aclexplode(acl) WHERE grantee <> owner));

    FOR created IN
        SELECT p.*, predecessor.acl, predecessor.owner,
               coalesce(successor.oid, view.oid) AS oid,
               successor.pronamespace = 'unirust_internal'::regnamespace
                   AND starts_with(successor.proname, 'read_') AS is_helper
        FROM unirust_internal.privileges() AS p
        LEFT JOIN pg_proc AS successor ON p.object = 'ROUTINE ' || successor.oid::regprocedure
        LEFT JOIN pg_class AS view ON p.object = 'TABLE ' || view.oid::regclass
        -- A successor has the name of a retired function, and begins with its arguments.
        LEFT JOIN (pg_temp.unirust_old_object AS predecessor
                   JOIN pg_temp.unirust_retired ON function = predecessor.oid
                   JOIN pg_proc AS retired ON retired.oid = function)
            ON (successor.pronamespace, successor.proname) = (namespace, name)
            AND starts_with(successor.proargtypes::text || ' ', retired.proargtypes::text || ' ')
        WHERE NOT EXISTS (SELECT FROM pg_temp.unirust_old_object AS kept
                          WHERE (kept.catalog, kept.oid) IN ((successor.tableoid, successor.oid),
                                                             (view.tableoid, view.oid)))
    LOOP
        -- The extension's own SQL runs as its owner, who need not be the role that updates it.
        EXECUTE format('ALTER %s OWNER TO %s', created.object, owner_role);
        -- Default privileges may have given it to roles of a lower level.
        EXECUTE format('REVOKE ALL ON %s FROM PUBLIC', created.object);
        FOR given IN
            SELECT DISTINCT grantee FROM aclexplode(coalesce(
                (SELECT proacl FROM pg_proc WHERE oid = created.oid),
                (SELECT relacl FROM pg_class WHERE oid = created.oid)))
            WHERE grantee <> owner_role
        LOOP
            EXECUTE format('REVOKE ALL ON %s FROM %s', created.object, given.grantee::regrole);
        END LOOP;
        FOR given IN
            SELECT grantee, is_grantable FROM aclexplode(created.acl) WHERE grantee <> created.owner
            UNION
            SELECT grantee, false FROM pg_temp.unirust_role_level
            WHERE level = created.level AND created.acl IS NULL
            UNION
            -- A view that a role could read must not fail for want of a new helper. Helpers cannot
            -- be called by name, so this gives the role nothing more.
            SELECT grantee, false FROM pg_temp.unirust_old_object, aclexplode(acl)
            WHERE created.is_helper AND created.level = 'read'
              AND namespace = 'unirust_internal'::regnamespace AND grantee NOT IN (0, owner)
        LOOP
            EXECUTE format('GRANT %s ON %s TO %s %s', created.privilege, created.object,
                           CASE given.grantee WHEN 0 THEN 'PUBLIC'
                                ELSE given.grantee::regrole::text END,
                           CASE WHEN given.is_grantable THEN 'WITH GRANT OPTION' END);
        END LOOP;
    END LOOP;
    FOR given IN SELECT unirust_internal.shared_helpers() AS helper LOOP
        EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO PUBLIC', given.helper);
    END LOOP;
END $$;

-- The server takes a grant made by this script for part of the extension, and pg_dump would leave
-- it out. No command undoes that, so pg_init_privs is cut back to the rights of a fresh install.
-- From PostgreSQL 17 on, each role named there also has a row in pg_shdepend.
WITH initial AS (
    UPDATE pg_init_privs
    SET initprivs = ARRAY(
        SELECT item FROM unnest(initprivs) AS item
        WHERE (SELECT bool_and(grantee = grantor OR objoid = 'unirust_node'::regnamespace
                               OR (grantee = 0 AND objoid IN (SELECT unirust_internal.shared_helpers())))
               FROM aclexplode(ARRAY[item])))
    WHERE (classoid, objoid) IN (
        SELECT classid, objid FROM pg_depend
        JOIN pg_extension ON (refclassid, refobjid) = (pg_extension.tableoid, oid)
        WHERE extname = 'unirust' AND deptype = 'e')
    RETURNING *)
DELETE FROM pg_shdepend USING initial
WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database())
  AND (classid, objid, deptype) = (classoid, objoid, 'i')
  AND refobjid NOT IN (SELECT grantee FROM aclexplode(initprivs));
