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

-- A rejected record's identity is still right after later batches have reused the memory.
SELECT unirust_reset(true), unirust_set_profile('memory_saver') \gset
SELECT entity_type, perspective, status, count(*)
FROM unirust_ingest((SELECT jsonb_agg(jsonb_build_object(
    'entity_type', CASE i WHEN 1 THEN '123456'::jsonb ELSE '"t"' END, 'perspective', 'p', 'uid', i,
    'attributes', jsonb_build_object('A', i))) FROM generate_series(1, 1500) i), on_error => 'skip')
GROUP BY 1, 2, 3 ORDER BY 1;

-- A value that a user's normaliser fails on is refused when it arrives, whatever reads it.
CREATE FUNCTION whole_number(text) RETURNS text IMMUTABLE RETURN $1::int::text;
SELECT unirust_reset(true), unirust_ingest('t', 'p', '1', '{"size": "big"}') \gset
SELECT unirust_set_attribute('size', 'whole_number');
SELECT unirust_delete('t', 'p', '1'), unirust_set_attribute('size', 'whole_number') \gset
SELECT unirust_ingest('t', 'p', '1', '{"size": "big"}');
SELECT unirust_reset(true) \gset
DROP FUNCTION whole_number;

-- A deleted record's values remain in none of the tables.
CREATE FUNCTION tables_holding(value text) RETURNS SETOF name LANGUAGE plpgsql AS $$
DECLARE
    each_table record;
    holds boolean;
BEGIN
    FOR each_table IN
        SELECT oid::regclass AS id, relname FROM pg_class
        WHERE relnamespace = 'unirust_internal'::regnamespace AND relkind IN ('r', 'p')
          AND NOT relispartition ORDER BY relname
    LOOP
        EXECUTE format('SELECT bool_or(t::text ~ $1) FROM %s t', each_table.id) INTO holds
        USING value || '|' || encode(convert_to(value, 'UTF8'), 'hex');
        RETURN QUERY SELECT each_table.relname WHERE holds;
    END LOOP;
END $$;
SELECT unirust_add_key('email', '{email}', max_records => 1), unirust_subscribe('copy'),
       unirust_add_constraint('one', 'email') \gset
SELECT count(unirust_ingest('t', 'p', uid, '{"email": "private"}')) FROM unnest('{1,2}'::text[]) uid;
SELECT * FROM tables_holding('private');
SELECT unirust_delete_perspective('p');
SELECT * FROM tables_holding('private');
SELECT unirust_unsubscribe('copy') \gset
DROP FUNCTION tables_holding;
