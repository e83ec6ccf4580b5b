-- Calls that the server runs in a portal of its own, or beside a parallel plan.
\pset tuples_only on
\pset format unaligned
\set VERBOSITY terse
SELECT unirust_reset(true), unirust_add_key('account', '{account}') \gset

-- The rows overflow the sort's memory while a portal is sending them.
\set large 'SELECT 1 AS uid, 1 AS account, repeat(''x'', 1000000) AS note FROM generate_series(1, 80)'
PREPARE export AS :large;
SELECT inserted FROM unirust_ingest_query('EXECUTE export', 'person', 'prepared');
BEGIN;
DECLARE exported CURSOR FOR :large;
SELECT inserted FROM unirust_ingest_query('FETCH ALL FROM exported', 'person', 'cursor');
COMMIT;
SELECT unirust_reset() \gset

CREATE FUNCTION tidy(value text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    RETURN value::numeric::text;
EXCEPTION WHEN invalid_text_representation THEN
    RETURN value;
END $$;
SELECT unirust_set_attribute('account', 'tidy') \gset
SELECT unirust_ingest('person', 'crm', '1', '{"account": "07"}') AS id,
       unirust_ingest('person', 'crm', '2', '{"account": "7"}') \gset

-- From here on, every query that may run in parallel mode does.
SELECT set_config(name, 'on', false) FROM pg_settings
WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SELECT unirust_normalize('07', 'tidy');
SELECT unirust_golden(:id);
SELECT unirust_timeline(:id) <> '';
SELECT unirust_graph(:id) <> '';
SELECT count(*) FROM unirust_golden_values;
SELECT count(*) FROM unirust_golden_records;
SELECT count(*) FROM unirust_golden_current;
SELECT count(*) FROM unirust_conflicts;
SELECT count(*) FROM unirust_query('{"account": "007"}');
SELECT verdict FROM unirust_explain('person', 'crm', '1', 'crm', '2');
SELECT distinct_values FROM unirust_key_report();
SELECT count(*) FROM unirust_verify();

-- These run no normalizer, and so may stay parallel.
SELECT unirust_entity_id('person', 'crm', '2') = unirust_current_id(:id);
SELECT count(*) FROM unirust_rules;

-- A user's function that claims too much is refused, unless the normalizer's own label allows it.
CREATE FUNCTION wrapper(id bigint) RETURNS jsonb STABLE PARALLEL RESTRICTED LANGUAGE plpgsql AS $$
BEGIN
    RETURN unirust_golden(id);
END $$;
SELECT wrapper(:id);
CREATE OR REPLACE FUNCTION tidy(value text) RETURNS text IMMUTABLE PARALLEL RESTRICTED
    RETURN value::numeric::text;
SELECT wrapper(:id);
ALTER FUNCTION wrapper PARALLEL SAFE;
SELECT wrapper(:id);
ALTER FUNCTION tidy PARALLEL SAFE;
SELECT wrapper(:id);

RESET ALL;
SELECT unirust_reset(true) \gset
DROP FUNCTION tidy, wrapper;
