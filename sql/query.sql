SELECT unirust_reset(true);
SET timezone = 'UTC';
SET datestyle = 'ISO';
SELECT unirust_add_key('email', '{email}'), unirust_add_key('full_name', '{first,last}');
SELECT count(*) FROM unirust_query('{"email": "a@x"}');

CREATE FUNCTION pg_temp.hits(terms jsonb, during tstzrange = '(,)', entity_type text = NULL)
RETURNS TABLE (records text, valid tstzrange, outcome text, golden jsonb) LANGUAGE sql AS $$
    SELECT (SELECT string_agg(uid, ' ' ORDER BY uid) FROM unirust_records AS r
            WHERE r.entity_id = q.entity_id), valid, outcome, golden
    FROM unirust_query(terms, during, entity_type) AS q ORDER BY 1, 2
$$;

-- A reassigned address belongs to one entity at a time.
SELECT count(unirust_ingest(type, 'crm', uid, attributes::jsonb, valid::tstzrange)) FROM (VALUES
  ('person', 'a', '{"email": "a@x", "city": "York"}', '[2019-01-01,2022-01-01)'),
  ('person', 'b', '{"email": "a@x", "city": "Leeds", "age": 42, "home": {"owned": true}}', '[2022-01-01,)'),
  ('person', 'c', '{"email": "c@x", "city": "York", "first": "Ada"}', '[2021-01-01,2023-01-01)'),
  ('person', 'd', '{"email": "c@x", "last": "Byrne"}', '[2022-01-01,2025-01-01)'),
  ('person', 'e', '{"email": "c@x", "city": "Hull", "fax": "none"}', '[2023-01-01,2025-01-01)'),
  ('firm', 'f', '{"email": "a@x", "tag": ["x", "y"]}', '(,)')) AS given (type, uid, attributes, valid);
SELECT * FROM pg_temp.hits('{" Email": "A@X "}');
SELECT * FROM pg_temp.hits('{"email": "a@x"}', '[2020-01-01,2021-01-01)', 'person');

-- Rivals at overlapping times, by a scan and then by an index.
SELECT * FROM pg_temp.hits('{"city": "york"}');
SELECT unirust_set_attribute('city', indexed => true);
SELECT * FROM pg_temp.hits('{"city": "york"}');
SELECT * FROM pg_temp.hits('{"city": "york"}', '[2022-01-01,)');

-- The parts of a key, held by different records; a value that changes during the period.
SELECT * FROM pg_temp.hits('{"first": "ada", "last": "byrne"}');
SELECT * FROM pg_temp.hits('{"email": "c@x"}');

-- Terms are read as attributes are.
SELECT records FROM pg_temp.hits('{"age": 42, "home": {"owned": true}}');
SELECT records FROM pg_temp.hits('{"tag": ["x", "y"]}');

-- Nothing matches these.
SELECT (SELECT count(*) FROM unirust_query('{"first": "ada", "city": "hull"}')) AS never_at_once,
       (SELECT count(*) FROM unirust_query('{"fax": "none"}')) AS placeholder,
       (SELECT count(*) FROM unirust_query('{"email": "a@x"}', 'empty')) AS empty_period,
       (SELECT count(*) FROM unirust_query('{"email": "a@x"}', entity_type => 'ship')) AS other_type;

SELECT * FROM unirust_query(NULL);
SELECT * FROM unirust_query('{}');
SELECT * FROM unirust_query('["email"]');
SELECT * FROM unirust_query('{"email": null}');

-- Terms that cover a key, or include an indexed attribute, scan no table.
BEGIN;
CREATE TEMP VIEW scans AS SELECT sum(seq_scan) AS total FROM pg_stat_xact_all_tables
WHERE schemaname = 'unirust_internal' AND relname ~ '^(entity|record).*\d$';
SELECT total AS before FROM scans \gset
SELECT count(*) FROM unnest(ARRAY['{"email": "a@x"}', '{"city": "York", "age": 1}',
                                  '{"first": "Ada", "last": "Byrne"}']::jsonb[]) AS terms,
                     unirust_query(terms);
SELECT total > :before AS scanned FROM scans;
SELECT count(*) FROM unirust_query('{"age": 42}');
SELECT total > :before AS scanned FROM scans;
ROLLBACK;
