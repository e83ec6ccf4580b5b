-- What an ordinary DBA, or the application beside the store, does must work or be refused.
SELECT unirust_reset(true), unirust_set_shards(2), unirust_add_key('email', '{email}') \gset
\pset tuples_only on
\pset format unaligned
\set VERBOSITY terse
CREATE VIEW grouping AS
SELECT string_agg(records, ' ' ORDER BY records), (SELECT count(*) FROM unirust_verify())
FROM (SELECT string_agg(perspective || uid, '+' ORDER BY perspective, uid) AS records
      FROM unirust_records GROUP BY entity_id) AS entities;
CREATE FUNCTION put(perspective text, uid text, email text) RETURNS bigint
RETURN unirust_ingest('person', perspective, uid, jsonb_build_object('email', email));

-- No write changes lastval(): not a new record, a split, an event or an override.
CREATE TABLE customer (id serial PRIMARY KEY, email text);
SELECT unirust_subscribe('copy'), unirust_attach_table('customer', 'person', 'id', 'c'),
       setval('customer_id_seq', 1000) \gset
INSERT INTO customer (email) VALUES ('a'), ('a');
SELECT unirust_isolate('person', 'c', '1001'), unirust_rebuild() \gset
SELECT lastval();
SELECT unirust_detach_table('customer'), unirust_unsubscribe('copy'), unirust_reset() \gset
DROP TABLE customer;

-- No view takes writes.
SELECT put('a', '7', 'x'), put('b', '7', 'y'), put('c', '7', 'z'),
       unirust_cannot_link('person', 'a', '7', 'b', '7') \gset
SELECT count(*) > 10, count(*) FILTER (WHERE pg_relation_is_updatable(oid, false) <> 0)
FROM pg_class WHERE relkind = 'v' AND relname LIKE 'unirust\_%';
DELETE FROM unirust_records;
UPDATE unirust_overrides SET kind = 'must_link';
DELETE FROM unirust_entities;

-- Indexes of every kind on a shard are kept up, and never taken for the shard's own.
SELECT unirust_set_shards(1) \gset
CREATE INDEX covering ON unirust_internal.record_0 (uid) INCLUDE (perspective, entity_type);
CREATE INDEX backward ON unirust_internal.record_0 (uid, perspective DESC, entity_type);
CREATE INDEX partial ON unirust_internal.record_0 (entity_id) WHERE uid = '8';
CREATE INDEX computed ON unirust_internal.record_0 ((length(content)));
CREATE INDEX periods ON unirust_internal.record_0 USING gist (valid);
CREATE INDEX ranges ON unirust_internal.entity_0 USING brin (version);
CREATE UNIQUE INDEX numbers ON unirust_internal.record_0 (number);
SELECT indexrelid::regclass AS own FROM pg_index
WHERE indrelid = 'unirust_internal.record_0'::regclass ORDER BY indexrelid LIMIT 1 \gset
REINDEX INDEX CONCURRENTLY :own;
SELECT put('a', '8', 'z'), put('b', '8', 'w'), put('b', '7', 'a longer one') \gset
TABLE grouping;
SET enable_seqscan = off;
SELECT (SELECT count(*) FROM unirust_internal.record_0 WHERE valid @> now()),
       (SELECT count(*) FROM unirust_internal.record_0 WHERE uid = '8' AND entity_id > 0),
       (SELECT string_agg(perspective || uid, ' ') FROM unirust_internal.record_0
        WHERE length(content) > 15),
       (SELECT count(*) FROM unirust_internal.entity_0 WHERE version > 1);
RESET enable_seqscan;

-- A rebuild puts back indexes and derived shards, but does not hide a loss of records.
DROP INDEX :own;
SELECT unirust_entity_id('person', 'a', '7');
SELECT unirust_rebuild() \gset
SELECT unirust_entity_id('person', 'a', '8') = unirust_entity_id('person', 'c', '7');
DROP INDEX unirust_internal.redirect_old_id_idx;
DROP TABLE unirust_internal.key_0, unirust_internal.entity_0;
SELECT count(*) FROM unirust_records;
SELECT unirust_rebuild() \gset
TABLE grouping;
SELECT unirust_current_id(-1) IS NULL;

