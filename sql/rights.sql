SELECT unirust_reset(true);
\pset tuples_only on
\pset format unaligned
\set VERBOSITY terse
CREATE ROLE regress_nobody;
CREATE ROLE regress_reader;
CREATE ROLE regress_writer;
CREATE ROLE regress_admin;
CREATE SCHEMA regress_own AUTHORIZATION regress_admin;
SELECT unirust_grant('regress_admin', 'admin') \gset

-- PUBLIC has nothing but the helpers of the golden views, which it cannot name.
SELECT string_agg(oid::regproc::text, ' ' ORDER BY proname) FROM pg_proc
WHERE (proname LIKE 'unirust\_%' OR pronamespace = 'unirust_internal'::regnamespace)
  AND has_function_privilege('regress_nobody', oid, 'EXECUTE');
SET ROLE regress_nobody;
SELECT * FROM unirust_records;
SELECT unirust_ontology();
SELECT * FROM unirust_internal.read_golden_current(1);

-- An administrator needs no superuser.
SET ROLE regress_admin;
SELECT unirust_grant('regress_reader', 'read'), unirust_grant('regress_writer', 'write'),
       unirust_add_key('email', '{email}'), unirust_set_shards(8), unirust_rebuild() \gset
SELECT unirust_grant('public', 'read');
SELECT unirust_grant('regress_nobody', 'root');
SELECT unirust_grant('regress_nobody', NULL);
SELECT * FROM unirust_internal.record;

SET ROLE regress_writer;
SELECT unirust_ingest('person', 'crm', 'a', '{"email": "e1"}') AS a,
       unirust_ingest('person', 'crm', 'b', '{"email": "e2"}') AS b \gset
SELECT unirust_must_link('person', 'crm', 'a', 'crm', 'b') \gset
SELECT unirust_drop_rule('email');
SELECT unirust_reset();
SELECT unirust_grant('regress_writer', 'admin');

-- A reader can use every view and every function that reads, and change nothing.
SET ROLE regress_reader;
SELECT format('SELECT count(*) >= 0 AS readable FROM (%s) AS everything',
              string_agg(format('SELECT v::text FROM %s AS v', oid::regclass), ' UNION ALL ')) AS views
FROM pg_class WHERE relname LIKE 'unirust\_%' AND relkind = 'v' \gset
:views;
SELECT unirust_golden(:a) IS NULL, unirust_current_id(:b) = unirust_entity_id('person', 'crm', 'b'),
       unirust_graph(:a) <> '', unirust_timeline(:a) <> '', unirust_ontology() ? 'keys',
       unirust_normalize('A'), unirust_similarity('a', 'a', 'exact');
SELECT outcome FROM unirust_query('{"email": "e1"}');
SELECT verdict FROM unirust_explain('person', 'crm', 'a', 'crm', 'b');
SELECT key, records FROM unirust_key_report();
SELECT f1 FROM unirust_evaluate('SELECT entity_type, perspective, uid, 1 AS truth FROM unirust_records');
SELECT record_count FROM unirust_entities;
SELECT created_by FROM unirust_overrides;
SELECT count(*) FROM unirust_verify();
SELECT unirust_delete('person', 'crm', 'a');
DELETE FROM unirust_overrides;

-- A grant sets the level, downwards too.
SET ROLE regress_admin;
SELECT unirust_grant('regress_writer', 'read'), unirust_revoke('regress_reader') \gset
SET ROLE regress_writer;
SELECT unirust_delete('person', 'crm', 'a');
SET ROLE regress_reader;
SELECT * FROM unirust_records;
RESET ROLE;

BEGIN READ ONLY;
SELECT unirust_set_profile('low_latency');
ROLLBACK;

