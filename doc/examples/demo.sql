\set QUIET on
\pset footer off
SET client_min_messages = warning;
SET timezone = 'UTC';
CREATE EXTENSION IF NOT EXISTS unirust;

\echo
\echo 'The rules: records with the same email or phone at the same time are one person,'
\echo 'unless their tax ids differ. Where they disagree, the best value survives.'
DO $$
BEGIN
    PERFORM unirust_add_key('email', ARRAY['email']);
    PERFORM unirust_add_key('phone', ARRAY['phone']);
    PERFORM unirust_add_strong_identifier('tax_id');
    PERFORM unirust_set_attribute('*', survivorship => 'best');
END $$;

CREATE TABLE customers (perspective text, uid text, valid_from date, valid_to date,
                        name text, email text, phone text, tax_id text, city text);
INSERT INTO customers VALUES
    ('crm',     '17',  '2019-01-01', '2022-07-01', 'Ada Byrne',  'ada@example.com', NULL,       NULL, 'York'),
    ('crm',     '17',  '2022-07-01', NULL,         'Ada Byrne',  'ada@example.com', NULL,       NULL, 'Leeds'),
    ('billing', 'B-4', '2020-03-01', NULL,         NULL,         'ADA@example.com', '555-0101', 'T-1', NULL),
    ('support', '901', '2021-01-01', NULL,         NULL,         NULL,              '555-0101', 'T-1', NULL),
    ('billing', 'B-9', '2023-01-01', NULL,         'Colm Byrne', NULL,              '555-0101', 'T-2', 'Leeds');

\echo
\echo 'What three systems say. The two crm rows are one record''s history.'
TABLE customers;

\echo 'SELECT * FROM unirust_ingest_query(''TABLE customers'', ''person'');'
SELECT * FROM unirust_ingest_query('TABLE customers', 'person');

\echo 'Four records turn out to be two people.'
SELECT entity_id, string_agg(perspective || ':' || uid, ', ' ORDER BY perspective, uid) AS records
FROM unirust_records GROUP BY entity_id ORDER BY count(*) DESC;

\echo 'Golden records: all that is known of each person, with a row for each period.'
SELECT entity_id, lower(valid)::date AS "from", upper(valid)::date AS "until",
       attributes->>'name' AS name, attributes->>'city' AS city, attributes->>'email' AS email,
       attributes->>'phone' AS phone, attributes->>'tax_id' AS tax_id
FROM unirust_golden_records ORDER BY name, valid;

\echo 'A blocked merge: Ada and Colm share a phone, but their tax ids keep them apart.'
SELECT kind, entity_id, other_entity_id, attribute, lower(valid)::date AS since
FROM unirust_conflicts;
