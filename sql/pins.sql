\i test/include/people.sql
CREATE TEMP VIEW golden AS
SELECT (SELECT min(uid) FROM unirust_records AS r WHERE r.entity_id = g.entity_id) AS entity,
       lower(valid)::date AS since, upper(valid)::date AS until, attributes - 'email' AS golden
FROM unirust_golden_records AS g ORDER BY 1, valid;
CREATE TEMP VIEW conflicts AS
SELECT kind, attribute, lower(valid)::date AS since, upper(valid)::date AS until
FROM unirust_conflicts ORDER BY 1, 2, valid;
CREATE TEMP VIEW feed AS SELECT string_agg(DISTINCT kind, ' ') AS feed FROM unirust_poll('copy');
SELECT unirust_add_key('email', '{email}'), unirust_add_strong_identifier('ssn') \gset

-- A pin settles a dispute, for its period.
CALL pg_temp.put('a', '{"email": "e", "name": "Ada", "city": "York"}');
CALL pg_temp.put('b', '{"email": "e", "name": "Ida"}');
SELECT unirust_subscribe('copy') \gset
SELECT unirust_pin('person', 'crm', 'b', ' Name', 'Ada Byrne', '[2020-01-01,)', 'asked her') AS pin \gset
TABLE golden;
TABLE conflicts;
TABLE feed;
SELECT value, perspectives, disputed FROM unirust_golden_values WHERE attribute = 'name';
SELECT kind, perspective_a, uid_a, uid_b, attribute, value, valid, note, created_by = current_user AS mine
FROM unirust_overrides;
SELECT verdict, rule, replace(detail, :'pin', 'N') AS detail FROM unirust_explain('person', 'crm', 'a', 'crm', 'b');

-- The newest pin wins, a NULL one blanks, and one that repeats the value starts no new period.
SELECT unirust_pin('person', 'crm', 'a', 'name', NULL, '[2021-01-01,2022-01-01)') AS blank,
       unirust_pin('person', 'crm', 'a', 'city', 'York', '[2015-01-01,2016-01-01)') AS same \gset
TABLE golden;
SELECT unirust_drop_override(:blank), unirust_drop_override(:same) \gset

-- It goes with its record through a split, and outlives it.
CALL pg_temp.put('b', '{"email": "other", "name": "Ida"}');
TABLE golden;
SELECT unirust_delete('person', 'crm', 'b'), unirust_rebuild() \gset
TABLE golden;
CALL pg_temp.put('b', '{"email": "e"}');
TABLE golden;
TABLE feed \gset
SELECT unirust_drop_override(:pin) \gset
TABLE golden;
TABLE feed;

-- A typo in the history: correcting the row leaves the match in the past, until it is rejected.
SELECT unirust_reset() \gset
CREATE TABLE staff (id text PRIMARY KEY, email text);
SELECT unirust_attach_table('staff', 'person', 'id', 'crm', keep_history => true) \gset
INSERT INTO staff VALUES ('a', 'a@x'), ('b', 'a@x');
UPDATE staff SET email = 'b@x' WHERE id = 'b';
TABLE entities;
TABLE feed \gset
SELECT fingerprint FROM unirust_records WHERE uid = 'b' \gset
SELECT unirust_reject('person', 'crm', 'b', 'email', 'A@x ') AS rejection \gset
TABLE entities;
TABLE feed;
SELECT verdict, rule, replace(detail, :'rejection', 'N') AS detail
FROM unirust_explain('person', 'crm', 'a', 'crm', 'b');
-- The source's own word stays as it was. Nothing else sees the value.
SELECT fingerprint = :'fingerprint' AS same,
       ARRAY(SELECT value FROM unirust_descriptors WHERE uid = 'b' ORDER BY 1) AS given,
       ARRAY(SELECT value FROM unirust_golden_values AS g WHERE g.entity_id = r.entity_id) AS golden
