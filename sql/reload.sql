-- A record that is deleted and stored again in one transaction keeps its entity's id.
\i test/include/people.sql
SELECT unirust_add_key('email', '{email}'), unirust_add_key('phone', '{phone}') \gset
CREATE TABLE staff (id text PRIMARY KEY, email text, phone text);
SELECT unirust_attach_table('staff', 'person', 'id') \gset
-- A is alone. D has merged B and C. E is all that holds X and Y, of another source, together.
INSERT INTO staff VALUES ('A', 'a', NULL), ('B', 'b', NULL), ('C', NULL, 'c'), ('E', 'x', 'y');
CREATE TEMP TABLE first_id AS SELECT unirust_entity_id('person', 'staff', 'C') AS of_c;
INSERT INTO staff VALUES ('D', 'b', 'c');
CALL pg_temp.put('X', '{"email": "x"}');
CALL pg_temp.put('Y', '{"phone": "y"}');
CREATE TEMP TABLE export AS TABLE staff;
CREATE TEMP VIEW ids AS
SELECT uid, entity_id, version FROM unirust_records JOIN unirust_entities USING (entity_id)
UNION ALL SELECT 'the first id of C', unirust_current_id(of_c), NULL FROM first_id;
CREATE TEMP TABLE old_ids AS TABLE ids;
CREATE TEMP VIEW outcome AS
SELECT (SELECT string_agg(uid, ', ' ORDER BY uid) FROM (TABLE old_ids EXCEPT TABLE ids) AS changed)
           AS changed_ids,
       (SELECT string_agg(concat_ws(' ', kind, (SELECT min(uid) FROM old_ids AS o
                                                WHERE o.entity_id = p.entity_id)), ', ')
        FROM (SELECT DISTINCT * FROM unirust_poll('copy') ORDER BY 1, 2) AS p) AS feed,
       (SELECT count(*) FROM unirust_verify()) AS problems;
SELECT unirust_subscribe('copy') \gset

BEGIN;
TRUNCATE staff;
TABLE entities;
INSERT INTO staff TABLE export;
COMMIT;
TABLE outcome;

-- A row at a time, with the record that joins the others last.
BEGIN;
DELETE FROM staff WHERE id IN ('D', 'E');
DELETE FROM staff;
SELECT format('INSERT INTO staff SELECT * FROM export WHERE id = %L', id) FROM export ORDER BY id \gexec
COMMIT;
TABLE outcome;

-- The id that C had still follows C when the merge is undone.
BEGIN;
DELETE FROM staff WHERE id = 'D';
SELECT entity_id = unirust_entity_id('person', 'staff', 'C') AS leads_to_c FROM ids WHERE uid ~ 'first';
ROLLBACK;

-- Only the net change is published.
BEGIN;
TRUNCATE staff;
INSERT INTO staff VALUES ('A', 'a2', NULL);
INSERT INTO staff SELECT * FROM export WHERE id <> 'A';
COMMIT;
TABLE outcome;

-- A consumer that has read of the departure hears of the return.
BEGIN;
DELETE FROM staff WHERE id = 'A';
SELECT kind FROM unirust_poll('copy');
INSERT INTO staff VALUES ('A', 'a2', NULL);
COMMIT;
TABLE outcome;

-- A delete that is rolled back is forgotten, and one that is committed is final.
BEGIN;
SAVEPOINT before;
TRUNCATE staff;
ROLLBACK TO before;
DELETE FROM staff WHERE id = 'A';
COMMIT;
INSERT INTO staff VALUES ('A', 'a', NULL);
TABLE outcome;

SELECT unirust_unsubscribe('copy'), unirust_detach_table('staff') \gset
DROP TABLE staff;
