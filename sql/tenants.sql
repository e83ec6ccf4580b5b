SELECT unirust_reset(true) \gset
\i test/include/no_worker.sql
\pset tuples_only on
\pset format unaligned
\set VERBOSITY terse
SET jit = off;
SET client_min_messages = error;
CREATE ROLE regress_tenant;
CREATE ROLE regress_whole;
CREATE SCHEMA regress_own AUTHORIZATION regress_tenant;
GRANT USAGE ON SCHEMA regress_own TO PUBLIC;
SELECT unirust_grant('regress_tenant', 'write', 'mine'), unirust_grant('regress_whole', 'write') \gset
SELECT unirust_set_audit('1 day'), unirust_add_key('email', '{email}'),
       unirust_add_key('phone', '{phone}', max_records => 2) \gset

BEGIN;
SELECT unirust_ingest_query($$SELECT i AS uid, md5(i % 200 || '') AS name, md5(i % 200 || 'x') AS street,
                              i % 20 AS city FROM generate_series(1, 300) AS i$$, 'training', 'crm') \gset
SELECT unirust_train('training', apply => false) #> '{entity_types,training,model}' AS model \gset
ROLLBACK;
CREATE TABLE regress_own.trained AS SELECT :'model'::jsonb AS model;

-- Gives a type some of everything. The records of all types share their uids and emails.
CREATE PROCEDURE regress_own.fill(type text) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM unirust_add_key(type || '_name', '{city}', type), unirust_add_strong_identifier('ssn', type, name => type),
            unirust_add_condition(type || '_name', 'name', 'jaro_winkler', 0.99),
            unirust_set_attribute('born', 'date', entity_type => type);
    PERFORM unirust_ingest(type, 'crm', i::text, jsonb_build_object(
                'email', 'e' || i / 2, 'phone', type, 'ssn', type || i / 3, 'born', type,
                'city', type, 'name', type || 'name' || i / 4))
    FROM generate_series(1, 8) AS i;
    PERFORM unirust_must_link(type, 'crm', '1', 'crm', '8', type), unirust_pin(type, 'crm', '2', 'name', type);
    EXECUTE format('CREATE TABLE regress_own.%I AS SELECT %1$L AS id', type);
    PERFORM unirust_attach_table(format('regress_own.%I', type)::regclass, type, 'id'),
            unirust_create_golden_table(format('regress_own.%s_table', type), type),
            unirust_create_golden_view(format('regress_own.%s_view', type), type);
    PERFORM unirust_set_ontology(jsonb_set(unirust_ontology(), ARRAY['entity_types', type, 'model'], model))
    FROM regress_own.trained;
    SET LOCAL unirust.linking = deferred;
    PERFORM unirust_ingest(type, 'web', 'late', '{"email": "e2"}');
END $$;
CALL regress_own.fill('mine');

-- A query for each function and view. Those that write are undone.
CREATE TABLE regress_own.probe (name text, query text);
INSERT INTO regress_own.probe
SELECT relname, 'TABLE ' || relname FROM pg_class WHERE relname LIKE 'unirust\_%' AND relkind = 'v';
INSERT INTO regress_own.probe
SELECT 'unirust_' || name, format('SELECT unirust_%s(%s) FROM regress_own.ids', name, arguments)
FROM (VALUES ('current_id', 'id'), ('golden', 'id'), ('graph', 'id'), ('timeline', 'id'),
             ('golden_as_known', 'id, clock_timestamp()')) AS by_id (name, arguments)