FROM unirust_records AS r WHERE uid = 'b';
SELECT (SELECT count(*) FROM unirust_query('{"email": "a@x"}')) AS queried,
       (SELECT string_agg(uid, ' ') FROM unirust_search('person', '{"email": "a@x"}')) AS found,
       (SELECT commonest_values FROM unirust_key_report()) AS counted;
SELECT unirust_reject('person', 'crm', 'b', 'email', 'A@x ') = :rejection AS repeated;
UPDATE staff SET email = 'a@X' WHERE id = 'b';
TABLE entities;
SELECT unirust_drop_override(:rejection) \gset
TABLE entities;
SELECT unirust_detach_table('staff'), unirust_unsubscribe('copy') \gset
DROP TABLE staff;

-- A rejected value no longer clashes, in any spelling that the normaliser reads alike.
SELECT unirust_reset(), unirust_set_attribute('ssn', 'digits') \gset
CALL pg_temp.put('1', '{"email": "e", "ssn": "11-1"}');
CALL pg_temp.put('2', '{"email": "e", "ssn": "22-2"}');
SELECT unirust_reject('person', 'crm', 2, 'ssn', '222', '(,2020-01-01)') \gset
TABLE conflicts;
SELECT unirust_reject('person', 'crm', 2, 'ssn', '222', '[2020-01-01,)') \gset
TABLE golden;
SELECT unirust_set_attribute('ssn', 'text') \gset
TABLE entities;
SELECT unirust_set_attribute('ssn', 'digits') \gset

-- Sending the same content again writes nothing, and a load into an empty store keeps rejections.
CREATE TEMP VIEW source (uid, email, ssn) AS VALUES (1, 'e', '11-1'), (2, 'e', '22-2');
SELECT unchanged FROM unirust_ingest_snapshot('TABLE source', 'person', 'crm');
SELECT unchanged FROM unirust_ingest_query('TABLE source', 'person', 'crm');
SELECT unirust_delete_perspective('crm') \gset
SET unirust.bulk_load_rows = 1;
SELECT inserted FROM unirust_ingest_query('TABLE source', 'person', 'crm');
TABLE entities;

-- A record's copy of them is checked and mended like other derived state.
DELETE FROM unirust_internal.value_override;
SELECT problem FROM unirust_verify();
SELECT unirust_rebuild() \gset
TABLE entities;

-- Training does not see a rejected value: it learns what it would if the record had a placeholder.
SELECT unirust_reset(true) \gset
SET client_min_messages = warning;
\set ECHO none
\i doc/examples/customers.sql
\set ECHO all
CREATE TEMP VIEW customer_rows AS SELECT uid, name, born, street, town FROM customers WHERE truth < 400;
SELECT inserted FROM unirust_ingest_query('TABLE customer_rows', 'person', 'crm');
SELECT md5(unirust_train('person', apply => false)::text) AS before \gset
SELECT count(unirust_reject('person', 'crm', uid, 'born', born)) FROM customer_rows
WHERE uid % 8 = 0 AND born IS NOT NULL \gset
SELECT md5(unirust_train('person', apply => false)::text) AS rejected \gset
UPDATE customers SET born = 'n/a' WHERE uid % 8 = 0 AND born IS NOT NULL;
SELECT unirust_reset() \gset
SELECT inserted FROM unirust_ingest_query('TABLE customer_rows', 'person', 'crm');
SELECT md5(unirust_train('person', apply => false)::text) = :'rejected' AS same,
       :'before' <> :'rejected' AS mattered;
DROP TABLE customers CASCADE;
RESET client_min_messages;

SELECT unirust_pin('person', 'crm', 'nobody', 'name', 'x');
SELECT unirust_pin('person', 'crm', '1', ' ', 'x');
SELECT unirust_pin('person', 'crm', '1', 'name', 'x', 'empty');
SELECT unirust_pin('person', 'crm', '1', 'name', repeat('x', 1048577));
SELECT unirust_reject('person', 'crm', '1', 'name', NULL);
SELECT unirust_reject('person', 'crm', '1', 'name', ' ');
SELECT unirust_reject('person', 'crm', '1', 'name', 'not hers') > 0 AS kept;
