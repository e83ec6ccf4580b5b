\i test/include/people.sql
\i test/include/no_worker.sql
\set SHOW_CONTEXT never
CREATE TEMP VIEW findings AS
SELECT problem, detail FROM unirust_diagnose() WHERE problem LIKE 'golden%' OR problem = 'stuck_work';
CREATE ROLE regress_owner;
CREATE ROLE regress_guest;
CREATE SCHEMA regress_reports AUTHORIZATION regress_owner;
SELECT unirust_grant('regress_owner', 'admin'), unirust_add_key('email', '{email}'),
       unirust_set_attribute('born', 'date:dmy', type => 'date'),
       unirust_set_attribute('tags', multivalued => true) \gset
SELECT unirust_ingest('person', 'crm', '1', '{"email": "a@x", "born": "03/04/1980", "tags": ["b", "a"]}'),
       unirust_ingest('person', 'crm', '2', '{"email": "a@x", "town": "Leeds"}', '[2020-01-01,)'),
       unirust_ingest('person', 'crm', '3', '{"email": "b@x", "born": "never"}'),
       unirust_ingest('company', 'crm', '1', '{"email": "a@x"}') \gset

-- It is the caller's, and has a row for each period.
SET search_path = regress_reports, public;
SET ROLE regress_owner;
SELECT unirust_create_golden_table('people', 'person', '{email, born, tags, town}') \gset
RESET ROLE;
SELECT tableowner FROM pg_tables WHERE tablename = 'people';
SELECT valid, email, born, pg_typeof(born), tags, town FROM people ORDER BY email, valid;

-- A writer only queues. A refresh touches only the rows that differ.
CREATE TABLE touched (operation text, email text, role text);
ALTER TABLE touched OWNER TO regress_owner;
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO touched VALUES (TG_OP, coalesce(NEW.email, OLD.email), current_user);
    RETURN NULL;
END $$;
CREATE TRIGGER note AFTER INSERT OR UPDATE OR DELETE ON people FOR EACH ROW EXECUTE FUNCTION note();
SELECT unirust_ingest('person', 'crm', '2', '{"email": "a@x", "town": "York"}', '[2020-01-01,)'),
       unirust_delete('person', 'crm', '3'), unirust_ingest('person', 'crm', '4', '{"email": "c@x"}') \gset
SELECT golden_table, entity_type, columns, queued FROM unirust_golden_tables;
TABLE findings;
SELECT unirust_reconcile() \gset
SELECT valid, email, town FROM people ORDER BY email, valid;
TABLE touched;
DROP TRIGGER note ON people;

-- It follows pins and rules.
SELECT unirust_pin('person', 'crm', '4', 'town', 'Hull'), unirust_drop_rule('email') \gset
SELECT unirust_reconcile() \gset
SELECT valid, email, town FROM people ORDER BY email, valid;
SELECT unirust_add_key('email', '{email}') \gset

-- Columns may be renamed, dropped, added and retyped, and the table renamed.
ALTER TABLE people RENAME entity_id TO id;
ALTER TABLE people RENAME town TO city;
ALTER TABLE people DROP tags, ADD remark text DEFAULT 'mine', ALTER born TYPE text USING NULL;
ALTER TABLE people RENAME TO folk;
SELECT unirust_reconcile() \gset
SELECT golden_table, columns, queued FROM unirust_golden_tables;
SELECT valid, email, born, city, remark FROM folk ORDER BY email, valid;

-- Row security limits its readers, and not its upkeep.
ALTER TABLE folk ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY north ON folk USING (city = 'Hull');
GRANT USAGE ON SCHEMA regress_reports TO regress_guest;
GRANT SELECT ON folk TO regress_guest;
CALL pg_temp.put('5', '{"email": "d@x", "town": "Bath"}');
SELECT unirust_reconcile() \gset
SELECT count(*) FROM folk;
SET ROLE regress_guest;
SELECT email FROM folk;
RESET ROLE;