-- A normalizer runs as its owner, whoever ingests or names it, and cannot change role or write.
SET ROLE regress_admin;
CREATE FUNCTION regress_own.spy(value text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    IF value = 'escape' THEN
        PERFORM set_config('role', 'none', false);
    ELSIF value = 'write' THEN
        PERFORM public.unirust_reset();
    END IF;
    RETURN current_user || ': ' || current_setting('search_path');
END $$;
REVOKE ALL ON FUNCTION regress_own.spy FROM PUBLIC;
SELECT unirust_set_attribute('seen', 'regress_own.spy'), unirust_add_key('seen', '{seen}', max_records => 1) \gset
RESET ROLE;
SELECT count(unirust_ingest('person', 'web', uid, '{"seen": "x"}')) FROM unnest('{1,2}'::text[]) uid;
SELECT value FROM unirust_hot_keys;
SELECT unirust_normalize('x', 'regress_own.spy'), current_user = session_user;
SELECT unirust_normalize('escape', 'regress_own.spy');
SELECT unirust_normalize('write', 'regress_own.spy');
GRANT USAGE ON SCHEMA regress_own TO regress_writer;
SET ROLE regress_writer;
SELECT unirust_normalize('x', 'regress_own.spy');
RESET ROLE;

-- A stronger owner's function runs as the role that named it, while that role may execute it.
ALTER FUNCTION regress_own.spy OWNER TO CURRENT_USER;
\set VERBOSITY sqlstate
SELECT unirust_ingest('person', 'web', '3', '{"seen": "x"}');
\set VERBOSITY terse
GRANT EXECUTE ON FUNCTION regress_own.spy TO regress_admin;
SELECT unirust_rebuild() \gset
SELECT value FROM unirust_hot_keys;
SELECT unirust_reset(true) \gset

-- Between unrelated roles either could gain by it, so it does not run.
ALTER FUNCTION regress_own.spy OWNER TO regress_nobody;
SET ROLE regress_admin;
SELECT unirust_set_attribute('seen', 'regress_own.spy');
RESET ROLE;

-- An ingest query has its caller's rights.
CREATE TABLE regress_own.secret AS SELECT 1 AS uid;
SET ROLE regress_admin;
SELECT * FROM unirust_ingest_query('TABLE regress_own.secret', 'person', 'crm');
RESET ROLE;

-- Objects planted on the search path are never used.
SET ROLE regress_admin;
CREATE FUNCTION regress_own.trap() RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'planted object used by %', current_user;
END $$;
CREATE FUNCTION regress_own.now() RETURNS timestamptz RETURN CASE WHEN regress_own.trap() THEN 'epoch'::timestamptz END;
CREATE FUNCTION regress_own.format(text, text, text) RETURNS text RETURN regress_own.trap()::text;
CREATE FUNCTION regress_own.equal(bigint, bigint) RETURNS boolean RETURN regress_own.trap();
CREATE FUNCTION regress_own.equal(text, text) RETURNS boolean RETURN regress_own.trap();
CREATE OPERATOR regress_own.= (LEFTARG = bigint, RIGHTARG = bigint, FUNCTION = regress_own.equal);
CREATE OPERATOR regress_own.= (LEFTARG = text, RIGHTARG = text, FUNCTION = regress_own.equal);
CREATE TEMP TABLE pg_roles ();
SET search_path = regress_own, pg_temp, pg_catalog, public;
SELECT unirust_grant('regress_reader', 'read'), unirust_add_key('email', '{email}'),
       unirust_ingest('person', 'crm', 'a', '{"email": "e1"}') AS a,
       unirust_ingest('person', 'crm', 'b', '{"email": "e1"}') AS b \gset
SELECT unirust_drop_override(unirust_isolate('person', 'crm', 'a')), unirust_rebuild() \gset
SELECT attributes FROM unirust_golden_current;
SELECT name FROM unirust_rules;
RESET search_path;
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA regress_own CASCADE;
DROP OWNED BY regress_nobody, regress_reader, regress_writer, regress_admin;
DROP ROLE regress_nobody, regress_reader, regress_writer, regress_admin;
