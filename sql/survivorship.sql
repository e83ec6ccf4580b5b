\i test/include/people.sql
CREATE PROCEDURE pg_temp.say(perspective text, uid text, attributes jsonb, valid tstzrange = '(,)')
LANGUAGE sql AS $$ SELECT unirust_ingest('person', perspective, uid, attributes || '{"id": 1}', valid) $$;
CREATE TEMP VIEW golden AS SELECT attributes - 'id' AS golden FROM unirust_golden_current;
SELECT unirust_add_key('id', '{id}') \gset

-- Two spellings, no name: by default a tie gives nothing, and under `best` the commoner.
CALL pg_temp.say('a', '1', '{"name": "Ada Byrne"}');
CALL pg_temp.say('b', '1', '{"name": "Ada Byrne"}');
CALL pg_temp.say('c', '1', '{"name": "A. Byrne"}');
TABLE golden;
SELECT unirust_set_attribute('*', survivorship => 'best') \gset
SELECT value, perspectives, disputed FROM unirust_golden_values WHERE attribute = 'name';

-- Each step of `best` decides one attribute, against all the later steps.
SELECT unirust_reset(), unirust_set_perspective('top', 1) \gset
CALL pg_temp.say('top', '1', '{"priority": "z"}');
CALL pg_temp.say('a', '1', '{"priority": "aaa", "frequent": "z", "latest": "aaa"}');
CALL pg_temp.say('a', '2', '{"priority": "aaa", "frequent": "z", "longest": "a", "bytes": "b"}');
CALL pg_temp.say('a', '3', '{"longest": "zz", "bytes": "a"}');
CALL pg_temp.say('a', '4', '{"frequent": "aaa", "latest": "z"}', '[2020-01-01,)');
TABLE golden;

-- An attribute's own priorities outrank the perspectives'. An empty list removes them.
SELECT unirust_set_attribute('priority', priorities => '{absent, a}') \gset
SELECT golden -> 'priority' AS listed FROM golden;
SELECT unirust_set_attribute('priority', priorities => '{}') \gset
SELECT golden -> 'priority' AS unlisted FROM golden;
SELECT unirust_set_attribute('priority', priorities => '{a, b, a}');
SELECT unirust_set_attribute('priority', priorities => '{a, NULL}');
SELECT unirust_set_attribute('priority', together => repeat('x', 256));

-- Half of each address: with a label, the better source's has no flat.
SELECT unirust_reset(true), unirust_add_key('id', '{id}'), unirust_set_perspective('top', 1) \gset
CALL pg_temp.say('a', '1', '{"flat": "2", "street": "Mill Lane", "town": "York"}');
CALL pg_temp.say('top', '1', '{"street": "High Street", "town": "York"}');
TABLE golden;
SELECT count(unirust_set_attribute(name, together => 'address'))
FROM unnest('{flat, street, town}'::text[]) AS name \gset
TABLE golden;
-- The priorities of any of them serve for all, and a tie leaves what every record says.
SELECT unirust_set_attribute('street', priorities => '{a}') \gset
TABLE golden;
SELECT unirust_set_attribute('street', priorities => '{}'), unirust_set_perspective('top', 0) \gset
TABLE golden;

-- Typed columns are read through the normaliser, whatever the session's settings.
CREATE TYPE tier AS ENUM ('Gold', 'Silver');
SELECT unirust_reset(true), unirust_set_attribute('born', 'date:dmy', type => 'date'),
       unirust_set_attribute('joined', type => 'date'),
       unirust_set_attribute('seen', type => 'timestamptz'),
       unirust_set_attribute('spent', 'number', type => 'numeric'),
       unirust_set_attribute('tier', type => 'tier'),
       unirust_set_attribute('scores', multivalued => true, type => 'int') \gset
CALL pg_temp.put('good', '{"name": "Good", "born": "01/02/1980", "joined": "3 Feb 2020", "tier": "Gold",
                           "seen": "2020-01-01 10:00", "spent": "1,234.50", "scores": [1, 2]}');
CALL pg_temp.put('bad', '{"name": "Bad", "born": "01/02/03", "joined": "01/02/2020", "tier": "Tin",
                          "seen": "now", "spent": "1,234", "scores": [3, 99999999999]}');
