SELECT unirust_reset(true);
SELECT unirust_add_key('email', '{email}');
\i test/include/held.sql

-- Attaching loads the present rows.
CREATE TABLE crm (id int PRIMARY KEY, email text, "Valid" text);
INSERT INTO crm VALUES (1, 'a@x', 'yes'), (2, 'A@x', NULL);
SELECT unirust_attach_table('crm', 'person', 'id');
SELECT source, perspective, uid_column, columns, on_error FROM unirust_attachments;
TABLE held;

COPY crm (id, email) FROM STDIN (FORMAT csv);
3,b@x
4,b@x
\.
UPDATE crm SET email = 'c@x' WHERE id = 2;
TABLE held;

-- A new uid is a new record.
UPDATE crm SET id = 14 WHERE id = 4;
TABLE held;

MERGE INTO crm USING (VALUES (1, NULL), (2, 'b@x'), (5, 'e@x')) given(id, email) ON crm.id = given.id
WHEN MATCHED AND given.email IS NULL THEN DELETE
WHEN MATCHED THEN UPDATE SET email = given.email
WHEN NOT MATCHED THEN INSERT VALUES (given.id, given.email);
INSERT INTO crm VALUES (5, 'f@x'), (6, 'f@x') ON CONFLICT (id) DO UPDATE SET email = excluded.email;
DELETE FROM crm WHERE id = 3;
TABLE held;

BEGIN;
DELETE FROM crm WHERE id = 2;
SAVEPOINT before;
TRUNCATE crm;
TABLE held;
ROLLBACK TO before;
TABLE held;
ROLLBACK;
TABLE held;

-- Writes that fire no trigger wait for a sync.
SET session_replication_role = replica;
UPDATE crm SET id = 7 WHERE id = 6;
RESET session_replication_role;
SELECT unirust_sync_table('crm');
TABLE held;

-- TRUNCATE spares records that came from elsewhere.
SELECT unirust_ingest('person', 'crm', 'direct', '{"email": "z@x"}') > 0 AS stored;
TRUNCATE crm;
TABLE held;
SELECT unirust_delete('person', 'crm', 'direct');

-- A writer needs no other right, and row security hides nothing from the records.
CREATE ROLE regress_attach_owner;
CREATE ROLE regress_attach_writer;
ALTER TABLE crm OWNER TO regress_attach_owner, ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY only_adding ON crm FOR INSERT WITH CHECK (true);
GRANT INSERT ON crm TO regress_attach_writer;
SET ROLE regress_attach_writer;
INSERT INTO crm VALUES (8, 'h@x');
RESET ROLE;
TABLE held;
SELECT unirust_grant('regress_attach_writer', 'admin');
SET ROLE regress_attach_writer;
SELECT unirust_detach_table('crm');
RESET ROLE;
SELECT unirust_revoke('regress_attach_writer');

-- Detaching keeps the records unless asked.
SELECT unirust_detach_table('crm');
INSERT INTO crm VALUES (9, 'h@x');
TABLE held;
SELECT unirust_attach_table('crm', 'person', 'id', columns => '{"email": "mail"}');
TABLE held;
SELECT unirust_detach_table('crm', delete_records => true);
TABLE held;
SELECT count(*) AS triggers FROM pg_trigger WHERE tgrelid = 'crm'::regclass;

-- Refusals.
\set VERBOSITY terse
SELECT unirust_detach_table('crm');
SELECT unirust_attach_table('held', 'person', 'entity');
SELECT unirust_attach_table('crm', 'person', 'nope');
SELECT unirust_attach_table('crm', '', 'id');
SELECT unirust_attach_table('crm', 'person', NULL);
SELECT unirust_attach_table('crm', 'person', 'id', columns => '{"nope": "email"}');
SELECT unirust_attach_table('crm', 'person', 'id', columns => '{"email": 1}');
SELECT unirust_attach_table('crm', 'person', 'id', columns => '["email"]');
SELECT unirust_attach_table('crm', 'person', 'id', valid_column => 'Valid');
SELECT unirust_attach_table('crm', 'person', 'id', valid_to_column => 'Valid', keep_history => true);
SELECT unirust_attach_table('crm', 'person', 'id', on_error => 'ignore');
SELECT unirust_attach_table('crm', 'person', 'id');
SELECT unirust_attach_table('crm', 'person', 'id');

-- Statements larger than a batch.
SELECT unirust_set_profile('memory_saver');
TRUNCATE crm;
INSERT INTO crm SELECT i, i / 2 || '@x' FROM generate_series(0, 11999) i;
UPDATE crm SET id = id + 100000 WHERE id % 3 > 0;
SELECT count(*) AS records, count(id) AS matching_rows, count(DISTINCT entity_id) AS entities
FROM unirust_records LEFT JOIN crm ON uid = id::text;

DROP TABLE crm;
DROP ROLE regress_attach_owner, regress_attach_writer;
SELECT * FROM unirust_verify();
DROP VIEW held;