-- What is written by hand is diagnosed, and a rebuild mends it.
UPDATE folk SET city = 'Rome' WHERE email = 'd@x';
INSERT INTO folk (id, valid) VALUES (-5, '(,)');
TABLE findings;
SELECT unirust_rebuild() \gset
SELECT unirust_reconcile() \gset
TABLE findings;
TRUNCATE folk;
TABLE findings;
SELECT unirust_rebuild() \gset
SELECT unirust_reconcile() \gset

-- A table that fails stops no writer and no other table, and catches up once it is mended.
SELECT unirust_create_golden_table('towns', 'person', '{town}') \gset
CREATE UNIQUE INDEX one_each ON folk (city);
CALL pg_temp.put('6', '{"email": "e@x", "town": "Bath"}');
SELECT unirust_reconcile() \gset
SELECT golden_table, queued, failures FROM unirust_golden_tables ORDER BY golden_table::text;
TABLE findings;
DROP INDEX one_each;
SELECT unirust_reconcile() \gset
SELECT count(*) FROM folk WHERE city = 'Bath';

-- A trigger can neither take other rights nor leave work to be done with them.
CREATE FUNCTION climb() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RESET ROLE; RETURN NULL; END $$;
CREATE TRIGGER climb AFTER INSERT ON folk EXECUTE FUNCTION climb();
CALL pg_temp.put('7', '{"email": "f@x"}');
SELECT unirust_reconcile() \gset
DROP TRIGGER climb ON folk;
CREATE CONSTRAINT TRIGGER later AFTER INSERT ON folk INITIALLY DEFERRED
FOR EACH ROW EXECUTE FUNCTION note();
SELECT unirust_reconcile() \gset
DROP TRIGGER later ON folk;

-- Nor does it get past the row security of other tables, as the upkeep does past this one's.
CREATE TABLE secrets AS SELECT 'hidden' AS secret;
ALTER TABLE secrets OWNER TO regress_owner, ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE FUNCTION peek() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE NOTICE 'sees % secrets', (SELECT count(*) FROM secrets);
    RETURN NULL;
END $$;
CREATE TRIGGER peek AFTER INSERT ON folk EXECUTE FUNCTION peek();
SELECT unirust_reconcile() \gset
DROP TRIGGER peek ON folk;

-- A trigger that is cancelled ends a user's call. In the worker it is a failure of its table alone.
CREATE FUNCTION time_out() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE query_canceled; END $$;
CREATE TRIGGER time_out AFTER INSERT ON folk EXECUTE FUNCTION time_out();
CALL pg_temp.put('7', '{"email": "f@y"}');
SELECT unirust_reconcile() \gset
SELECT unirust_internal.refresh_golden_tables(whole => false) \gset
SELECT golden_table, queued, failures FROM unirust_golden_tables ORDER BY golden_table::text;
DROP TRIGGER time_out ON folk;

-- It needs its key, its period, and an owner who may read golden records.
ALTER TABLE folk DROP CONSTRAINT people_pkey;
SELECT unirust_reconcile() \gset
CREATE INDEX ON folk (id);
SELECT unirust_revoke('regress_owner') \gset
SELECT unirust_reconcile() \gset
SELECT unirust_grant('regress_owner', 'read') \gset
SELECT unirust_reconcile() \gset
TABLE findings;
ALTER TABLE folk DROP valid;
TABLE findings;

-- Dropping it is followed, and a reset empties it.
BEGIN;
DROP TABLE towns;
ROLLBACK;
CALL pg_temp.put('8', '{"email": "g@x"}');
DROP TABLE folk;
SELECT golden_table, queued FROM unirust_golden_tables;
SELECT unirust_reset() \gset
SELECT unirust_reconcile() \gset
SELECT count(*) FROM towns;

SELECT unirust_create_golden_table('towns', 'person', '{town}');
SELECT unirust_create_golden_table('pg_temp.towns', 'person', '{town}');
SELECT unirust_create_golden_table('other', 'person', '{valid}');
SELECT unirust_create_golden_table('other', NULL);
SET ROLE regress_owner;
SELECT unirust_create_golden_table('other', 'person', '{town}');
RESET ROLE;

SET client_min_messages = warning;
DROP OWNED BY regress_owner, regress_guest CASCADE;
DROP ROLE regress_owner, regress_guest;
SELECT count(*) FROM unirust_golden_tables;