CALL pg_temp.put('two', '{"name": ["Two", "Too"], "born": ["1980-01-01", "1990-01-01"], "tier": "n/a"}');
SELECT unirust_create_golden_view('typed', 'person', '{name, born, joined, seen, spent, tier, scores}') \gset
SELECT string_agg(format_type(atttypid, NULL), ', ' ORDER BY attnum) AS types
FROM pg_attribute WHERE attrelid = 'typed'::regclass;
SET timezone = 'Asia/Tokyo';
SELECT name, born, joined, seen, spent, tier, scores FROM typed ORDER BY entity_id;
SET timezone = 'UTC';
SELECT subject, detail FROM unirust_diagnose() WHERE problem = 'misfit_values';

-- Several values at once are NULL too, unlike a history or two spellings. A pin may not fit either.
SELECT unirust_ingest('[{"entity_type": "person", "perspective": "crm", "uid": "pinned", "descriptors": [
    {"attr": "spent", "value": "1", "valid_to": "2020-01-01"},
    {"attr": "spent", "value": "2", "valid_from": "2020-01-01"},
    {"attr": "born", "value": "01/02/1980"}, {"attr": "born", "value": "1980-02-01"}]}]') \gset
SELECT unirust_pin('person', 'crm', 'pinned', 'tier', 'Brass') \gset
SELECT problem, detail FROM unirust_diagnose()
WHERE problem = 'several_values' OR (problem, subject) = ('misfit_values', 'tier');
SELECT unirust_delete('person', 'crm', 'pinned') \gset

-- The settings are rules like any other.
SELECT unirust_set_attribute('tier', priorities => '{b, a}', together => 'plan') \gset
SELECT unirust_ontology() AS rules \gset
SELECT unirust_set_ontology('{}'), unirust_set_ontology(:'rules') \gset
SELECT unirust_ontology() = :'rules' AS same, :'rules'::jsonb #> '{attributes,tier}' AS tier;
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
SELECT unirust_set_attribute('a', type => 'positive');
SELECT unirust_set_attribute('a', type => 'int[]');
SELECT unirust_set_ontology('{"attributes": {"a": {"type": "nothing"}}}');
DROP DOMAIN positive;

-- Sharing one view: SELECT on it is enough, and gives nothing else.
CREATE ROLE regress_owner;
CREATE ROLE regress_guest;
CREATE SCHEMA regress_reports AUTHORIZATION regress_owner;
CALL pg_temp.put('1', '{"name": "Secret Ltd"}', 'company');
SELECT unirust_grant('regress_owner', 'admin') \gset
SET ROLE regress_owner;
SELECT unirust_create_golden_view('regress_reports.current', 'person', '{name, born}'),
       unirust_create_golden_view('regress_reports.ever', 'person', '{name}', history => true) \gset
GRANT USAGE ON SCHEMA regress_reports TO regress_guest;
GRANT SELECT ON regress_reports.current, regress_reports.ever TO regress_guest;
SET ROLE regress_guest;
CREATE FUNCTION pg_temp.harmless(value text) RETURNS boolean LANGUAGE plpgsql COST 0.000001
AS $$ BEGIN ASSERT value <> 'Secret Ltd'; RETURN true; END $$;
SELECT name, born FROM regress_reports.current ORDER BY entity_id;
SELECT count(*) FROM regress_reports.ever WHERE pg_temp.harmless(name);
SELECT count(*) AS others_in_reach FROM pg_class
WHERE (relname LIKE 'unirust\_%' OR relnamespace = 'unirust_internal'::regnamespace)
  AND relkind IN ('r', 'p', 'v') AND has_table_privilege(oid, 'SELECT, INSERT, UPDATE, DELETE');
SELECT count(*) AS functions_in_reach FROM pg_proc
WHERE probin LIKE '%unirust' AND has_schema_privilege(pronamespace, 'USAGE')
  AND has_function_privilege(oid, 'EXECUTE');
RESET ROLE;

-- A type that has gone leaves the rules readable.
DROP VIEW typed;
DROP TYPE tier;
SELECT problem, subject FROM unirust_diagnose() WHERE severity = 'error';
SELECT unirust_create_golden_view('typed', 'person');

SET client_min_messages = warning;
DROP OWNED BY regress_owner, regress_guest CASCADE;
DROP ROLE regress_owner, regress_guest;
