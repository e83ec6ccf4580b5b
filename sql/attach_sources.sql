-- Tables as they really are: keys of several columns, JSON columns, and spells of being detached.
\i test/include/people.sql
\set VERBOSITY terse
SELECT unirust_add_key('email', '{email}') \gset
CREATE TABLE accounts (region text, id int, email text, UNIQUE (region, id));
INSERT INTO accounts VALUES ('eu', 1, 'a'), ('us', 1, 'b');
SELECT unirust_attach_table('accounts', 'person', 'id', uid_columns => '{region,id}');
SELECT unirust_attach_table('accounts', 'person', uid_columns => '{region,nothing}');
SELECT unirust_attach_table('accounts', 'person', uid_columns => '{region,id}') \gset
TABLE history;
ALTER TABLE accounts RENAME region TO market;
SELECT uid_column, uid_columns FROM unirust_attachments;
INSERT INTO accounts VALUES ('a|b\', 2, 'a');
UPDATE accounts SET id = 3 WHERE market = 'us';
TABLE entities;
INSERT INTO accounts VALUES ('eu', NULL, 'c');
ALTER TABLE accounts DROP COLUMN id;

-- A row goes while the table is detached. Records that never came from a table stay.
SELECT unirust_ingest('person', 'accounts', 'by hand', '{}'), unirust_detach_table('accounts') \gset
DELETE FROM accounts WHERE market = 'us';
SELECT unirust_attach_table('accounts', 'person', uid_columns => '{market,id}') \gset
TABLE entities;
SELECT unirust_sync_table('accounts') \gset
TABLE entities;
DROP TABLE accounts;
CREATE TABLE blanks AS SELECT '' AS market, ' ' AS id;
SELECT unirust_attach_table('blanks', 'person', uid_columns => '{market,id}');
DROP TABLE blanks;

-- JSON columns.
SELECT unirust_reset() \gset
CREATE TABLE profiles (uid int PRIMARY KEY, home jsonb, email json);
INSERT INTO profiles VALUES (1, '{"City": "York", "geo": {"lat": 53.9}, "flat": null}', '["a", "b"]');
SELECT unirust_attach_table('profiles', 'person', 'uid', expand_json => true) \gset
INSERT INTO profiles VALUES (2, 'null', '"a"');
TABLE history;
SELECT unirust_detach_table('profiles') \gset
SELECT * FROM unirust_ingest_query('TABLE profiles', 'person', 'profiles', expand_json => true);
SELECT * FROM unirust_ingest_query('TABLE profiles', 'person', 'profiles');
DROP TABLE profiles;
