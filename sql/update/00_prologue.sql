\echo Use "ALTER EXTENSION unirust UPDATE" to load this file. \quit

-- Nothing that a user has planted in the extension's schema may be picked up by this script.
SET LOCAL search_path = pg_catalog, pg_temp;

DO $$
BEGIN
    IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
        RAISE EXCEPTION 'unirust must be updated at READ COMMITTED'
            USING ERRCODE = 'feature_not_supported',
                  DETAIL = 'The update must see the work of the writers that it waits for.';
    END IF;
END $$;

-- They would run on every command below, against a half-updated schema. The script ends by
-- creating them again.
DROP EVENT TRIGGER unirust_follow_ddl;
DROP EVENT TRIGGER unirust_follow_rewrite;
DROP EVENT TRIGGER unirust_follow_drop;

-- A session that has the old library loaded checks the version again only when one of the tables
-- changes. This is such a change, and 85_dump.sql undoes it.
ALTER TABLE unirust_internal.ontology REPLICA IDENTITY DEFAULT;

-- The functions and views as they were, for 90_rights.sql.
CREATE TEMP TABLE unirust_old_object AS
SELECT * FROM unirust_internal.privileges()
JOIN (SELECT 'ROUTINE ' || oid::regprocedure, tableoid, oid, pronamespace, proname, proowner, proacl
      FROM pg_proc
      UNION ALL
      SELECT 'TABLE ' || oid::regclass, tableoid, oid, relnamespace, relname, relowner, relacl
      FROM pg_class) AS found (object, catalog, oid, namespace, name, owner, acl) USING (object);
