-- What attached tables must not do to the rest of the database.
\pset tuples_only on
\pset format unaligned
\set VERBOSITY terse
SELECT unirust_reset(true), unirust_add_key('email', '{email}') \gset
CREATE TABLE customer (code text UNIQUE, email text);
CREATE TABLE visit (id int PRIMARY KEY, email text) PARTITION BY LIST (id);
SELECT format('CREATE TABLE visit_%s PARTITION OF visit FOR VALUES IN (%1$s)', i)
FROM generate_series(1, 3) AS i \gexec

-- Attaching leaves lastval() alone, and does not go through the event triggers for each partition.
CREATE TEMP SEQUENCE ticket START 1001;
SELECT nextval('ticket');
BEGIN;
SET LOCAL track_functions = 'pl';
SELECT unirust_attach_table('customer', 'person', 'code'), unirust_attach_table('visit', 'person', 'id') \gset
SELECT lastval(), coalesce(pg_stat_get_xact_function_calls('unirust_internal.follow_ddl'::regproc), 0);
COMMIT;

-- A child that went unseen leaves a sync to do, and a row without a uid would fail it.
CREATE TEMP TABLE draft () INHERITS (customer);
DISCARD TEMP;
SET session_replication_role = replica;
INSERT INTO customer VALUES (NULL, 'a');
RESET session_replication_role;

-- Other commands do not read the attachments, and lock nothing of theirs or of the store's.
BEGIN;
SELECT pg_stat_get_xact_numscans('unirust_internal.attachment'::regclass) AS scans \gset
CREATE SCHEMA bystander CREATE TABLE parent (a int, b int) PARTITION BY LIST (a);
CREATE TABLE bystander.child PARTITION OF bystander.parent DEFAULT;
CREATE TEMP TABLE scratch (a int, b int);
ALTER TABLE scratch RENAME a TO c;
ALTER TABLE scratch ALTER c TYPE text, DROP b;
DROP TABLE scratch, bystander.parent;
DROP SCHEMA bystander;
SELECT pg_stat_get_xact_numscans('unirust_internal.attachment'::regclass) - :scans;
-- Tables with triggers of their own are looked up, and no more.
CREATE TEMP TABLE linked (a int PRIMARY KEY, b int REFERENCES linked);
DROP TABLE linked;
SELECT count(*) FROM pg_locks JOIN pg_class ON oid = relation
WHERE pid = pg_backend_pid()
  AND (relname ~ '^(customer|visit)' OR relnamespace = 'unirust_internal'::regnamespace);
COMMIT;

-- Nor does a command on one attached table depend on another.
ALTER TABLE visit ADD note text;
ALTER TABLE customer ADD note text;
DROP TABLE customer, visit;

-- Commands that name only a type reach the table too.
CREATE DOMAIN address AS text;
CREATE DOMAIN remark AS text;
CREATE TYPE shape AS (id int, email address, note remark);
CREATE TABLE typed OF shape (PRIMARY KEY (id));
INSERT INTO typed VALUES (1, 'a@x', 'n');
SELECT unirust_attach_table('typed', 'person', 'id') \gset
ALTER DOMAIN address RENAME TO mail_address;
ALTER TYPE shape RENAME ATTRIBUTE id TO number CASCADE;
ALTER TYPE shape ADD ATTRIBUTE phone text CASCADE;
SELECT uid_column, columns FROM unirust_attachments;
SET client_min_messages = warning;
DROP DOMAIN remark CASCADE;
SELECT uid, attribute FROM unirust_descriptors;
DROP TYPE shape, mail_address CASCADE;
SELECT count(*) FROM unirust_attachments;