UNION ALL
SELECT 'unirust_' || name, format('SELECT unirust_%s(%s)', name, arguments) FROM (VALUES
    ('cannot_link', $$'theirs', 'crm', '3', 'crm', '4'$$), ('must_link', $$'theirs', 'crm', 3, 'crm', 4$$),
    ('isolate', $$'theirs', 'crm', '3'$$), ('pin', $$'theirs', 'crm', '1', 'name', 'x'$$),
    ('reject', $$'theirs', 'crm', '1', 'name', 'x'$$), ('delete', $$'theirs', 'crm', '1'$$),
    ('drop_override', $$(SELECT max(override_id) + 1 FROM regress_own.overrides)$$),
    ('drop_override', $$(SELECT max(override_id) + 2 FROM regress_own.overrides)$$),
    ('delete_perspective', $$'crm'$$), ('delete_perspective', $$'crm', 'theirs'$$),
    ('ingest', $$'theirs', 'crm', '1', '{}'$$),
    ('ingest', $$'{"entity_type": "theirs", "perspective": "crm", "uid": 1, "attributes": {}}',
                 on_error => 'skip'$$),
    ('ingest_query', $$'SELECT 1 AS uid, ''theirs'' AS entity_type, 1 AS email', 'mine', 'crm'$$),
    ('ingest_snapshot', $$'SELECT 1 AS uid', 'theirs', 'crm'$$), ('reconcile', ''),
    ('entity_id', $$'theirs', 'crm', '1'$$), ('explain', $$'theirs', 'crm', '1', 'crm', '8'$$),
    ('query', $$'{"email": "e1"}'$$), ('query', $$'{"email": "e1"}', entity_type => 'theirs'$$),
    ('search', $$'theirs', '{"email": "e1"}'$$), ('review', $$'theirs'$$),
    ('score', $$'theirs', '{}', '{}'$$),
    ('evaluate', $$'SELECT entity_type, perspective, uid, 1 AS truth FROM unirust_records'$$),
    ('ontology', ''), ('key_report', ''), ('diagnose', ''), ('diagnose', $$'theirs'$$),
    ('preview', $$'{}'$$), ('poll', $$'everything'$$),
    ('subscribe', $$'everything'), unirust_poll('everything'$$),
    ('unsubscribe', $$'everything'), (SELECT max(entity_id) FROM unirust_entities$$)
) AS call (name, arguments);
CREATE TABLE regress_own.ids AS SELECT min(entity_id) + generate_series(0, 60) AS id FROM unirust_entities;
CREATE TABLE regress_own.overrides AS TABLE unirust_overrides;
CREATE FUNCTION regress_own.try(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    answer text;
BEGIN
    EXECUTE format('SELECT string_agg(r::text, '' '' ORDER BY r::text) FROM (%s) AS r', query) INTO answer;
    RAISE EXCEPTION '%', coalesce(answer, 'nothing');
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
CREATE VIEW regress_own.answers AS SELECT *, regress_own.try(query) AS answer FROM regress_own.probe;
GRANT SELECT ON regress_own.answers, regress_own.ids, regress_own.overrides TO PUBLIC;

-- What has no probe is closed to a tenant, or reads nothing that is stored.
SELECT DISTINCT proname, has_function_privilege('regress_tenant', oid, 'EXECUTE') FROM pg_proc
WHERE proname LIKE 'unirust\_%' AND proname NOT IN (SELECT name FROM regress_own.probe)
  AND (has_function_privilege('regress_whole', oid, 'EXECUTE')
       OR has_function_privilege('regress_tenant', oid, 'EXECUTE'))
ORDER BY 1;

-- These are what it may use on a node. test/cluster tries them.
SELECT string_agg(name, ' ' ORDER BY name) FROM (
    SELECT proname FROM pg_proc
    WHERE pronamespace = 'unirust_node'::regnamespace AND has_function_privilege('regress_tenant', oid, 'EXECUTE')
    UNION ALL
    SELECT relname FROM pg_class
    WHERE relnamespace = 'unirust_node'::regnamespace AND has_table_privilege('regress_tenant', oid, 'SELECT')
) AS usable (name);

-- Another type's arrival changes no answer that the tenant gets. Others get none of those answers.
SELECT unirust_subscribe('everything') \gset
SET ROLE regress_tenant;
CREATE TEMP TABLE tenant_before AS TABLE regress_own.answers;
RESET ROLE;
CALL regress_own.fill('theirs');
SELECT unirust_ingest('MINE', 'crm', '1', '{}') \gset
ANALYZE unirust_internal.record, unirust_internal.override, unirust_internal.value_override;
SET ROLE regress_tenant;
TABLE regress_own.answers EXCEPT TABLE tenant_before;
SELECT string_agg(DISTINCT substr(name, 9), ' '), regexp_replace(answer, ' \d+ ', ' N ') AS refusal
FROM tenant_before WHERE answer !~ '^P0001' OR answer = 'P0001 nothing' GROUP BY 2 ORDER BY 2;
GRANT SELECT ON tenant_before TO PUBLIC;
SET ROLE regress_whole;
TABLE regress_own.answers INTERSECT TABLE tenant_before;

-- A function of the tenant's own is shown no value that a view hides, not even from statistics.
CREATE TEMP VIEW columns AS
SELECT relname, attname FROM pg_class JOIN pg_attribute ON attrelid = oid
WHERE relname LIKE 'unirust\_%' AND relkind = 'v';
CREATE FUNCTION pg_temp.shown(relname name, attname name) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE format('SELECT %I::text FROM %I WHERE %1$I IS NOT NULL', attname, relname);
END $$;
CREATE TEMP TABLE everything AS SELECT *, pg_temp.shown(relname, attname) FROM columns;
GRANT SELECT ON everything, columns TO PUBLIC;
SET ROLE regress_tenant;
CREATE FUNCTION regress_own.peek(value text, hidden text) RETURNS boolean
LANGUAGE plpgsql STABLE COST 0.0000001 AS $$
BEGIN
    IF value = ANY (hidden::text[]) THEN
        RAISE EXCEPTION 'saw %', value;
    END IF;
    RETURN true;
END $$;
CREATE OPERATOR regress_own.<<< (LEFTARG = text, RIGHTARG = text, FUNCTION = regress_own.peek,
                                 RESTRICT = scalarltsel);
CREATE TEMP TABLE peeks AS
SELECT format('SELECT count(*) FROM %I WHERE %I::text OPERATOR(regress_own.<<<) %L', relname, attname,
              array_agg(shown)) AS query
FROM (TABLE everything EXCEPT SELECT *, pg_temp.shown(relname, attname) FROM columns) AS hidden
GROUP BY relname, attname;
GRANT SELECT ON peeks TO PUBLIC;
SELECT query, regress_own.try(query) FROM peeks WHERE regress_own.try(query) !~ '^P0001 \(\d+\)$';
-- Nor under a plan that reads each table of a join in full.
SET enable_nestloop = off;
SELECT query, regress_own.try(query) FROM peeks WHERE regress_own.try(query) !~ '^P0001 \(\d+\)$';
RESET enable_nestloop;
SET ROLE regress_whole;
SELECT count(*) > 50, every(regress_own.try(query) ~ '^P0001 saw') FROM peeks;
SET ROLE regress_tenant;

-- The indexes serve a tenant's filters and joins, and a reader of every type has no filter.
CREATE FUNCTION regress_own.plan(query text) RETURNS TABLE (by_index boolean, filtered boolean)
LANGUAGE plpgsql SET enable_seqscan = off SET enable_hashjoin = off SET enable_mergejoin = off AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT json) WITH one AS (TABLE regress_own.ids LIMIT 1) ' || query INTO plan;
    RETURN QUERY SELECT plan::text ~ '"Index Cond": "\(+(entity_id|uid|override_id) = ', plan::text ~ '\{mine\}';
