-- Junk that joins strangers, and rules that join nobody: each is pointed out, and can be mended.
\i test/include/people.sql
-- A stock name and birthday. The ignored value is read by the normalisers in force.
SELECT unirust_add_key('who', '{name,born}'), unirust_ignore_key_value('who', '{John Doe,1 Jan 1900}') \gset
CALL pg_temp.put('A', '{"name": "John Doe", "born": "1900-01-01"}');
CALL pg_temp.put('B', '{"name": "JOHN DOE", "born": "1900-01-01"}');
CALL pg_temp.put('C', '{"name": "Edda Voss", "born": "1900-01-01"}');
CALL pg_temp.put('D', '{"name": "Edda Voss", "born": "1900-01-01"}');
TABLE entities;
SELECT unirust_set_attribute('born', 'date') \gset
TABLE entities;
SELECT verdict, rule, detail FROM unirust_explain('person', 'crm', 'A', 'crm', 'B');
SELECT count(*) AS found FROM unirust_query('{"name": "John Doe", "born": "1900-01-01"}');
SELECT unirust_set_ontology(unirust_ontology()) \gset
SELECT settings FROM unirust_rules WHERE name = 'who';
SELECT unirust_ignore_key_value('who', '{john doe,1900-01-01}', false) \gset
TABLE entities;
SELECT unirust_ignore_key_value('who', '{John Doe}');
SELECT unirust_ignore_key_value('whom', '{John Doe}');

-- Rules that look like mistakes draw one notice each.
SELECT unirust_add_key('email', '{emial}') \gset
SELECT unirust_add_key('name', '{name}', 'Person') \gset
SELECT unirust_add_condition('email', 'name', 'jaro_winkler', 0.9) \gset
SELECT unirust_add_condition('email', 'name', 'jaro_winkler', 0.8) \gset
SELECT unirust_set_ontology(unirust_ontology()) \gset

-- A call that takes an entity past 1,000 records warns once, however the records get there.
SELECT unirust_reset(true), unirust_add_key('phone', '{phone}'), unirust_add_key('email', '{email}') \gset
CREATE TEMP VIEW rounded AS
SELECT i AS uid, 447701000000 AS phone, i / 2 AS email FROM generate_series(1, 1500) AS i;
SELECT inserted FROM unirust_ingest_query('SELECT * FROM rounded WHERE uid <= 1000', 'person', 'crm');
SELECT inserted FROM unirust_ingest_query('SELECT * FROM rounded WHERE uid <= 1400', 'person', 'crm');
SELECT inserted FROM unirust_ingest_query('TABLE rounded', 'person', 'crm');
SELECT unirust_rebuild() \gset
SELECT unirust_ignore_key_value('phone', ARRAY['447701000000']) \gset
SELECT max(record_count) FROM unirust_entities;
SELECT unirust_ignore_key_value('phone', ARRAY['447701000000'], false) \gset
SELECT unirust_reset() \gset
SET unirust.bulk_load_rows = 1;
SELECT inserted FROM unirust_ingest_query('TABLE rounded', 'person', 'crm');
