-- An empty store, and short ways to fill it and to see who is together.
\set ECHO none
\pset format unaligned
\pset footer off
SET timezone = 'UTC';
SET datestyle = 'ISO, MDY';
SELECT unirust_reset(true) \gset
CREATE PROCEDURE pg_temp.put(uid text, attributes jsonb, entity_type text = 'person')
LANGUAGE sql AS $$ SELECT unirust_ingest(entity_type, 'crm', uid, attributes) $$;
CREATE TEMP VIEW entities AS
SELECT string_agg(uids, ' ' ORDER BY uids) AS entities,
       (SELECT count(*) FROM unirust_verify()) AS problems
FROM (SELECT string_agg(uid, '+' ORDER BY uid) AS uids FROM unirust_records GROUP BY entity_id) AS e;
CREATE TEMP VIEW history AS
SELECT uid, attribute, value, lower(valid)::date AS since, upper(valid)::date AS until
FROM unirust_descriptors ORDER BY uid, attribute, valid, value;
\set ECHO all
