SELECT unirust_reset(true);
\pset tuples_only on
\pset format unaligned
\set VERBOSITY terse
CREATE TEMP VIEW grouping AS
SELECT string_agg(uids, ' | ' ORDER BY uids), (SELECT count(*) FROM unirust_verify()) AS problems
FROM (SELECT string_agg(uid, ' ' ORDER BY uid) AS uids FROM unirust_records GROUP BY entity_id) e;
SELECT unirust_add_key('email', '{email}'), unirust_add_strong_identifier('ssn') \gset
SELECT count(unirust_ingest('person', 'crm', uid, attributes::jsonb)) FROM (VALUES
    ('a', '{"email": "e1"}'), ('b', '{"email": "e1"}'), ('c', '{"email": "e1"}'),
    ('x', '{"ssn": "1"}'), ('y', '{"ssn": "2"}'), ('z', '{"name": "Zed"}')) r (uid, attributes);
TABLE grouping;

-- A cannot-link leaves the third record torn; isolating takes just one out.
SELECT unirust_cannot_link('person', 'crm', 'a', 'crm', 'b') AS apart \gset
TABLE grouping;
SELECT unirust_drop_override(:apart) \gset
TABLE grouping;
SELECT unirust_isolate('person', 'crm', 'a', 'shared mailbox') AS alone \gset
TABLE grouping;

-- A must-link outranks a guard, and chains.
SELECT unirust_must_link('person', 'crm', 'x', 'crm', 'y', 'typo in ssn') AS together \gset
SELECT unirust_must_link('person', 'crm', 'z', 'crm', 'y') \gset
TABLE grouping;

-- A repeat is the same override.
SELECT unirust_must_link('person', 'crm', 'y', 'crm', 'x') = :together,
       unirust_isolate('person', 'crm', 'a') = :alone;
SELECT kind, entity_type, perspective_a, uid_a, perspective_b, uid_b, note,
       created_by = current_user, created_at <= now()
FROM unirust_overrides ORDER BY override_id;

-- Contradictions, direct or through a chain, and other bad requests.
SELECT unirust_cannot_link('person', 'crm', 'x', 'crm', 'z');
SELECT unirust_isolate('person', 'crm', 'z');
SELECT unirust_must_link('person', 'crm', 'z', 'crm', 'a');
SELECT unirust_cannot_link('person', 'crm', 'b', 'crm', 'x') \gset
SELECT unirust_must_link('person', 'crm', 'z', 'crm', 'b');
SELECT unirust_must_link('person', 'crm', 'b', 'crm', 'b');
SELECT unirust_must_link('person', 'crm', 'b', 'crm', 'nobody');
SELECT unirust_isolate('person', NULL, 'b');
SELECT unirust_drop_override(0);

-- Overrides outlive a rebuild, a delete and a new ingest.
SELECT unirust_rebuild() \gset
TABLE grouping;
SELECT unirust_delete('person', 'crm', 'y'), unirust_delete('person', 'crm', 'a');
TABLE grouping;
SELECT unirust_ingest('person', 'crm', 'y', '{"ssn": "3"}') AS y,
       unirust_ingest('person', 'crm', 'a', '{"email": "e1"}') AS a \gset
TABLE grouping;

BEGIN;
SELECT unirust_drop_override(:together), unirust_drop_override(:alone) \gset
TABLE grouping;
ROLLBACK;
TABLE grouping;
