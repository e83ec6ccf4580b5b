\echo Use "CREATE EXTENSION unirust" to load this file. \quit

DO $$
BEGIN
    IF pg_catalog.getdatabaseencoding() OPERATOR(pg_catalog.<>) 'UTF8' THEN
        RAISE EXCEPTION 'unirust needs a database in UTF8, not %', pg_catalog.getdatabaseencoding()
            USING ERRCODE = 'feature_not_supported',
                  DETAIL = 'Values are compared in a Unicode normal form.',
                  HINT = 'Create the database with ENCODING ''UTF8''.';
    END IF;
END $$;

-- Nothing that a user has planted in the target schema may be picked up by this script.
SET LOCAL search_path = pg_catalog, pg_temp;

CREATE SCHEMA unirust_internal;
COMMENT ON SCHEMA unirust_internal IS 'The tables and helper functions of unirust; not an interface.';
