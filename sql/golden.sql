SELECT unirust_reset(true);
SET timezone = 'UTC';
SET datestyle = 'ISO';
SELECT unirust_add_key('email', '{email}');

-- Old values stay; late data does not overwrite newer.
SELECT count(*) FROM unirust_ingest('[
  {"entity_type": "person", "perspective": "crm", "uid": "moved", "descriptors": [
    {"attr": "email", "value": "old@x", "valid_from": "2018-01-01", "valid_to": "2021-01-01"},
    {"attr": "email", "value": "new@x", "valid_from": "2021-01-01"}]},
  {"entity_type": "person", "perspective": "crm", "uid": "late", "valid_from": "2024-01-01",
   "attributes": {"email": "late@x", "city": "Leeds"}},
  {"entity_type": "person", "perspective": "erp", "uid": "late",
   "attributes": {"email": "LATE@x", "fax": "n/a"}, "descriptors": [
    {"attr": "city", "value": "York", "valid_from": "2020-01-01", "valid_to": "2024-01-01"}]}]');
SELECT unirust_entity_id('person', 'crm', 'moved') AS moved,
       unirust_entity_id('person', 'crm', 'late') AS late \gset
SELECT unirust_golden(:moved) AS now, unirust_golden(:moved, '2019-01-01') AS in_2019,
       unirust_golden(:moved, '2000-01-01') IS NULL AS none_in_2000,
       unirust_golden(:moved, 'infinity') AS at_infinity;
SELECT valid, attributes FROM unirust_golden_records WHERE entity_id = :late;
SELECT attributes FROM unirust_golden_current WHERE entity_id = :late;
SELECT unirust_golden(0) IS NULL AS unknown_id, unirust_timeline(0) IS NULL AS no_timeline;

-- A deleted record leaves no golden row.
SELECT unirust_delete('person', 'crm', 'moved');
SELECT count(*), unirust_golden(:moved) IS NULL AS retired
FROM unirust_golden_values WHERE entity_id = :moved;

-- A merged id leads to the golden record of the entity that it joined.
SELECT unirust_ingest('person', 'web', 'late', '{"email": "other@x"}') AS merged \gset
SELECT unirust_ingest('person', 'web', 'late', '{"email": "late@x"}') = :late AS joined;
SELECT unirust_golden(:merged) = unirust_golden(:late) AS redirected;

-- A disputed period has no value while priorities tie.
SELECT unirust_reset();
SELECT count(*) FROM unirust_ingest('[
  {"entity_type": "person", "perspective": "crm", "uid": "1", "attributes": {"email": "a@x"},
   "descriptors": [{"attr": "city", "value": "York", "start": 100, "end": 200}]},
  {"entity_type": "person", "perspective": "erp", "uid": "1", "attributes": {"email": "a@x"},
   "descriptors": [{"attr": "city", "value": "Leeds", "start": 150, "end": 250}]}]');
CREATE TEMP VIEW city AS
SELECT value, extract(epoch FROM lower(valid))::int AS start,
       extract(epoch FROM upper(valid))::int AS "end", perspectives, disputed
FROM unirust_golden_values WHERE attribute = 'city' ORDER BY valid, value;
TABLE city;
SELECT kind, attribute, valid, jsonb_pretty(jsonb_path_query_array(claims, '$[*].value')) AS claimed
FROM unirust_conflicts;
SELECT unirust_set_perspective('crm', 10);
TABLE city;
\pset format unaligned
SELECT regexp_replace(unirust_timeline(entity_id), '^person \d+', 'person N') AS timeline
FROM unirust_entities;
\pset format aligned

-- The other survivorship rules.
SELECT unirust_set_attribute('city', survivorship => 'none');
TABLE city;
SELECT unirust_set_attribute('city', survivorship => 'most_recent');
TABLE city;
SELECT unirust_set_attribute('city', survivorship => 'longest');
TABLE city;
SELECT unirust_set_attribute('city', survivorship => 'most_frequent');
TABLE city;
SELECT count(*) FROM unirust_ingest('{"entity_type": "person", "perspective": "web", "uid": "1",
  "attributes": {"email": "a@x"},
  "descriptors": [{"attr": "city", "value": "Leeds", "start": 0, "end": 175}]}');
TABLE city;
SELECT unirust_set_attribute('city', multivalued => true);
TABLE city;
SELECT unirust_golden(entity_id, to_timestamp(0)) AS one, unirust_golden(entity_id, to_timestamp(160)) AS two,
       (SELECT count(*) FROM unirust_conflicts) AS conflicts
FROM unirust_entities;
DROP VIEW city;

-- Spellings: highest priority, then most frequent. One record's several values are all kept.
SELECT unirust_reset();
SELECT count(unirust_ingest('person', perspective, uid, attributes::jsonb)) FROM (VALUES
  ('web', '1', '{"email": "a@x", "name": "ada byrne", "town": "york", "tag": ["b", "a"]}'),
  ('web', '2', '{"email": "a@x", "name": "ada byrne", "town": "york"}'),
  ('web', '3', '{"email": "a@x", "town": "YORK"}'),
  ('crm', '1', '{"email": "a@x", "name": "Ada Byrne"}')) AS given (perspective, uid, attributes);
SELECT attributes FROM unirust_golden_current;

-- A view with a column per attribute, in which names and values stay text.
SELECT unirust_ingest('it''s', 'crm', '1', jsonb_build_object(
  'a"b', E'x''); --\n<b>', 'back\slash', '1', 'city', 'York'), '[2020-01-01,)') > 0 AS stored;
SELECT unirust_create_golden_view('odd "name; --', 'it''s');
SELECT to_jsonb(v) - 'entity_id' AS row FROM "odd ""name; --" AS v;
SELECT unirust_create_golden_view('pg_temp.History', 'it''s', '{" City", absent}', history => true);
SELECT valid, city, absent FROM history;
DROP VIEW "odd ""name; --", history;
SELECT unirust_create_golden_view('v', 'nothing');
SELECT unirust_create_golden_view(repeat('v', 64), 'person');
SELECT unirust_create_golden_view('v', 'person', ARRAY[repeat('a', 64)]);
SELECT unirust_create_golden_view('v', 'person', '{NULL}');
SELECT unirust_create_golden_view('', 'person');

-- A filter or a join on entity_id computes only those entities.
SELECT inserted FROM unirust_ingest_query(
  'SELECT n AS uid, n || ''@x'' AS email FROM generate_series(1, 500) AS n', 'person', 'bulk');
CREATE TEMP TABLE wanted AS SELECT entity_id FROM unirust_records WHERE uid IN ('77', '78');
ANALYZE wanted;
CREATE FUNCTION pg_temp.entities_computed(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
    RETURN jsonb_path_query_first(plan,
        'strict $.** ? (@."Node Type" == "Function Scan")."Actual Loops"');
END $$;
SELECT source, pg_temp.entities_computed(format(query, source)) AS computed
FROM unnest('{unirust_golden_values, unirust_golden_records, unirust_golden_current}'::text[]) AS source,
     unnest(ARRAY['SELECT * FROM %s WHERE entity_id = (SELECT min(entity_id) FROM wanted)',
                  'SELECT * FROM %s JOIN wanted USING (entity_id)',
                  'SELECT * FROM wanted LEFT JOIN %s USING (entity_id)',
                  'SELECT * FROM %s WHERE entity_id IN (TABLE wanted)']) WITH ORDINALITY AS q (query, n)
ORDER BY source COLLATE "C", n;
