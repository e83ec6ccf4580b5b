-- Periods and uids as sources write them.
\i test/include/people.sql
SELECT unirust_add_key('city', '{city}') \gset
\set day_first 'SELECT * FROM (VALUES (1, ''York'', ''31/12/2020''), (2, ''Hull'', ''01/02/2020''), (3, ''Bath'', ''3.4.20 00:00'')) AS v (uid, city, valid_from)'

-- Day first. With no date_order, one warning covers all the dates that can be read both ways.
\set VERBOSITY terse
SELECT * FROM unirust_ingest_query(:'day_first', 'person', 'crm', on_error => 'skip');
\set VERBOSITY default
TABLE history;
SELECT status FROM unirust_ingest('{"entity_type": "person", "perspective": "crm", "uid": 2,
                                    "valid_from": "01/02/2020", "attributes": {"city": "Hull"}}');
SELECT unirust_set_perspective('crm', date_order => 'dmy') \gset
SELECT * FROM unirust_ingest_query(:'day_first', 'person', 'crm');
TABLE history;
BEGIN;
SELECT inserted FROM unirust_ingest_query($$SELECT 'short' AS uid, 1 AS n, '1/2/5' AS valid_from$$, 'person', 'crm');
SELECT lower(valid) = '2005-02-01' AS day_is_first FROM unirust_descriptors WHERE uid = 'short';
ROLLBACK;
-- The setting outranks the session's.
SELECT unirust_set_perspective('crm', date_order => 'mdy') \gset
SET datestyle = 'ISO, DMY';
SELECT status FROM unirust_ingest('{"entity_type": "person", "perspective": "crm", "uid": 2,
                                    "valid_from": "01/02/2020", "attributes": {"city": "Hull"}}');
SELECT since FROM history WHERE uid = '2';
SELECT unirust_set_perspective('crm', date_order => 'ymd');

-- Inclusive ends, from a query, from JSON and from an attached table.
SELECT unirust_reset() \gset
CREATE TABLE stays (uid int, city text, valid_from date, valid_to date);
CREATE INDEX ON stays (uid);
INSERT INTO stays VALUES (1, 'York', '2020-01-01', '2020-12-31'), (1, 'Leeds', '2021-01-01', '9999-12-31'),
                         (2, 'Hull', '2020-03-29', '2020-03-29');
SELECT inserted FROM unirust_ingest_query('TABLE stays', 'person', 'crm');
TABLE history;
SELECT unirust_set_perspective('crm', inclusive_end => true) \gset
SELECT unirust_set_ontology(unirust_ontology()) \gset
SELECT unirust_ontology() -> 'perspectives' AS perspectives;
SET timezone = 'Europe/London';
SELECT unirust_attach_table('stays', 'person', 'uid', 'crm', 'valid_from', 'valid_to') \gset
SELECT count(*) FROM unirust_ingest('{"entity_type": "person", "perspective": "crm", "uid": 3,
    "valid_from": "2020-01-01", "descriptors": [
        {"attr": "city", "value": "Ely", "valid_to": "01/31/2020"},
        {"attr": "desk", "value": "7", "valid_to": "2020-01-31 00:00"},
        {"attr": "team", "value": "red", "valid_to": "9999-12-31 23:59:59"}]}');
SELECT uid, value, valid FROM unirust_descriptors ORDER BY uid, value;
SELECT unirust_golden(unirust_entity_id('person', 'crm', '1'), '2020-12-31 18:00');
SELECT unirust_detach_table('stays') \gset
DROP TABLE stays;

-- Milliseconds. The last second of 9999 is still a time.
SELECT status, error FROM unirust_ingest('[
    {"entity_type": "person", "perspective": "web", "uid": 1, "start": 1577836800000},
    {"entity_type": "person", "perspective": "web", "uid": 2, "start": -315619200000},
    {"entity_type": "person", "perspective": "web", "uid": 3, "end": 253402300799}]', on_error => 'skip');
SELECT * FROM unirust_ingest_query('SELECT 1 AS uid, 1577836800000 AS valid_from', 'person', 'web');

-- A placeholder as uid.
SELECT inserted FROM unirust_ingest_query(
    $$SELECT 'N/A' AS uid, unnest('{York,Hull}'::text[]) AS city$$, 'person', 'web');
CALL pg_temp.put('#REF!', '{"city": "York"}');
