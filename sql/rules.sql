SELECT unirust_reset(true);
\pset tuples_only on
\pset format unaligned
\set VERBOSITY terse
CREATE TEMP VIEW grouping AS
SELECT string_agg(uids, ' | ' ORDER BY uids)
FROM (SELECT string_agg(uid, ' ' ORDER BY uid) AS uids FROM unirust_records GROUP BY entity_id) e;

-- A change of rules applies to the records already stored.
SELECT count(unirust_ingest('person', 'crm', uid, attributes::jsonb)) FROM (VALUES
    ('a', '{"email": "Ada@x.org", "ssn": "1", "zip": "Y1", "name": "Ada Byrne"}'),
    ('b', '{"email": "ada@x.org", "ssn": "2", "zip": "Y1", "name": "Ada Byrnes"}'),
    ('c', '{"email": "N/A", "zip": "Y1", "name": "Carl Ng"}'),
    ('d', '{"email": "n/a"}')) r (uid, attributes);
SELECT unirust_add_key('email', '{" Email "}') \gset
TABLE grouping;
SELECT unirust_set_attribute('email', placeholders => '{}') \gset
TABLE grouping;
SELECT unirust_set_attribute('email', normalizer => 'exact') \gset
TABLE grouping;
SELECT unirust_set_attribute('email', 'text', placeholders => '{" N/A"}') \gset
TABLE grouping;
BEGIN;
SELECT unirust_add_strong_identifier('ssn') \gset
TABLE grouping;
ROLLBACK;
TABLE grouping;
SELECT count(*) FROM unirust_rules WHERE kind = 'strong_identifier';
SELECT unirust_drop_rule('email') \gset
TABLE grouping;