-- Shards keep their settings, and new ones get them.
ALTER TABLE unirust_internal.record_0
    SET (autovacuum_vacuum_scale_factor = 0.01, toast.autovacuum_enabled = off);
GRANT SELECT ON unirust_internal.record_0 TO pg_monitor;
CREATE VIEW settings AS
SELECT shard.reloptions, toast.reloptions AS toast, has_table_privilege('pg_monitor', shard.oid, 'SELECT'),
       (SELECT count(*) FROM pg_index WHERE indrelid = shard.oid) AS indexes, count(*) OVER () AS shards
FROM pg_class AS shard JOIN pg_class AS toast ON toast.oid = shard.reltoastrelid
WHERE shard.relname ~ '^record_\d+$';
SELECT unirust_set_shards(3) \gset
SELECT DISTINCT * FROM settings;
TABLE grouping;
ALTER TABLE unirust_internal.record DETACH PARTITION unirust_internal.record_2;
SELECT put('a', '9', 'x');
SELECT unirust_rebuild();
ALTER TABLE unirust_internal.record ATTACH PARTITION unirust_internal.record_2
    FOR VALUES WITH (MODULUS 3, REMAINDER 2);
SELECT unirust_reset() \gset
SELECT DISTINCT * FROM settings;

-- What would lose writes or spoil a dump is refused.
CREATE FUNCTION nothing() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
CREATE TRIGGER log AFTER INSERT ON unirust_internal.record_0 FOR EACH ROW EXECUTE FUNCTION nothing();
CREATE INDEX ON unirust_internal.record (entity_id);
ALTER TABLE unirust_internal.entity ADD PRIMARY KEY (entity_id);
ALTER TABLE unirust_internal.key_1 SET UNLOGGED;
ALTER TABLE unirust_internal.redirect ADD COLUMN note text;
ALTER TABLE unirust_internal.record_0 ADD CHECK (uid <> '9');
ALTER TABLE unirust_internal.record_0 ADD UNIQUE (number) DEFERRABLE;
ALTER TABLE unirust_internal.dirty RENAME TO clean;
ALTER INDEX unirust_internal.dirty RENAME TO clean;
ALTER VIEW unirust_internal.gate RENAME TO door;
BEGIN;
ALTER EVENT TRIGGER unirust_guard_tables DISABLE;
CREATE TRIGGER log AFTER INSERT ON unirust_internal.entity_type EXECUTE FUNCTION nothing();
SELECT put('a', '9', 'x');
ROLLBACK;

-- A sequence that is restarted is followed forwards, and never back to ids that were used.
ALTER SEQUENCE unirust_internal.number RESTART WITH 100000000;
SELECT put('a', '10', 'p');
ALTER SEQUENCE unirust_internal.number RESTART;
SELECT put('a', '11', 'q') > 100000000;

-- A writer needs no right on an index's function, nor a reader of overrides on any function.
CREATE INDEX ON unirust_internal.record_0 (unirust_internal.read_fingerprint(content));
CREATE ROLE regress_application;
GRANT EXECUTE ON FUNCTION unirust_ingest_query TO regress_application;
GRANT SELECT ON unirust_overrides TO regress_application;
SET ROLE regress_application;
SELECT inserted FROM unirust_ingest_query('SELECT i AS uid, i AS email FROM generate_series(1, 30) i', 't', 'p');
SELECT count(*) FROM unirust_overrides;
RESET ROLE;
DROP OWNED BY regress_application;
DROP ROLE regress_application;

-- A statement that resets the store can still read it.
SELECT unirust_reset(), unirust_ontology() -> 'keys' -> 0 ->> 'name';

DROP VIEW grouping, settings;
DROP FUNCTION put, nothing;
\set ECHO none
SELECT format('DROP INDEX %s', indexrelid::regclass) FROM pg_index
WHERE indrelid::regclass::text ~ '(record|entity)_\d' AND pg_get_indexdef(indexrelid) !~ 'deduplicate|\(entity_id\)$'
ORDER BY 1 \gexec
SELECT unirust_set_shards(8) \gset
