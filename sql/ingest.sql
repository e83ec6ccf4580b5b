\pset format unaligned
\pset footer off
\set VERBOSITY terse
SET timezone = 'UTC';
SET datestyle = 'ISO, DMY';
SELECT unirust_reset(true), unirust_add_key('email', '{email}') \gset
SELECT ordinal, uid, status, error FROM unirust_ingest('[
    {"entity_type": "t", "perspective": "p", "uid": 1, "valid_from": "02/01/2020",
     "attributes": {" Email": "e", "tags": [1, true, " "], "address": {"city": "York"}},
     "descriptors": [{"attr": "name", "value": "Ada", "end": 1609459200}]},
    7, {"entity_type": "t", "perspective": "p"},
    {"entity_type": "t", "perspective": "p", "uid": "3", "atributes": {}},
    {"entity_type": "t", "perspective": "p", "uid": "4", "valid_from": "soon"},
    {"entity_type": "t", "perspective": "p", "uid": "5", "start": 9, "end": 8},
    {"entity_type": "t", "perspective": "p", "uid": "6", "attributes": []}]', on_error => 'skip');
SELECT attribute, value, valid FROM unirust_descriptors;
-- One bad record stores nothing.
SELECT unirust_ingest('[{"entity_type": "t", "perspective": "p", "uid": "8"}, {"uid": "9"}]');
SELECT count(*) FROM unirust_records;
-- An amendment overwrites or clears only its own attribute and period.
SELECT unirust_ingest('t', 'p', '1', '{"tags": null, "address.city": "Leeds"}',
                      '[2022-01-01,)', 'amend') \gset
SELECT attribute, value, valid FROM unirust_descriptors WHERE attribute IN ('tags', 'address.city');
-- Rows of one identity form one record, adjacent or not; a bad row rejects its record.
\set rows 'SELECT * FROM (VALUES (1, ''2020-01-01'', ''a'', date ''2001-02-03''), (2, ''never'', ''b'', NULL), (2, NULL, ''b'', NULL), (1, ''2021-01-01'', ''c'', NULL)) AS v (uid, valid_from, email, born)'
SELECT * FROM unirust_ingest_query(:'rows', 't', 'q', on_error => 'skip');
SELECT * FROM unirust_ingest_query(:'rows' || ' WHERE uid = 1', 't', 'q');
SELECT uid, attribute, value, valid FROM unirust_descriptors WHERE perspective = 'q';
SELECT * FROM unirust_ingest_query('SELECT 1 AS uid, 2 AS mail', 't', 'r');
SELECT * FROM unirust_ingest_query('SELECT 1 AS id', 't', 'r');
SELECT unirust_delete('t', 'p', '1') AS first, unirust_delete('t', 'p', '1') AS again,
       unirust_delete_perspective('q') AS of_q;
-- Each limit: at it, and one past.
CREATE FUNCTION pg_temp.outcome(type text, uid text, attributes jsonb) RETURNS text
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM unirust_ingest(type, 'limits', uid, attributes);
    RETURN 'stored';
EXCEPTION WHEN program_limit_exceeded THEN
    RETURN substring(SQLERRM FROM 'limit exceeded.*');
END $$;
SELECT pg_temp.outcome(type, uid, attributes)
FROM generate_series(0, 1) AS past, LATERAL (VALUES
    (repeat('t', 255 + past), '1', '{}'::jsonb), ('t', repeat('u', 1000 + past), '{}'),
    ('t', '2', jsonb_build_object(repeat('a', 255 + past), 1)),
    ('t', '3', jsonb_build_object('a', repeat('v', 1048576 + past))),
    ('t', '4', jsonb_build_object('a', ARRAY(SELECT generate_series(1, 100000 + past)))),
    ('t', '5', jsonb_build_object('email', ARRAY(SELECT generate_series(1, 10000 + past)))),
    ('t', '6', (repeat('{"a":', 32 + past) || '1' || repeat('}', 32 + past))::jsonb)
) AS v (type, uid, attributes);
BEGIN READ ONLY;
SELECT unirust_ingest('t', 'p', '1', '{}');
ROLLBACK;
SELECT * FROM unirust_verify();
