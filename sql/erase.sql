\i test/include/people.sql
\i test/include/no_worker.sql
\set VERBOSITY terse
CREATE FUNCTION pg_temp.contents(relation regclass, OUT rows text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT string_agg(t::text, '' '') FROM %s AS t', relation) INTO rows;
END $$;
-- The tables that have the text, as it is or packed.
CREATE FUNCTION pg_temp.holders(wanted text) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(relname, ' ' ORDER BY relname) FROM pg_class
    WHERE relkind IN ('r', 'p') AND NOT relispartition
      AND (relnamespace = 'unirust_internal'::regnamespace OR relname = 'people')
      AND pg_temp.contents(oid) ~* (wanted || '|' || encode(wanted::bytea, 'hex'))
$$;
SELECT unirust_add_key('phone', '{phone}', max_records => 2), unirust_set_audit('1 day'),
       unirust_create_golden_table('people', 'person', '{name, phone}') \gset

-- Erasure leaves a name: in a uid, in the notes of overrides, and in a record that was deleted.
CALL pg_temp.put('zelda@x', '{"name": "zelda old", "phone": "1"}');
CALL pg_temp.put('zelda@x', '{"name": "zelda new", "phone": "1"}');
CALL pg_temp.put('zelda@y', '{"name": "zelda gone", "phone": "1"}');
CALL pg_temp.put('2', '{"name": "zelda too"}');
CALL pg_temp.put('bob', '{"name": "Bob", "phone": "2"}');
SELECT unirust_entity_id('person', 'crm', '2') AS old_id \gset
SELECT unirust_must_link('person', 'crm', 'zelda@x', 'crm', '2', 'zelda rang') AS a,
       unirust_cannot_link('person', 'crm', 'bob', 'crm', '2', 'not zelda') AS b,
       unirust_pin('person', 'crm', '2', 'name', 'zelda pinned') AS c,
       unirust_reject('person', 'crm', 'zelda@y', 'name', 'zelda gone') AS d,
       unirust_pin('person', 'crm', 'bob', 'name', 'Robert') AS e \gset
SELECT unirust_delete('person', 'crm', 'zelda@y') \gset
SELECT unirust_reconcile() \gset
SELECT pg_temp.holders('zelda');
SELECT unirust_erase(:old_id);
SELECT pg_temp.holders('zelda');
TABLE entities;
SELECT name FROM people;
SELECT kind, value FROM unirust_overrides;
SELECT kind, cause FROM unirust_history WHERE entity_id <> unirust_entity_id('person', 'crm', 'bob');
SELECT unirust_erase(:old_id) AS again, unirust_erase(-1) AS unknown;

-- Her records made a value hot. Without them it is not, and it is listed no longer.
CALL pg_temp.put('3', '{"phone": "777000777"}');
CALL pg_temp.put('4', '{"phone": "777000777"}');
CALL pg_temp.put('5', '{"phone": "777000777"}');
SELECT unirust_must_link('person', 'crm', '3', 'crm', '4') AS a,
       unirust_must_link('person', 'crm', '3', 'crm', '5') AS b \gset
SELECT unirust_reconcile() \gset
SELECT count(*) FROM unirust_hot_keys;
SELECT unirust_erase(unirust_entity_id('person', 'crm', '3'));
SELECT pg_temp.holders('777000777');

-- An entity whose records were all deleted is erased from the audit.
SELECT unirust_ingest('person', 'crm', 'yorick', '{"name": "yorick"}') AS id \gset
SELECT unirust_reconcile() \gset
SELECT unirust_delete('person', 'crm', 'yorick') \gset
SELECT pg_temp.holders('yorick');
SELECT unirust_erase(:id);
SELECT pg_temp.holders('yorick');

-- So are the entities that were merged into it, whichever of their ids is given.
CREATE FUNCTION pg_temp.retire_merged() RETURNS bigint[] LANGUAGE plpgsql AS $$
DECLARE
    kept constant bigint = unirust_ingest('person', 'crm', 'wanda1', '{"phone": "8"}');
    merged constant bigint = unirust_ingest('person', 'crm', 'wanda2', '{"phone": "9"}');
BEGIN
    CALL pg_temp.put('wanda3', '{"phone": "9"}');
    PERFORM unirust_pin('person', 'crm', 'wanda3', 'name', 'wanda');
    PERFORM unirust_delete('person', 'crm', 'wanda3');
    PERFORM unirust_must_link('person', 'crm', 'wanda1', 'crm', 'wanda2');
    PERFORM unirust_delete('person', 'crm', 'wanda1'), unirust_delete('person', 'crm', 'wanda2');
    RETURN ARRAY[kept, merged];
END $$;
SELECT (pg_temp.retire_merged())[1] AS id \gset
SELECT unirust_erase(:id), pg_temp.holders('wanda');
SELECT (pg_temp.retire_merged())[2] AS id \gset
SELECT unirust_erase(:id), pg_temp.holders('wanda');
SELECT unirust_erase(0), count(*) > 0 AS others_are_kept FROM unirust_history;

-- It is refused while it is not yet known who belongs to the entity.
SET unirust.linking = deferred;
CALL pg_temp.put('6', '{"phone": "2"}');
RESET unirust.linking;
\set VERBOSITY sqlstate
SELECT unirust_erase(unirust_entity_id('person', 'crm', 'bob'));
SELECT unirust_erase(NULL);
SELECT unirust_delete('person', 'crm', '6') \gset

-- And while an attached table has its rows. With keep_history, the record outlives them.
CREATE TABLE staff (id text PRIMARY KEY, phone text);
INSERT INTO staff VALUES ('xena', '2');
SELECT unirust_attach_table('staff', 'person', 'id', keep_history => true) \gset
CREATE FUNCTION pg_temp.erase_bob() RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN unirust_erase(unirust_entity_id('person', 'crm', 'bob'));
EXCEPTION WHEN object_in_use THEN
    RETURN regexp_replace(SQLERRM, '\d+', 'N');
END $$;
SELECT pg_temp.erase_bob();
DELETE FROM staff;
TABLE entities;
SELECT pg_temp.erase_bob();
SELECT pg_temp.holders('xena');
TABLE entities;

-- Without audit too, the overrides of her deleted records go, so deleting her rows first loses nothing.
SELECT unirust_set_audit(NULL) \gset
CREATE TABLE guests (id text PRIMARY KEY, phone text);
INSERT INTO guests VALUES ('vera', '3'), ('ulla', '4');
SELECT unirust_attach_table('guests', 'person', 'id', perspective => 'hotel') \gset
SELECT unirust_entity_id('person', 'hotel', 'vera') AS id,
       unirust_pin('person', 'hotel', 'vera', 'name', 'Vera') AS a,
       unirust_cannot_link('person', 'hotel', 'ulla', 'hotel', 'vera', 'not Vera') AS b,
       unirust_isolate('person', 'hotel', 'ulla') AS isolation \gset
DELETE FROM guests;
SELECT unirust_erase(:id), pg_temp.holders('vera');
SELECT (pg_temp.retire_merged())[1] AS id \gset
SELECT unirust_erase(:id), pg_temp.holders('wanda');
SELECT kind, uid_a FROM unirust_overrides;
SELECT unirust_drop_override(:isolation), pg_temp.holders('ulla');

-- A uid that has since passed to another person keeps its overrides.
CALL pg_temp.put('tess', '{"phone": "5"}');
CALL pg_temp.put('desk', '{"phone": "5"}');
SELECT unirust_pin('person', 'crm', 'desk', 'name', 'Desk') \gset
SELECT unirust_delete('person', 'crm', 'desk') \gset
SELECT unirust_ingest('person', 'crm', 'desk', '{"phone": "6"}') AS id \gset
SELECT unirust_delete('person', 'crm', 'desk') \gset
SELECT unirust_erase(unirust_entity_id('person', 'crm', 'tess')), pg_temp.holders('desk');
SELECT unirust_erase(:id), pg_temp.holders('desk');

-- Another type's broken golden table does not hold up the erasure of a retired id.
SELECT unirust_set_audit('1 day'), unirust_create_golden_table('firms', 'firm', '{name}') \gset
ALTER TABLE firms ADD CHECK (false) NOT VALID;
SELECT unirust_ingest('firm', 'crm', '2', '{"name": "Globex"}') \gset
SELECT unirust_ingest('person', 'crm', 'rita', '{"phone": "7"}') AS id \gset
SELECT unirust_delete('person', 'crm', 'rita') \gset
SELECT unirust_erase(:id), pg_temp.holders('rita');
-- It does for an id that the audit does not know, which may have been of any type.
SELECT unirust_erase(987654321);
SELECT unirust_set_audit(NULL) \gset

SET client_min_messages = warning;
DROP TABLE staff, guests, people, firms;
