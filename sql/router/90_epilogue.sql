DROP FUNCTION unirust_routing.define_function, unirust_routing.define_view, unirust_routing.call_of,
              unirust_routing.route_of, unirust_routing.partitioned_query;

-- No helper may pick up an object that a user has planted on the search_path. Those without a
-- quoted body were bound as they were created.
DO $$
DECLARE
    helper regprocedure;
BEGIN
    FOR helper IN
        SELECT pg_proc.oid FROM pg_proc JOIN pg_language ON pg_language.oid = prolang
        WHERE pronamespace = 'unirust_routing'::regnamespace AND lanname IN ('sql', 'plpgsql')
          AND prosqlbody IS NULL
    LOOP
        EXECUTE format('ALTER FUNCTION %s SET search_path = pg_catalog, pg_temp', helper);
    END LOOP;
END $$;
