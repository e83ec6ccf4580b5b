-- unirust_verify() names each kind of damage, and unirust_rebuild() mends it.
SELECT unirust_reset(true);
\pset tuples_only on
\pset format unaligned
SELECT unirust_add_key('email', '{email}'), unirust_add_key('phone', '{phone}', max_records => 1),
       unirust_add_strong_identifier('ssn'), unirust_set_attribute('city', indexed => true) \gset
SELECT unirust_ingest('person', 'crm', 'a', '{"email": "e1", "ssn": 1, "city": "York"}') AS a,
       unirust_ingest('person', 'crm', 'b', '{"email": "e1", "phone": 5}') AS b,
       unirust_ingest('person', 'crm', 'c', '{"email": "e2", "phone": 5}') AS c \gset
CREATE FUNCTION damage(statement text, OUT problems text, OUT after_rebuild bigint)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE statement;
    problems := (SELECT string_agg(DISTINCT problem, ', ') FROM unirust_verify());
    PERFORM unirust_rebuild();
    after_rebuild := (SELECT count(*) FROM unirust_verify());
END $$;

SELECT * FROM damage('SELECT');
SELECT * FROM damage('UPDATE unirust_internal.key SET holders = holders + 1 WHERE holders = 2');
SELECT * FROM damage('DELETE FROM unirust_internal.term');
SELECT * FROM damage('DELETE FROM unirust_internal.hot_key');
SELECT * FROM damage('UPDATE unirust_internal.entity SET record_count = 9');
SELECT * FROM damage(format('DELETE FROM unirust_internal.entity WHERE entity_id = %s', :c));
SELECT problems ~ 'record', after_rebuild
FROM damage(format('UPDATE unirust_internal.record SET entity_id = %s WHERE uid = ''c''', -1));
SELECT string_agg(uid, '+' ORDER BY uid) FROM unirust_records GROUP BY entity_id ORDER BY 1;

-- A summary that is cut short stops the check, but not the rebuild, by either of its methods.
CREATE TEMP TABLE before AS SELECT uid, entity_id FROM unirust_records;
UPDATE unirust_internal.entity SET summary = substr(summary, 1, length(summary) - 1);
SELECT count(*) FROM unirust_verify();
SELECT unirust_rebuild() \gset
SELECT count(*) FROM unirust_verify();
UPDATE unirust_internal.entity SET summary = '';
SET unirust.bulk_memory = 0;
SELECT unirust_rebuild() \gset
RESET unirust.bulk_memory;
SELECT count(*) FROM unirust_verify();
TABLE before EXCEPT SELECT uid, entity_id FROM unirust_records;

-- Such an entity is still the older one, and gets its next version, in a merge that was pending.
SELECT version FROM unirust_entities WHERE entity_id = :a;
BEGIN;
SET LOCAL unirust.linking = deferred;
SELECT unirust_ingest('person', 'crm', 'g', '{"email": "e1"}') = :a;
UPDATE unirust_internal.entity SET summary = '' WHERE entity_id = :a;
SELECT unirust_rebuild() \gset
SELECT version, record_count FROM unirust_entities WHERE entity_id = :a;
ROLLBACK;

-- An old id follows its anchor out of an entity that has lost all its records.
SELECT unirust_ingest('person', 'crm', 'd', '{"email": "e3"}') AS d,
       unirust_ingest('person', 'crm', 'e', '{"email": "e4"}') AS e,
       unirust_ingest('person', 'crm', 'f', '{"email": ["e3", "e4"]}') AS f \gset
SELECT after_rebuild
FROM damage(format('UPDATE unirust_internal.record SET entity_id = -2 WHERE entity_id = %s', :d));
SELECT unirust_current_id(:e);

-- Records are the truth, so a rebuild cannot choose between two of one identity.
SELECT problems ~ 'identity', after_rebuild FROM damage($$
    INSERT INTO unirust_internal.record
    SELECT -1, entity_id, uid, perspective, entity_type, valid, content
    FROM unirust_internal.record WHERE uid = 'a'$$);

DROP FUNCTION damage;
SELECT unirust_reset(true) \gset
