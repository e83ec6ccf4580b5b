-- Full extracts of a source.
\i test/include/people.sql
SELECT unirust_add_key('phone', '{phone}') \gset
CREATE TEMP TABLE staff (year int, uid text, phone text);
INSERT INTO staff VALUES (2015, 'Ann', '555'), (2017, 'Bob', '555'), (2019, 'Bob', '555'), (2019, 'Cy', '7');
CREATE FUNCTION pg_temp.send(year int, max_ended float8 = 1) RETURNS text LANGUAGE sql
RETURN (SELECT to_json(counts) FROM unirust_ingest_snapshot(
    'SELECT uid, phone FROM staff WHERE year = ' || year, 'person', 'hr', make_date(year, 1, 1),
    max_ended => max_ended) AS counts);

-- A desk phone passes on, in either order. The two people never meet, even for a moment.
SELECT pg_temp.send(2015, 0.5), pg_temp.send(2017, 0.5);
TABLE history;
TABLE entities;
SELECT merges, splits FROM unirust_stats;
SELECT unirust_reset() \gset
SELECT pg_temp.send(2017), pg_temp.send(2015);
TABLE history;
TABLE entities;

-- Only differences are written, and a snapshot that is sent again replaces itself.
SELECT xmin AS bob FROM unirust_internal.record WHERE uid = 'Bob' \gset
SELECT pg_temp.send(2019);
SELECT xmin = :'bob' AS untouched FROM unirust_internal.record WHERE uid = 'Bob';
DELETE FROM staff WHERE uid = 'Cy';
SELECT pg_temp.send(2019);
TABLE history;

-- An extract that is cut short changes nothing, and its time is not kept.
SELECT pg_temp.send(2018, 0.5);
SELECT count(*) AS times FROM unirust_internal.snapshot_time;

-- So is one whose rows have lost their values.
SELECT * FROM unirust_ingest_snapshot($$SELECT 'Bob' AS uid, NULL AS phone$$, 'person', 'hr', '2019-01-01');

-- A rejected row ends nothing.
\set VERBOSITY terse
SELECT * FROM unirust_ingest_snapshot(
    $$SELECT * FROM (VALUES ('Bob', 'soon'), (NULL, NULL), (NULL, NULL)) AS v (uid, valid_to)$$,
    'person', 'hr', '2021-01-01', on_error => 'skip');
TABLE history;

-- Without a time there is no history. Half may go, and other sources are left alone.
CALL pg_temp.put('Di', '{"phone": 9}');
SELECT * FROM unirust_ingest_snapshot($$SELECT 'Bob' AS uid, 9 AS phone$$, 'person', 'hr');
TABLE history;
TABLE entities;
SELECT count(*) AS times FROM unirust_internal.snapshot_time;

-- Deleting a perspective forgets its times too.
SELECT pg_temp.send(2017) \gset
SELECT unirust_delete_perspective('hr'), pg_temp.send(2015) \gset
SELECT * FROM history WHERE uid = 'Ann';

-- It needs the level write.
CREATE ROLE regress_sender;
SELECT unirust_grant('regress_sender', 'write') \gset
SET ROLE regress_sender;
SELECT inserted FROM unirust_ingest_snapshot('SELECT 1 AS uid, 2 AS phone', 'person', 'web', now());
RESET ROLE;
DROP OWNED BY regress_sender;
DROP ROLE regress_sender;

SELECT unirust_ingest_snapshot('SELECT 1 AS uid, 2 AS perspective', 'person', 'hr');
SELECT unirust_ingest_snapshot('SELECT 1 AS uid', 'person', ' ');
SELECT unirust_ingest_snapshot('SELECT 1 AS uid', 'person', 'hr', 'infinity');
SELECT unirust_ingest_snapshot('SELECT 1 AS uid', 'person', 'hr', max_ended => 50);