-- A fuzzy key matches nothing until it has its conditions; with no minimum, all must hold.
SELECT unirust_add_key('zip', '{zip}', min_conditions => 1) \gset
TABLE grouping;
SELECT unirust_add_condition('zip', 'name', 'levenshtein', 0.8) \gset
TABLE grouping;
SELECT unirust_add_condition('zip', 'ssn', 'exact') \gset
TABLE grouping;
SELECT unirust_set_ontology(unirust_ontology() #- '{keys,0,min_conditions}') \gset
TABLE grouping;
SELECT * FROM unirust_verify();

-- The document holds every setting, in one form under any IntervalStyle.
SET IntervalStyle = iso_8601;
SELECT unirust_add_key('near', '{name,zip}', 'person', '1 month 36 hours', false, 50, '{soundex,NULL}'),
       unirust_add_key('ssn', '{ssn}', timeless => true),
       unirust_add_strong_identifier('SSN', 'person', true),
       unirust_add_constraint('one_email', 'email', true),
       unirust_set_attribute('phone', 'phone:44', true, true, 'longest'),
       unirust_set_perspective('crm', 5), unirust_set_perspective('web', -1),
       unirust_set_profile('low_latency') \gset
SELECT * FROM unirust_rules;
SELECT unirust_ontology() AS document \gset
RESET IntervalStyle;
SELECT unirust_set_ontology('{}') \gset
SELECT unirust_ontology();
SELECT unirust_set_ontology(:'document') \gset
SELECT unirust_ontology() = :'document', unirust_ontology() ->> 'profile';

-- The same rules again write nothing, and only a change to golden values reaches the feed.
SELECT unirust_subscribe('watcher') \gset
SELECT stamp FROM unirust_internal.ontology \gset
SELECT count(*) AS backlog FROM unirust_poll('watcher') \gset
SELECT unirust_set_ontology(:'document'), unirust_set_perspective('other', 0),
       unirust_set_attribute('other', 'text') \gset
SELECT stamp = :stamp FROM unirust_internal.ontology;
SELECT unirust_add_key('unrelated', '{passport}'), unirust_set_attribute('zip', indexed => true) \gset
SELECT count(*) FROM unirust_poll('watcher');
SELECT unirust_set_perspective('crm', 0) \gset
SELECT kind, count(*) FROM unirust_poll('watcher') GROUP BY kind;
SELECT unirust_unsubscribe('watcher') \gset

-- Rules of different kinds may share a name.
SELECT unirust_drop_rule('ssn');
SELECT unirust_drop_rule('ssn', 'key') \gset
SELECT kind FROM unirust_rules WHERE name = 'ssn';

-- Bad rules.
SELECT unirust_add_key('zip', '{zip}');
SELECT unirust_add_key(NULL, '{a}');
SELECT unirust_add_key(' ', '{a}');
SELECT unirust_add_key('k', '{}');
SELECT unirust_add_key('k', '{a,NULL}');
SELECT unirust_add_key('k', '{a,A}');
SELECT unirust_add_key('k', ARRAY(SELECT generate_series(1, 17)::text));
SELECT unirust_add_key('k', ARRAY[repeat('a', 256)]);
SELECT unirust_add_key('k', '{a}', max_gap => '-1 day');
SELECT unirust_add_key('k', '{a}', max_gap => '1000000 years');
SELECT unirust_add_key('k', '{a}', max_gap => '1 day', timeless => true);
SELECT unirust_add_key('k', '{a}', max_records => 0);
SELECT unirust_add_key('k', '{a,b}', normalizers => '{text}');
SELECT unirust_add_condition('k', 'a', 'exact');
SELECT unirust_add_condition('zip', 'a', 'exact', 'NaN');
SELECT unirust_add_condition('zip', 'ssn', 'exact');
SELECT unirust_add_strong_identifier('ssn');
SELECT unirust_drop_rule('k');
SELECT unirust_drop_rule('zip', 'index');
SELECT unirust_set_attribute('a', 'phonetic');
SELECT unirust_set_attribute('a', survivorship => 'nicest');
SELECT unirust_set_profile('fast');

-- Bad documents.
SELECT unirust_set_ontology('[]');
SELECT unirust_set_ontology('"keys"');
SELECT unirust_set_ontology('{"key": []}');
SELECT unirust_set_ontology('{"keys": {}}');
SELECT unirust_set_ontology('{"keys": [null]}');
SELECT unirust_set_ontology('{"keys": [{"name": "k"}]}');
SELECT unirust_set_ontology('{"keys": [{"name": "k", "attributes": [1]}]}');
SELECT unirust_set_ontology('{"keys": [{"name": "k", "attributes": ["a"], "timeless": "yes"}]}');
SELECT unirust_set_ontology('{"keys": [{"name": "k", "attributes": ["a"], "max_records": 1.5}]}');
SELECT unirust_set_ontology('{"constraints": [{"attribute": "a", "permanent": true}]}');
SELECT unirust_set_ontology('{"attributes": {"a": {"indexed": true}, "A": {"indexed": true}}}');
SELECT unirust_set_ontology('{"perspectives": {"crm": {"priority": 1e400}}}');

-- A function as a normalizer.
CREATE FUNCTION initial(text) RETURNS text IMMUTABLE LANGUAGE sql RETURN nullif(left($1, 1), 'C');
CREATE FUNCTION fickle(text) RETURNS text STABLE LANGUAGE sql RETURN $1;
CREATE FUNCTION pg_temp.passing(text) RETURNS text IMMUTABLE LANGUAGE sql RETURN $1;
SELECT unirust_normalize(' Ada '), unirust_normalize('Ada', 'initial'), unirust_normalize('C', 'initial');
SELECT unirust_set_attribute('name', 'fickle');
SELECT unirust_set_attribute('name', 'length');
SELECT unirust_set_ontology('{"keys": [{"name": "k", "attributes": ["name"], "normalizers": ["initial"]}]}') \gset
SELECT settings FROM unirust_rules;
TABLE grouping;
\set VERBOSITY sqlstate
SELECT unirust_set_attribute('name', 'pg_temp.passing');
DROP FUNCTION initial, fickle;
SELECT unirust_ingest('person', 'crm', 'e', '{"name": "Eve"}');
SELECT unirust_drop_rule('k') \gset
TABLE grouping;

-- Linking is immediate by default, but for bulk_ingest, where it has to be asked for.
SELECT unirust_reset(true), unirust_add_key('email', '{email}'), unirust_set_profile('bulk_ingest') \gset
SHOW unirust.linking;
BEGIN;
SELECT unirust_ingest('person', 'crm', '1', '{"email": "e1"}')
       = unirust_ingest('person', 'crm', '2', '{"email": "e1"}') AS by_default;
SET LOCAL unirust.linking = immediate;
SELECT unirust_ingest('person', 'crm', '3', '{"email": "e2"}')
       = unirust_ingest('person', 'crm', '4', '{"email": "e2"}') AS when_set;
ROLLBACK;
SELECT unirust_reset(true) \gset

-- A hot value whose holders all go while linking is deferred comes off the list.
SELECT unirust_add_key('email', '{email}', max_records => 2) \gset
SELECT count(unirust_ingest('person', 'crm', i::text, '{"email": "e"}')) FROM generate_series(1, 3) i;
SELECT value FROM unirust_hot_keys;
BEGIN;
SET LOCAL unirust.linking = deferred;
SELECT unirust_delete_perspective('crm');
SELECT keys FROM unirust_reconcile();
SELECT count(*) FROM unirust_hot_keys;
COMMIT;
SELECT unirust_reset(true) \gset
