-- Bulk work and large entities give what the ordinary path would.
SELECT unirust_reset(true), unirust_add_key('email', '{email}'), unirust_add_key('phone', '{phone}'),
       unirust_add_key('card', '{card}'), unirust_add_strong_identifier('ssn') \gset
\pset tuples_only on
\pset format unaligned
SET unirust.auto_reconcile = off;
CREATE VIEW sizes AS
SELECT string_agg(record_count::text, ' ' ORDER BY record_count),
       (SELECT count(*) FROM unirust_verify())
FROM unirust_entities;

-- The second delete takes away the one dirty key that led to the merge which the first allows.
SELECT inserted FROM unirust_ingest_query(
    'SELECT i AS uid, 0 AS email FROM generate_series(1, 100) i', 'person', 'crm');
SELECT count(unirust_ingest('person', 'crm', uid, attributes::jsonb)) FROM (VALUES
    ('x', '{"email": 0, "phone": 1}'), ('first', '{"phone": 1, "ssn": 1}'),
    ('y', '{"email": 0, "card": 2}'), ('second', '{"card": 2, "ssn": 2}')) AS given (uid, attributes);
TABLE sizes;
-- In one transaction, which a worker left by an earlier test cannot see into.
BEGIN;
SET unirust.linking = deferred;
SELECT unirust_delete('person', 'crm', 'first'), unirust_delete('person', 'crm', 'x');
RESET unirust.linking;
SELECT merges FROM unirust_reconcile();
COMMIT;
TABLE sizes;

-- A first load, whose sorts spill, with a hot value too common to be written at once. It keeps other
-- writers out, which a load into a store with records does not.
SELECT unirust_reset(), unirust_drop_rule('card'), unirust_add_key('card', '{card}', max_records => 9) \gset
SET unirust.bulk_load_rows = 100;
SET maintenance_work_mem = '1MB';
CREATE VIEW keeps_writers_out AS
SELECT count(*) > 0 FROM pg_locks WHERE pid = pg_backend_pid() AND mode = 'ExclusiveLock'
                                    AND relation = 'unirust_internal.ontology'::regclass;
CREATE VIEW input AS
SELECT i AS uid, i / 3 AS email, 0 AS card, CASE WHEN i < 2 THEN i END AS ssn
FROM generate_series(0, 20999) i;
BEGIN;
SELECT inserted FROM unirust_ingest_query('TABLE input', 'person', 'crm');
TABLE keeps_writers_out;
COMMIT;
SELECT records, entities, merges, splits, (SELECT count(*) FROM unirust_verify()) FROM unirust_stats;
SELECT value, record_count, action FROM unirust_hot_keys;
BEGIN;
SELECT unchanged FROM unirust_ingest_query('TABLE input LIMIT 200', 'person', 'crm');
TABLE keeps_writers_out;
COMMIT;

-- A rebuild of a sound store writes no record or entity, and a new key only its own rows.
SELECT unirust_drop_rule('card') \gset
CREATE VIEW versions AS
SELECT 'record' AS kind, tableoid, ctid FROM unirust_internal.record
UNION ALL SELECT 'entity', tableoid, ctid FROM unirust_internal.entity
UNION ALL SELECT 'key', tableoid, ctid FROM unirust_internal.key;
CREATE TABLE versions_before AS SELECT kind, tableoid AS shard, ctid AS place FROM versions;
SELECT unirust_rebuild(), unirust_add_key('ssn', '{ssn}') \gset
SELECT kind, count(*) FROM (TABLE versions EXCEPT TABLE versions_before) AS written GROUP BY 1;
SELECT count(*) FROM unirust_verify();

-- Nor does a key with several parts rewrite an entity. One that a record then joins is still found
-- by parts that its records hold between them.
SELECT unirust_ingest('person', 'web', 'apart', '{"town": "Hull"}') \gset
TRUNCATE versions_before;
INSERT INTO versions_before TABLE versions;
SELECT unirust_add_key('card_town', '{card,town}') \gset
SELECT count(*) FROM (TABLE versions EXCEPT TABLE versions_before) AS written;
SELECT unirust_ingest('person', 'web', 'with a part', '{"email": 5, "town": "York"}'),
       unirust_ingest('person', 'web', 'with none', '{"email": 6}') \gset
SELECT count(*) FROM unirust_query('{"card": 0, "town": "York"}');
SELECT count(*) FROM unirust_verify();

-- A new key merges entities that have old ids of their own, and moves a record stored out of line.
SELECT unirust_reset(true), unirust_add_key('email', '{email}') \gset
CREATE TABLE first_ids AS
SELECT uid, unirust_ingest('person', 'crm', uid, attributes) AS id FROM (VALUES
    ('a', '{"email": 1, "phone": 1}'::jsonb), ('b', '{"email": 1}'), ('c', '{"email": 1}'),
    ('d', '{"email": 1}'), ('e', '{"email": 2}'), ('f', '{"email": 3}'),
    ('g', jsonb_build_object('email', '[2, 3]'::jsonb, 'phone', 1, 'note', (
        SELECT string_agg(md5(i::text), '') FROM generate_series(1, 1000) i)))
) AS given (uid, attributes);
SELECT unirust_add_key('phone', '{phone}') \gset
VACUUM;
TABLE sizes;
SELECT count(DISTINCT id), bool_and(unirust_current_id(id) = (SELECT id FROM first_ids WHERE uid = 'a'))
FROM first_ids;
SELECT value = (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 1000) i)
FROM unirust_descriptors WHERE attribute = 'note';

DROP VIEW sizes, keeps_writers_out, input, versions;
DROP TABLE versions_before, first_ids;
SELECT unirust_reset(true) \gset
