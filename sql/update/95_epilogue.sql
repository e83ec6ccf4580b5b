-- A retired function stays only while something depends on it. It then leaves the extension, so
-- that pg_dump writes it out with its grants: CREATE EXTENSION would not bring it back.
DO $$
DECLARE
    retired regprocedure;
BEGIN
    -- The newest first, since one may depend on another.
    FOR retired IN SELECT function FROM pg_temp.unirust_retired ORDER BY function DESC LOOP
        BEGIN
            EXECUTE format('DROP FUNCTION %s', retired);
        EXCEPTION WHEN dependent_objects_still_exist THEN
            EXECUTE format('ALTER EXTENSION unirust DROP FUNCTION %s', retired);
            EXECUTE format('ALTER FUNCTION %s DEPENDS ON EXTENSION unirust', retired);
            EXECUTE format('COMMENT ON FUNCTION %s IS %L', retired,
                           'Retired by an update. It can be dropped once nothing depends on it.');
        END;
    END LOOP;
END $$;

DROP TABLE pg_temp.unirust_old_object, pg_temp.unirust_retired, pg_temp.unirust_role_level;

-- A reconciler with the old library would fail for ever, and keep any other from starting. As it
-- exits it starts a successor, which loads the new library.
SELECT pg_terminate_backend(pid) FROM pg_stat_activity
WHERE backend_type = 'unirust reconciler' AND datname = current_database();
