-- A new function may be executed by everyone until that is revoked.
DO $$
DECLARE
    each_object text;
BEGIN
    FOR each_object IN SELECT object FROM unirust_internal.privileges() LOOP
        EXECUTE format('REVOKE ALL ON %s FROM PUBLIC', each_object);
    END LOOP;
    FOR each_object IN SELECT unirust_internal.shared_helpers() LOOP
        EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO PUBLIC', each_object);
    END LOOP;
END $$;
