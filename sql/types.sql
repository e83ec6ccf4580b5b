-- Settings by entity type, the attribute *, and work done only for the types that a change concerns.
SELECT unirust_reset(true) \gset
CREATE VIEW grouping AS
SELECT entity_type, string_agg(uid, ' ' ORDER BY uid) AS entity
FROM unirust_records GROUP BY entity_type, entity_id ORDER BY 1, 2;

-- One name, two countries: each type matches, survives and is queried by its own setting.
SELECT unirust_add_key('phone', '{phone}'),
       unirust_set_attribute('phone', survivorship => 'longest'),
       unirust_set_attribute('phone', 'phone:44', entity_type => 'uk'),
       unirust_set_attribute('phone', 'phone:1', entity_type => 'us') \gset
SELECT count(unirust_ingest(type, 'crm', uid, jsonb_build_object('phone', phone)))
FROM unnest('{uk,us,other}'::text[]) AS type,
     (VALUES ('a', '020 7946 0123'), ('b', '+44 20 7946 0123'),
             ('c', '202 555 0123'), ('d', '+1 202 555 0123')) AS given (uid, phone);
TABLE grouping;
SELECT entity_type, golden FROM unirust_query('{"phone": "(202) 555-0123"}') ORDER BY 1;
SELECT count(*) AS conflicts FROM unirust_conflicts;
SELECT entity_type, name, settings FROM unirust_rules WHERE kind = 'attribute' ORDER BY 1, 2;

-- What a type leaves unset comes from the setting for every type: here, that the longest survives.
SELECT unirust_must_link('uk', 'crm', 'a', 'crm', 'c') AS override \gset
SELECT unirust_golden(unirust_entity_id('uk', 'crm', 'a'));
SELECT unirust_drop_override(:override) \gset

-- A change for one type rewrites no row of another, and tells the feed of none.
SELECT unirust_subscribe('watcher') \gset
CREATE VIEW stored_rows AS
SELECT entity_type, e.tableoid AS shard, e.ctid AS entity_row, k.ctid AS key_row
FROM unirust_internal.entity AS e JOIN unirust_internal.key AS k USING (entity_id);
CREATE TABLE rows_before AS TABLE stored_rows;
SELECT unirust_set_attribute('phone', 'prefix:1', entity_type => 'other'),
       unirust_add_key('email', '{email}', 'nothing_stored') \gset
SELECT DISTINCT entity_type AS rewritten FROM (TABLE stored_rows EXCEPT TABLE rows_before) AS changed;
SELECT DISTINCT entity_type AS in_feed FROM unirust_poll('watcher') JOIN unirust_entities USING (entity_id);
TABLE grouping;
SELECT unirust_ingest('uk', 'shop', 'z', '{}') \gset
SELECT count(*) AS backlog FROM unirust_poll('watcher') \gset
SELECT unirust_set_perspective('shop', 5) \gset
SELECT DISTINCT entity_type AS in_feed FROM unirust_poll('watcher') JOIN unirust_entities USING (entity_id);
SELECT unirust_delete('uk', 'shop', 'z'), unirust_unsubscribe('watcher') \gset

-- Work that is pending for another type stays queued, and is then done.
SET unirust.auto_reconcile = off;
BEGIN;
SET LOCAL unirust.linking = deferred;
SELECT pending FROM unirust_ingest(
    '{"entity_type": "us", "perspective": "web", "uid": "e", "attributes": {"phone": "202-555-0123"}}');
SELECT unirust_set_attribute('phone', 'text', entity_type => 'other') \gset
SELECT pending_keys FROM unirust_stats;
SELECT merges FROM unirust_reconcile();
COMMIT;
SELECT * FROM unirust_verify();

-- The document carries it all.
SELECT unirust_ontology() AS document \gset
SELECT unirust_set_ontology('{}'), unirust_set_ontology(:'document') \gset
SELECT unirust_ontology() = :'document' AS same, unirust_ontology() -> 'entity_types' AS types;
TABLE grouping;

-- The attribute * is the default. A setting for the attribute outranks it, even one for every type.
SELECT unirust_reset(true), unirust_add_key('code', '{code}'), unirust_add_key('tag', '{tag}'),
       unirust_set_attribute('*', 'digits'), unirust_set_attribute('*', 'exact', entity_type => 'strict'),
       unirust_set_attribute('tag', 'text') \gset
SELECT count(unirust_ingest(type, 'crm', uid, attributes::jsonb))
FROM unnest('{loose,strict}'::text[]) AS type,
     (VALUES ('a', '{"code": "x1"}'), ('b', '{"code": "X1"}'), ('c', '{"code": "y1"}'),
             ('d', '{"tag": "t2"}'), ('e', '{"tag": "T2"}'), ('f', '{"tag": "u2"}')) AS given (uid, attributes);
TABLE grouping;

-- With every attribute indexed, each value has a term, and a query finds it.
SELECT unirust_set_attribute('*', indexed => true, entity_type => 'strict'),
       unirust_ingest('strict', 'crm', 'g', '{"colour": "Red", "size": "9"}') \gset
SELECT count(*) AS terms FROM unirust_internal.term;
SELECT entity_type, golden FROM unirust_query('{"colour": "Red"}');
SELECT * FROM unirust_verify();

-- A golden view's column is an array where the attribute is multivalued for the view's type.
SELECT unirust_set_attribute('tag', multivalued => true, entity_type => 'loose') \gset
SELECT unirust_create_golden_view('loose_tags', 'loose', '{tag}'),
       unirust_create_golden_view('strict_tags', 'strict', '{tag}') \gset
SELECT (SELECT pg_typeof(tag) FROM loose_tags LIMIT 1), (SELECT pg_typeof(tag) FROM strict_tags LIMIT 1);

SELECT unirust_set_attribute('tag', 'exact', entity_type => ' ');
SELECT unirust_set_ontology('{"entity_types": {"uk": {"keys": []}}}');
SELECT unirust_set_ontology('{"entity_types": {"uk": {"attributes": {"A": {"indexed": true}, "a": {}}}}}');

DROP VIEW grouping, stored_rows, loose_tags, strict_tags;
DROP TABLE rows_before;
