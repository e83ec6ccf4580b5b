SELECT unirust_reset(true);
SELECT unirust_add_key('email', '{email}');
\i test/include/held.sql
\set VERBOSITY terse

CREATE TABLE crm (id int PRIMARY KEY, email text) PARTITION BY RANGE (id);
CREATE TABLE crm_low PARTITION OF crm FOR VALUES FROM (0) TO (10);
SELECT unirust_attach_table('crm_low', 'person', 'id');
SELECT unirust_attach_table('crm', 'person', 'id');

-- Statements that name the parent, a partition, or one made later; and a row that moves.
INSERT INTO crm VALUES (1, 'a@x');
INSERT INTO crm_low VALUES (2, 'a@x'), (3, 'c@x');
CREATE TABLE crm_mid PARTITION OF crm FOR VALUES FROM (10) TO (20) PARTITION BY RANGE (id);
CREATE TABLE crm_leaf PARTITION OF crm_mid DEFAULT;
INSERT INTO crm_leaf VALUES (11, 'b@x');
UPDATE crm SET id = 12 WHERE id = 2;
TABLE held;

-- Partitions come and go with their rows.
CREATE TABLE crm_high (email text, id int NOT NULL);
INSERT INTO crm_high VALUES ('b@x', 21);
ALTER TABLE crm ATTACH PARTITION crm_high FOR VALUES FROM (20) TO (30);
INSERT INTO crm_high VALUES ('c@x', 22);
TABLE held;
ALTER TABLE crm DETACH PARTITION crm_high CONCURRENTLY;
SELECT count(*) AS triggers FROM pg_trigger WHERE tgrelid = 'crm_high'::regclass;
TABLE held;
TRUNCATE crm_leaf;
INSERT INTO crm VALUES (13, 'm@x');
TABLE held;
DROP TABLE crm_mid;
TABLE held;

-- Renames are followed, and the attribute and the perspective keep their names.
ALTER TABLE crm RENAME TO people;
ALTER TABLE people RENAME id TO number;
ALTER TABLE people RENAME email TO mail;
INSERT INTO crm_low VALUES (4, 'a@x');
SELECT source, perspective, uid_column, columns FROM unirust_attachments;
TABLE held;

-- So are new, retyped, rewritten and dropped columns.
ALTER TABLE people ADD score numeric DEFAULT 1.5;
TABLE held;
ALTER TABLE people ALTER score TYPE int, ALTER mail TYPE text USING 'same@x';
TABLE held;
ALTER TABLE people ALTER mail TYPE text USING number || '@x';
ALTER TABLE people DROP score, ADD rank int;
TABLE held;

-- A column that is dropped and added again in one command has lost its values.
UPDATE people SET rank = 7;
ALTER TABLE people DROP rank, ADD rank int;
SELECT count(*) AS ranks FROM unirust_descriptors WHERE attribute = 'rank';

-- What cannot be followed is refused.
SELECT unirust_attach_table('crm_high', 'person', 'id', perspective => 'high');
ALTER TABLE crm_high DROP id;
ALTER TABLE crm_high DROP id, ADD id int;
CREATE TABLE parent (LIKE crm_high) PARTITION BY RANGE (id);
ALTER TABLE parent ATTACH PARTITION crm_high DEFAULT;

-- Dropping a trigger or the table is a detach that keeps the records.
DROP TRIGGER unirust_insert ON crm_high;
DELETE FROM crm_high;
DROP TABLE people;
SELECT count(*) AS attachments FROM unirust_attachments;
TABLE held;

-- A table that was dropped unseen is forgotten at the next command, which it does not fail.
CREATE TABLE unseen (id int PRIMARY KEY);
SELECT unirust_attach_table('unseen', 'person', 'id');
ALTER EVENT TRIGGER unirust_follow_drop DISABLE;
DROP TABLE unseen;
ALTER EVENT TRIGGER unirust_follow_drop ENABLE ALWAYS;
SELECT count(*) AS attachments FROM unirust_attachments;

DROP TABLE crm_high, parent;
SELECT * FROM unirust_verify();
DROP VIEW held;