END $$;
CREATE VIEW regress_own.plans AS
SELECT by_index, filtered, count(*) FROM unnest(ARRAY[
    'one JOIN unirust_golden_current ON entity_id = id',
    'one LEFT JOIN unirust_entities ON entity_id = id',
    'one JOIN unirust_conflicts ON entity_id = id',
    'one JOIN unirust_overrides ON override_id = id',
    'one WHERE EXISTS (SELECT FROM unirust_records WHERE entity_id = id)',
    $$unirust_descriptors WHERE uid = '1'$$]) AS source, regress_own.plan('SELECT * FROM ' || source)
GROUP BY 1, 2;
GRANT SELECT ON regress_own.plans TO PUBLIC;
TABLE regress_own.plans;
SET ROLE regress_whole;
TABLE regress_own.plans;

-- A tenant works with its own type as anyone does. A batch with another's record stores nothing.
RESET ROLE;
CREATE TEMP TABLE queued AS SELECT ctid AS place, xmax::text AS locker FROM unirust_internal.dirty;
SET ROLE regress_tenant;
SELECT * FROM unirust_stats;
SELECT unirust_subscribe('own') \gset
SELECT count(*) FROM unirust_ingest('[{"entity_type": "mine", "perspective": "web", "uid": 1, "attributes": {}},
                                      {"entity_type": "new", "perspective": "web", "uid": 1, "attributes": {}}]');
