-- Training: what it says, what it refuses, and the model as a rule.
SELECT unirust_reset(true) \gset
CREATE FUNCTION word(seed text, letters int) RETURNS text
RETURN translate(left(md5(seed), letters), '0123456789', 'ghiklmnops');
CREATE FUNCTION has_model(rules jsonb, type text) RETURNS boolean
RETURN rules #> ARRAY['entity_types', type, 'model'] IS NOT NULL;
-- 300 customers, of whom the first 100 are also in the shop, with a slip in the name or the street.
CREATE TABLE customers AS
SELECT perspective, n::text AS uid,
       word('name' || n, 9) || CASE WHEN perspective = 'shop' AND n % 2 = 0 THEN 'x' ELSE '' END AS name,
       word('street' || n, 12) || CASE WHEN perspective = 'shop' AND n % 2 = 1 THEN 'x' ELSE '' END AS street,
       word('town' || n % 20, 7) AS town, 'UK' AS country
FROM generate_series(1, 300) AS n, unnest('{crm,shop}'::text[]) AS perspective
WHERE perspective = 'crm' OR n <= 100;
CREATE FUNCTION load(type text, query text) RETURNS bigint SET client_min_messages = error
RETURN (SELECT inserted FROM unirust_ingest_query(query, type));

-- Too little to learn from.
SELECT has_model(unirust_train('nobody'), 'nobody');
SELECT load('ten', 'TABLE customers LIMIT 10'), has_model(unirust_train('ten'), 'ten');
SELECT load('alike', 'SELECT perspective, uid, country FROM customers'),
       has_model(unirust_train('alike'), 'alike');
SELECT load('towns', 'SELECT perspective, uid, town FROM customers'),
       has_model(unirust_train('towns'), 'towns');

-- These get a model that merges nothing.
SELECT load('names', 'SELECT perspective, uid, name FROM customers'),
       has_model(unirust_train('names'), 'names');
SELECT load('clean', $$SELECT * FROM customers WHERE perspective = 'crm'$$),
       has_model(unirust_train('clean'), 'clean');
SELECT entity_type, probability FROM unirust_model WHERE name = 'match';
SELECT unirust_set_perspective('crm', duplicate_free => true) \gset
SELECT has_model(unirust_train('clean'), 'clean');
SELECT unirust_reset(true) \gset

-- Not even copies, whose score is far above any threshold, until a must-link confirms one.
SET client_min_messages = error;
CREATE VIEW wide AS
SELECT n::text AS uid, (SELECT jsonb_object_agg('a' || i, word(i || '/' || n % 300, 9))
                        FROM generate_series(1, 25) AS i) AS attributes
FROM generate_series(1, 302) AS n;
SELECT count(unirust_ingest('wide', 'crm', uid, attributes)), unirust_train('wide') IS NOT NULL AS trained FROM wide;
SELECT records, entities FROM unirust_stats;
SELECT kind, uid_a, uid_b FROM unirust_review('wide') ORDER BY uid_a;
SELECT unirust_must_link('wide', 'crm', '1', 'crm', '301'), unirust_train('wide') \gset
SELECT records, entities FROM unirust_stats;
RESET client_min_messages;
DROP VIEW wide;
SELECT unirust_reset(true) \gset

-- A trial run stores nothing, and needs no right to write.
SELECT load('customer', 'TABLE customers');
\set VERBOSITY terse
BEGIN READ ONLY;
SELECT unirust_train('customer', '{Name,street,town,fax}', apply => false) AS trial \gset
SELECT unirust_train('customer');
ROLLBACK;
SELECT has_model(:'trial', 'customer') AS in_result, has_model(unirust_ontology(), 'customer') AS stored;
SET client_min_messages = warning;
SELECT unirust_train('customer') = :'trial' AS as_in_trial;
SELECT unirust_ontology() = :'trial' AS stored;
-- A model that works outlasts a training that finds nothing.
SELECT unirust_train('customer', '{name,stret}') = :'trial' AS kept;
SELECT kind, name, attributes FROM unirust_rules;
SELECT kind, count(*) FROM unirust_model GROUP BY kind ORDER BY kind;
SELECT string_agg(level, ', ') FROM unirust_model WHERE name = 'town';
DELETE FROM unirust_model;

-- The model finds each duplicate, and nothing else.
SELECT a.uid = b.uid AS same, matches, count(*)
FROM customers AS a, customers AS b, unirust_score('customer', to_jsonb(a), to_jsonb(b))
WHERE a.perspective = 'shop' AND b.perspective = 'crm' GROUP BY 1, 2 ORDER BY 1, 2;

