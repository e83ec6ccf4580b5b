-- unirust_diagnose finds each problem in a store that is made to have it, and its hints mend them.
-- test_diagnose.py has those that need a model, or a database with no worker.
\i test/include/people.sql
SET client_min_messages = error;
CREATE FUNCTION pg_temp.load(entity_type text, query text) RETURNS bigint
RETURN (SELECT inserted FROM unirust_ingest_query(query, entity_type, 'crm'));
CREATE TEMP VIEW findings AS
SELECT severity, problem, regexp_replace(detail, 'entity \d+', 'entity N') AS detail, hint
FROM unirust_diagnose();
TABLE findings;

SELECT unirust_add_key('phone', '{phone}', 'person'), unirust_set_attribute('born', 'date'),
       unirust_add_key('badge', '{badge}', 'staff'), unirust_add_key('tag', '{tag}', 'device') \gset
-- Twelve strangers share a phone. Twelve records of one person, who moves about, share another.
SELECT pg_temp.load('person', $$SELECT i AS uid, i / 12 AS phone, 'town ' || i AS city,
           CASE WHEN i < 12 THEN 'name ' || i ELSE 'Ada' END AS name, 'uk' AS country,
           CASE i WHEN 0 THEN 'last May' WHEN 1 THEN 'n/a' END AS born
       FROM generate_series(0, 23) AS i$$),
       pg_temp.load('Person', 'SELECT 1 AS uid'),
       pg_temp.load('staff', $$SELECT i AS uid, 7 AS badge, make_date(2000 + i, 1, 1) AS valid_from,
           make_date(2001 + i, 1, 1) AS valid_to FROM generate_series(1, 3) AS i$$),
       pg_temp.load('device', 'SELECT i AS uid, 0 AS tag FROM generate_series(1, 1001) AS i') \gset
SELECT unirust_add_key('email', '{emial}'), unirust_add_strong_identifier('ssn', 'persons') \gset
TABLE findings;
SELECT problem, subject FROM unirust_diagnose('staff');

DO $$
DECLARE
    mend text;
BEGIN
    FOREACH mend IN ARRAY ARRAY(SELECT substring(hint, 'SELECT .*') FROM findings) LOOP
        EXECUTE mend;
    END LOOP;
END $$;
TABLE findings;

-- A normaliser that is gone is a finding too, and a reader may ask.
CREATE FUNCTION tidy(value text) RETURNS text IMMUTABLE RETURN lower(value);
SELECT unirust_set_attribute('name', 'tidy') \gset
DROP FUNCTION tidy;
CREATE ROLE regress_doctor;
SELECT unirust_grant('regress_doctor', 'read') \gset
SET ROLE regress_doctor;
SELECT severity, problem, detail FROM unirust_diagnose();
RESET ROLE;
SELECT unirust_revoke('regress_doctor'), unirust_reset(true) \gset
DROP OWNED BY regress_doctor;
DROP ROLE regress_doctor;