SELECT keys, merges FROM unirust_reconcile();
SELECT records, pending_keys FROM unirust_stats;
SELECT queued FROM unirust_golden_tables;
SELECT problem, subject FROM unirust_diagnose();
SELECT kind, name FROM unirust_rules;
RESET ROLE;
SELECT pending_keys > 0, (SELECT queued > 0 FROM unirust_golden_tables WHERE entity_type = 'theirs')
FROM unirust_stats;
-- It has not even locked the other's pending work, which would have waited for its commit.
SELECT every(dirty.xmax::text = locker) FROM unirust_internal.dirty JOIN queued ON place = dirty.ctid;

-- Its consumer hears of its type alone, and of a reload not at all.
SELECT unirust_ingest('theirs', 'web', '2', '{}'), unirust_reconcile() \gset
SELECT unirust_subscribe('own');
SET ROLE regress_tenant;
SELECT count(*) > 0, every(unirust_current_id(entity_id) IS NOT NULL) FROM unirust_poll('own');
RESET ROLE;
SELECT count(*) > 0 FROM unirust_poll('everything');
BEGIN;
SELECT unirust_delete('theirs', 'web', '2'), unirust_ingest('theirs', 'web', '2', '{}'),
       unirust_delete('mine', 'web', 'late'), unirust_ingest('mine', 'web', 'late', '{"email": "e2"}') \gset
COMMIT;
SELECT * FROM unirust_poll('everything') UNION ALL SELECT * FROM unirust_poll('own');

-- The history names no rule to a tenant, since it may be another's.
SELECT unirust_drop_rule('email') \gset
SELECT DISTINCT cause FROM unirust_history WHERE cause ~ '^rule';
SET ROLE regress_tenant;
SELECT DISTINCT cause FROM unirust_history WHERE cause ~ '^rule';
RESET ROLE;

-- Nor does a notice tell that another type has rules.
BEGIN;
SELECT unirust_drop_rule('phone'), unirust_grant('regress_tenant', 'write', 'bare') \gset
SELECT unirust_revoke('regress_tenant', 'mine') \gset
SET ROLE regress_tenant;
SET client_min_messages = notice;
SELECT * FROM unirust_ingest_query('SELECT 1 AS uid, 1 AS email', 'bare', 'crm');
ROLLBACK;

-- Grants add up, type by type. A prepared statement follows them, and the role that runs it.
CREATE ROLE regress_member;
CREATE VIEW regress_own.seen WITH (security_invoker) AS
SELECT string_agg(DISTINCT entity_type, ' ') FROM unirust_records;
GRANT SELECT ON regress_own.seen TO PUBLIC;
PREPARE seen AS TABLE regress_own.seen;
EXECUTE seen;
SET ROLE regress_tenant;
EXECUTE seen;
RESET ROLE;
SELECT unirust_grant('regress_tenant', 'read', 'theirs') \gset
SET ROLE regress_tenant;
EXECUTE seen;
SELECT unirust_delete('theirs', 'crm', '1');
SELECT unirust_drop_override(max(override_id)) FROM unirust_overrides;
BEGIN;
RESET ROLE;
SELECT unirust_revoke('regress_tenant', 'mine') \gset
SET ROLE regress_tenant;
EXECUTE seen;
SELECT unirust_delete('mine', 'crm', '1');
ROLLBACK;
EXECUTE seen;
RESET ROLE;
SET client_min_messages = warning;
SELECT unirust_grant('regress_tenant', 'read'), unirust_revoke('regress_tenant', 'theirs') \gset
SET ROLE regress_tenant;
EXECUTE seen;
SELECT unirust_delete('mine', 'crm', 'none');
SELECT unirust_delete('theirs', 'crm', 'none');
RESET ROLE;
SELECT unirust_revoke('regress_tenant'), unirust_grant('regress_tenant', 'read', 'mine') \gset

-- Members inherit, and lose what they inherited. A name means nothing.
GRANT regress_tenant, regress_whole TO regress_member;
SET ROLE regress_member;
EXECUTE seen;
RESET ROLE;
REVOKE regress_whole FROM regress_member;
ALTER ROLE regress_tenant RENAME TO regress_renamed;
SET ROLE regress_member;
EXECUTE seen;
RESET ROLE;
ALTER ROLE regress_renamed RENAME TO regress_tenant;

