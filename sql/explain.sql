\pset format unaligned
\pset footer off
SET timezone = 'UTC';
SET datestyle = 'ISO';
SELECT unirust_reset(true) \gset
SELECT unirust_set_ontology('{"keys": [
    {"name": "email", "attributes": ["email"], "max_records": 3},
    {"name": "phone", "attributes": ["phone"]},
    {"name": "zip", "attributes": ["zip"], "min_conditions": 1,
     "conditions": [{"attribute": "name", "comparator": "levenshtein", "threshold": 0.8}]}],
    "strong_identifiers": [{"attribute": "ssn"}]}') \gset
SELECT * FROM unirust_ingest_query($$
    SELECT * FROM (VALUES
        ('a', 'e1', NULL, '1', NULL, NULL, NULL), ('b', 'e1', 'p1', NULL, NULL, NULL, NULL),
        ('c', NULL, 'p1', '2', NULL, NULL, NULL), ('d', 'e2', NULL, '1', NULL, NULL, NULL),
        ('e', 'e2', NULL, '2', NULL, NULL, NULL), ('f', 'e2', NULL, NULL, NULL, NULL, NULL),
        ('g', 'n/a', NULL, NULL, 'z', 'marta', NULL), ('h', 'n/a', NULL, NULL, 'z', 'marty', NULL),
        ('i', 'n/a', NULL, NULL, 'z', 'boris', NULL), ('j', 'n/a', NULL, NULL, NULL, NULL, NULL),
        ('k', 'e3', NULL, NULL, NULL, NULL, '[2019-01-01,2020-01-01)'::daterange),
        ('l', 'e3', NULL, NULL, NULL, NULL, '[2020-01-01,)')
    ) AS v (uid, email, phone, ssn, zip, name, valid)
    UNION ALL SELECT 'hot' || i, 'e4', NULL, NULL, NULL, NULL, NULL FROM generate_series(1, 4) i
$$, 'person', 'crm');
SELECT a, b, verdict, from_record, to_record, rule, detail
FROM (VALUES ('a', 'b'), ('b', 'c'), ('d', 'f'), ('g', 'h'), ('g', 'i'), ('g', 'j'), ('k', 'l'),
             ('hot1', 'hot2')) AS pair (a, b),
     unirust_explain('person', 'crm', a, 'crm', b);
SELECT kind, attribute, rule, count(*) FROM unirust_conflicts GROUP BY 1, 2, 3 ORDER BY 1, 2;
TABLE unirust_hot_keys;
SELECT key, records, distinct_values, matches, blocks FROM unirust_key_report();
-- Of the true pairs ab, ac and bc only ab is found; gh is found, and false.
SELECT * FROM unirust_evaluate($$
    SELECT 'person' AS entity_type, 'crm' AS perspective, *
    FROM (VALUES ('a', 1), ('b', 1), ('c', 1), ('g', 2), ('h', 3)) AS v (uid, truth) $$);
-- Ids and groups outlive resharding.
CREATE TEMP TABLE before AS SELECT uid, entity_id FROM unirust_records;
CREATE TEMP VIEW kept AS SELECT count(*) AS records, (SELECT count(*) FROM unirust_shards) AS shards
FROM before NATURAL JOIN unirust_records;
SELECT unirust_set_shards(1) \gset
TABLE kept;
SELECT unirust_set_shards(5) \gset
TABLE kept;
SELECT unirust_set_shards(64) \gset
TABLE kept;
SELECT unirust_set_shards(8) \gset
SELECT * FROM unirust_verify();
-- Text stays text.
SELECT unirust_ingest('person', 'web', E'"]; <b>\n\\', '{"phone": "<i>&\""}') AS id \gset
SELECT unirust_ingest('person', 'web', 'x', '{"phone": "<i>&\""}') \gset
SELECT regexp_replace(unirust_graph(:id, format), '\m(e|entity )\d+', '\1N', 'g') AS graph
FROM unnest('{dot,mermaid}'::text[]) AS format;
SELECT unirust_graph(:id, 'json')::jsonb #> '{nodes,0,label}' AS label;