-- Values are compared as words, after the attribute's own normaliser and placeholders.
CREATE FUNCTION levels(a jsonb, b jsonb) RETURNS TABLE (attribute text, a text, b text, level text)
LANGUAGE sql AS $$
    SELECT key, value ->> 'a', value ->> 'b', value ->> 'level'
    FROM unirust_score('customer', a, b), jsonb_each(evidence -> 'attributes') ORDER BY key $$;
SELECT * FROM levels('{"name": "Zoë O''Brien", "street": "1 High St.", "town": "N/A"}',
                     '{"name": ["Ada", "zoe  OBRIEN"], "street": "1 Hihg-St", "town": "York"}');
SELECT * FROM levels('{"name": "Дмитрий", "street": "Mill Lane"}', '{"name": "Дмтирии", "town": "mill lane"}');
SELECT unirust_set_attribute('street', 'digits', entity_type => 'customer') \gset
SELECT * FROM levels('{"street": "No. 12"}', '{"street": "12 High St"}');
SELECT unirust_set_ontology(:'trial') \gset
SELECT * FROM unirust_score('customer', '[]', '{}');
SELECT * FROM unirust_score('nobody', '{}', '{}');

-- Thresholds. The one for review stays under the one for a match.
CREATE VIEW thresholds AS
SELECT name, score, round(probability::numeric, 3) FROM unirust_model WHERE kind = 'threshold';
SELECT unirust_set_threshold('customer', 0.8, 0.5) \gset
TABLE thresholds;
SELECT unirust_set_threshold('customer', 0.2) \gset
TABLE thresholds;
SELECT unirust_set_threshold('customer', review => 0.3);
SELECT unirust_set_threshold('customer', 1.5);
SELECT unirust_set_threshold('customer', 'NaN');
SELECT unirust_set_threshold('nobody', 0.5);

-- Arguments and labels.
SELECT unirust_train('customer', own => '{dob}');
SELECT unirust_train('customer', labels_query => 'SELECT 1');
SELECT unirust_train('customer', labels_query => $$VALUES ('crm', 1, 'shop', 1, 'yes')$$);
SELECT unirust_train('customer', labels_query => $$VALUES ('crm', 1, 'shop', NULL, true)$$);
SELECT unirust_train('customer', labels_query => 'DELETE FROM customers');
SELECT unirust_train('customer', labels_query => 'DELETE FROM customers RETURNING *');
SELECT unirust_train('customer', labels_query => $$VALUES ('crm', 1, 'shop', 999, true)$$) = :'trial' AS unchanged;
-- A uid is read as an ingest reads it, so this warns of no missing record.
SELECT unirust_train('customer', labels_query => $$VALUES ('crm', '1'::char(8), 'shop', 1, true)$$) \gset

-- A reader may look and try. Training is for administrators, and its query has only their rights.
CREATE ROLE regress_trainer;
SELECT unirust_grant('regress_trainer', 'read') \gset
SET ROLE regress_trainer;
SELECT count(*) > 0 AS sees_model FROM unirust_model;
SELECT matches FROM unirust_score('customer', '{}', '{}');
SELECT unirust_train('customer', apply => false);
SELECT unirust_set_threshold('customer', 0.5);
SELECT unirust_drop_model('customer');
RESET ROLE;
SELECT unirust_grant('regress_trainer', 'admin') \gset
SET ROLE regress_trainer;
SELECT unirust_train('customer', labels_query => $$SELECT 'crm', '1', 'shop', name, true FROM customers$$);
SELECT has_model(unirust_train('customer'), 'customer');
SELECT unirust_drop_model('customer') \gset
SELECT unirust_drop_model('customer');
RESET ROLE;
SELECT unirust_ontology() -> 'entity_types' AS types;

-- Each setting of a perspective leaves the other as it is.
SELECT unirust_set_perspective('crm', duplicate_free => true), unirust_set_perspective('crm', 3),
       unirust_set_perspective('shop', 1, true), unirust_set_perspective('shop', 0, false) \gset
SELECT unirust_set_ontology(unirust_ontology()) \gset
SELECT unirust_ontology() -> 'perspectives' AS perspectives;

DROP OWNED BY regress_trainer;
DROP ROLE regress_trainer;
DROP VIEW thresholds;
DROP TABLE customers;
DROP FUNCTION word, has_model, load, levels;