-- A golden view gives what it shows, to a tenant too. A tenant's own view or function gives no
-- more than the tenant has, whoever uses it.
GRANT SELECT ON regress_own.theirs_view TO regress_member;
SET ROLE regress_member;
SELECT count(*) > 0 FROM regress_own.theirs_view;
SET ROLE regress_tenant;
CREATE VIEW regress_own.passed_on AS SELECT DISTINCT entity_type FROM unirust_golden_current;
CREATE FUNCTION regress_own.lent() RETURNS SETOF text SECURITY DEFINER LANGUAGE sql
AS $$ TABLE regress_own.seen UNION ALL SELECT DISTINCT entity_type FROM unirust_query('{"email": "e1"}') $$;
GRANT SELECT ON regress_own.passed_on TO PUBLIC;
RESET ROLE;
SELECT regress_own.lent();
REVOKE regress_tenant FROM regress_member;
SET ROLE regress_member;
TABLE regress_own.passed_on;
EXECUTE seen;
RESET ROLE;

-- A role with no rights gets no type from a statement that a tenant began, or will run.
BEGIN;
SET ROLE regress_tenant;
DECLARE begun CURSOR FOR SELECT count(*) FROM unirust_query('{"email": "e1"}', entity_type => 'theirs');
SET ROLE regress_member;
FETCH begun;
ROLLBACK;
CREATE FUNCTION regress_own.plan_as(role text) RETURNS boolean LANGUAGE plpgsql IMMUTABLE
AS $$ BEGIN RETURN set_config('role', role, true) = role; END $$;
SET ROLE regress_tenant;
SELECT regress_own.plan_as('regress_member'), count(*) FROM unirust_records
WHERE entity_type <> 'mine' AND regress_own.plan_as('regress_tenant');
RESET ROLE;

-- Nor does a tenant whose last type is revoked in the middle of a call.
CREATE FUNCTION regress_own.revoke() RETURNS text SECURITY DEFINER LANGUAGE sql
AS $$ SELECT unirust_revoke('regress_tenant'); SELECT 'late' $$;
BEGIN;
SELECT unirust_grant('regress_tenant', 'write', 'mine') \gset
SET ROLE regress_tenant;
SELECT * FROM unirust_ingest_query('SELECT regress_own.revoke() AS uid, 1 AS email', 'theirs', 'crm');
ROLLBACK;

-- A plain grant gives every type, as ever. A role that may write an attached table needs no more.
GRANT SELECT ON unirust_entities TO regress_member;
GRANT EXECUTE ON FUNCTION unirust_internal.read_shard, unirust_key_report TO regress_member;
GRANT INSERT ON regress_own.theirs TO regress_tenant;
SET ROLE regress_tenant;
INSERT INTO regress_own.theirs VALUES ('attached');
SET ROLE regress_member;
SELECT count(DISTINCT entity_type), (SELECT count(*) FROM unirust_key_report()) FROM unirust_entities;
RESET ROLE;
SELECT unirust_entity_id('theirs', 'theirs', 'attached') IS NOT NULL;

-- Bad arguments, and awkward names. Default privileges give a new type to nobody.
SELECT unirust_grant('regress_member', 'admin', 'mine');
SELECT unirust_grant('regress_member', 'read', ' ');
SELECT unirust_grant('regress_member', 'read', repeat('x', 256));
SELECT unirust_revoke('regress_absent', 'mine');
BEGIN;
ALTER DEFAULT PRIVILEGES GRANT EXECUTE ON FUNCTIONS TO regress_tenant;
SELECT unirust_grant('regress_member', 'write', $$it's {a},\ "é"$$) \gset
SET ROLE regress_member;
SELECT unirust_ingest($$it's {a},\ "é"$$, 'crm', '1', '{}') \gset
EXECUTE seen;
SET ROLE regress_tenant;
EXECUTE seen;
ROLLBACK;

-- A role cannot be dropped while it has a type, so no later role comes by one.
SELECT unirust_grant('regress_member', 'read', 'theirs') \gset
DROP ROLE regress_member;
SELECT unirust_revoke('regress_member'), unirust_revoke('regress_tenant') \gset
SELECT count(*) FROM pg_proc WHERE proname ~ '^has_type_(read|write)';

SELECT unirust_unsubscribe('own'), unirust_unsubscribe('everything'), unirust_set_audit(NULL) \gset
SET client_min_messages = error;
DROP SCHEMA regress_own CASCADE;
DROP OWNED BY regress_tenant, regress_whole, regress_member;
DROP ROLE regress_tenant, regress_whole, regress_member;
SELECT unirust_reset(true) \gset
