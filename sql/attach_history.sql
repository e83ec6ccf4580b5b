SELECT unirust_reset(true);
SELECT unirust_add_key('email', '{email}');
SET DateStyle = 'ISO, YMD';
CREATE VIEW held AS SELECT uid, value, valid FROM unirust_descriptors ORDER BY uid, valid;

-- Rows that share a uid are one record. Dates keep the time zone of the attachment.
CREATE TABLE history (id text, email text, since date, until date);
SET TimeZone = 'Asia/Tokyo';
SELECT unirust_attach_table('history', 'person', 'id',
                            valid_from_column => 'since', valid_to_column => 'until');
SET TimeZone = 'UTC';
INSERT INTO history VALUES ('a', 'old@x', '2018-01-01', '2021-01-01');
INSERT INTO history VALUES ('a', 'new@x', '2021-01-01', NULL), ('b', 'old@x', '2022-01-01', NULL);
TABLE held;
SELECT count(*) AS entities FROM unirust_entities;
DELETE FROM history WHERE id = 'a' AND email = 'old@x';
TABLE held;

-- A bad row fails the statement.
INSERT INTO history VALUES ('c', 'c@x', NULL, NULL), ('d', 'd@x', '2022-01-01', '2020-01-01');
INSERT INTO history VALUES (NULL, 'c@x', NULL, NULL);
SELECT count(*) AS kept FROM history;

-- Or it is skipped, and its record stays as it was.
SELECT unirust_detach_table('history');
CREATE INDEX ON history (id);
SELECT unirust_attach_table('history', 'person', 'id', on_error => 'skip',
                            valid_from_column => 'since', valid_to_column => 'until');
INSERT INTO history
VALUES ('c', 'c@x', NULL, NULL), ('b', 'd@x', '2022-01-01', '2020-01-01'), (NULL, 'e@x', NULL, NULL);
TABLE held;
DELETE FROM history WHERE id IS NULL OR id = 'b';
TABLE held;
SELECT unirust_detach_table('history', true);

CREATE TABLE ranged (id int PRIMARY KEY, email text, during daterange);
INSERT INTO ranged VALUES (1, 'a@x', '[2020-01-01,2020-12-31]');
SELECT unirust_attach_table('ranged', 'person', 'id', valid_column => 'during');
TABLE held;
SELECT unirust_detach_table('ranged', true);

-- keep_history: each transaction's time becomes a bound.
CREATE TABLE plain (id int PRIMARY KEY, email text);
CREATE TABLE moment (name text, at timestamptz DEFAULT now());
INSERT INTO plain VALUES (1, 'a@x'), (2, 'b@x'), (3, 'c@x');
BEGIN;
INSERT INTO moment VALUES ('attach');
SELECT unirust_attach_table('plain', 'person', 'id', keep_history => true);
COMMIT;
BEGIN;
INSERT INTO moment VALUES ('change');
UPDATE plain SET email = 'passing@x' WHERE id = 1;
UPDATE plain SET email = 'z@x' WHERE id = 1;
DELETE FROM plain WHERE id = 2;
UPDATE plain SET email = email;
COMMIT;
BEGIN;
INSERT INTO moment VALUES ('truncate');
TRUNCATE plain;
INSERT INTO plain VALUES (2, 'b@x');
COMMIT;
SELECT uid, value, (SELECT name FROM moment WHERE at = lower(valid)) AS since,
       (SELECT name FROM moment WHERE at = upper(valid)) AS until
FROM held;
SELECT unirust_detach_table('plain', true);
TABLE held;

SELECT * FROM unirust_verify();
DROP VIEW held;
DROP TABLE history, ranged, plain, moment;
