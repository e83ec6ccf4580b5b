-- New tables and types belong to the extension's owner too, whoever runs the update.
DO $$
DECLARE
    command text;
BEGIN
    FOR command IN
        SELECT format('ALTER %s %s OWNER TO %s', type, identity, extowner::regrole)
        FROM pg_extension
        JOIN pg_depend ON (refclassid, refobjid) = (pg_extension.tableoid, pg_extension.oid),
             pg_identify_object(classid, objid, 0)
        WHERE extname = 'unirust' AND type IN ('table', 'sequence', 'type')
          AND deptype = 'e' AND schema = 'unirust_internal'
          AND NOT EXISTS (SELECT FROM pg_type WHERE (tableoid, oid) = (classid, objid)
                                                AND (typtype = 'c' OR typelem <> 0))
    LOOP
        EXECUTE command;
    END LOOP;
END $$;

-- As unirust_grant() now does, let the database's owner dump it if that role is an administrator.
SELECT unirust_internal.set_dump_rights(datdba, true)
FROM pg_database JOIN pg_temp.unirust_role_level ON grantee = datdba
WHERE datname = current_database() AND level = 'admin';

-- As in 90_rights.sql, pg_dump would leave these grants out. A fresh install has no such rows.
WITH initial AS (
    DELETE FROM pg_init_privs
    WHERE (classoid, objoid) IN (
        SELECT tableoid, oid FROM pg_namespace WHERE nspname = 'unirust_internal'
        UNION ALL
        SELECT tableoid, oid FROM pg_class
        WHERE relnamespace = 'unirust_internal'::regnamespace AND relkind <> 'v')
    RETURNING classoid, objoid)
DELETE FROM pg_shdepend USING initial
WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database())
  AND (classid, objid, deptype) = (classoid, objoid, 'i');
