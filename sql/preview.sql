\i test/include/people.sql
SELECT unirust_add_key('email', '{email}') \gset
CALL pg_temp.put('1', '{"email": "a@x", "ssn": "1"}');
CALL pg_temp.put('2', '{"email": "a@x", "ssn": "2", "phone": "55"}');
CALL pg_temp.put('3', '{"email": "b@x", "phone": "55"}');
CALL pg_temp.put('4', '{"email": "c@x"}');
CALL pg_temp.put('5', '{"email": "c@x"}');
SELECT unirust_ontology() AS before \gset
BEGIN;
SELECT unirust_add_key('phone', '{phone}'), unirust_add_strong_identifier('ssn') \gset
SELECT unirust_ontology() AS after \gset
ROLLBACK;

-- One entity splits, and a part of it merges with another. Nothing is written.
BEGIN READ ONLY;
SELECT kind, entity_type, cardinality(entity_ids) AS entities, record - 'entity_id' AS record,
       (record -> 'entity_id')::bigint = unirust_entity_id('person', 'crm', record ->> 'uid') AS id_of_now
FROM unirust_preview(:'after'), jsonb_array_elements(records) AS record;
SELECT pg_current_xact_id_if_assigned() IS NULL AS wrote_nothing,
       unirust_ontology() = :'before' AS same_rules;
COMMIT;
TABLE entities;
SELECT count(*) FROM unirust_preview(:'before');
SELECT unirust_set_ontology(:'after') \gset
TABLE entities;

SELECT * FROM unirust_preview(NULL);
SELECT * FROM unirust_preview('{"keys": [{"name": "k"}]}');
