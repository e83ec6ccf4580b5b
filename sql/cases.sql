-- Small cases, each a kind of fault that entity resolution systems are known for.
SELECT unirust_reset(true);
\set VERBOSITY terse
\pset format unaligned
\pset footer off
SET timezone = 'UTC';
SET datestyle = 'ISO';
SELECT unirust_add_key('email', '{email}'), unirust_add_key('phone', '{phone}'),
       unirust_add_strong_identifier('ssn');

CREATE PROCEDURE put(uid text, attributes jsonb, valid tstzrange = '(,)')
LANGUAGE sql AS $$ SELECT unirust_ingest('person', 'crm', uid, attributes, valid) $$;
CREATE FUNCTION id(uid text) RETURNS bigint RETURN unirust_entity_id('person', 'crm', uid);
CREATE FUNCTION person(uid text, attributes jsonb) RETURNS jsonb
RETURN jsonb_build_object('entity_type', 'person', 'perspective', 'crm', 'uid', uid,
                          'attributes', attributes);
CREATE VIEW members AS
SELECT entity_id, string_agg(uid, '' ORDER BY uid) AS uids FROM unirust_records GROUP BY 1;
CREATE VIEW outcome AS
SELECT (SELECT string_agg(uids, ' ' ORDER BY uids) FROM members) AS entities,
       (SELECT string_agg(concat_ws(' on ', kind, attribute), ', ' ORDER BY kind)
        FROM unirust_conflicts) AS conflicts,
       (SELECT count(*) FROM unirust_verify()) AS problems;

-- New records join an old entity, which keeps its id.
CALL put('A', '{"email": "e1"}');
SELECT id('A') AS first_id \gset
SELECT uid, entity_id = :first_id AS has_first_id
FROM unirust_ingest(jsonb_build_array(person('B', '{"email": "e1", "phone": "p1"}'),
                                      person('C', '{"phone": "p1"}')));
TABLE outcome;

-- Order and batching change nothing. A space ends a batch.
CREATE FUNCTION outcome_of(arrival text) RETURNS outcome LANGUAGE plpgsql AS $$
DECLARE
    contents jsonb = '{"A": {"ssn": 1, "email": "e1"}, "B": {"email": "e1", "phone": "p1"},
                       "C": {"ssn": 2, "phone": "p1"}}';
    batch text;
BEGIN
    PERFORM unirust_delete_perspective('crm');
    FOREACH batch IN ARRAY string_to_array(arrival, ' ') LOOP
        PERFORM unirust_ingest((SELECT jsonb_agg(person(uid, contents -> uid))
                                FROM string_to_table(batch, NULL) AS uid));
    END LOOP;
    RETURN (SELECT outcome FROM outcome);
END $$;
SELECT result.*, count(*) AS arrivals
FROM unnest('{ABC,ACB,BAC,BCA,CAB,CBA}'::text[]) AS uids,
     unnest(ARRAY['\1\2\3', '\1 \2\3', '\1\2 \3', '\1 \2 \3']) AS batching,
     outcome_of(regexp_replace(uids, '(.)(.)(.)', batching)) AS result
GROUP BY 1, 2, 3;

-- No guess is made between rivals.
SELECT unirust_reset();
CALL put('A', '{"ssn": 1, "email": "e1"}');
CALL put('B', '{"ssn": 2, "email": "e1"}');
CALL put('C', '{"email": "e1"}');
TABLE outcome;
SELECT bool_and(id('C') IN (entity_id, other_entity_id)) AS about_c
FROM unirust_conflicts WHERE kind = 'ambiguous';
SELECT unirust_delete('person', 'crm', 'B');
TABLE outcome;

-- An undone merge leaves no id on a stranger.
SELECT unirust_reset();
CALL put('A', '{"email": "e1"}');
CALL put('B', '{"phone": "p1"}');
CALL put('C', '{"phone": "p1"}');
SELECT id('A') AS first_id \gset
CALL put('X', '{"email": "e1", "phone": "p1"}');
SELECT uids FROM members WHERE entity_id = unirust_current_id(:first_id);
SELECT unirust_delete('person', 'crm', 'X');
SELECT uids FROM members WHERE entity_id = unirust_current_id(:first_id);

-- A rule change and a rebuild keep ids, and tell the feed nothing.
SELECT unirust_reset();
CALL put('A', '{"email": "e1"}');
CALL put('B', '{"email": "e1"}');
SELECT id('A') AS first_id \gset
SELECT unirust_subscribe('copy');
SELECT unirust_add_key('passport', '{passport}');
SELECT unirust_rebuild();
SELECT uids FROM members WHERE entity_id = :first_id;
SELECT count(*) AS events FROM unirust_poll('copy');
SELECT unirust_unsubscribe('copy'), unirust_drop_rule('passport');

-- Junk values merge nobody, and make no key that could cost quadratic time.
SELECT unirust_reset();
CALL put('A', '{"email": "undefined"}');
CALL put('B', '{"email": "undefined"}');
SELECT count(*) FROM unirust_ingest((
    SELECT jsonb_agg(person(n::text, '{"email": " ", "city": "York"}'))
    FROM generate_series(1, 10000) AS n));
SELECT records, entities, (SELECT sum(keys) FROM unirust_shards) AS keys FROM unirust_stats;

-- An address passes from one person to another.
SELECT unirust_reset();
CALL put('A', '{"email": "e1"}', '[2019-01-01,2022-01-01)');
CALL put('B', '{"email": "e1"}', '[2022-01-01,)');
TABLE outcome;
SELECT uids, valid, outcome
FROM unirust_query('{"email": "e1"}', '[2020-01-01,2021-01-01)') JOIN members USING (entity_id);

-- Old values stay.
SELECT unirust_reset();
SELECT status FROM unirust_ingest(person('A', '{}') || '{"descriptors": [
    {"attr": "email", "value": "e1", "valid_from": "2018-01-01", "valid_to": "2021-01-01"},
    {"attr": "email", "value": "e2", "valid_from": "2021-01-01"}]}');
SELECT unirust_golden(id('A')) AS now, unirust_golden(id('A'), '2019-06-01') AS in_2019;
SELECT email, uids, valid
FROM unnest('{e1,e2}'::text[]) AS email,
     unirust_query(jsonb_build_object('email', email)) JOIN members USING (entity_id)
ORDER BY email;

-- Late data does not overwrite newer data.
SELECT unirust_reset();
CALL put('A', '{"email": "e1", "city": "Leeds"}', '[2024-01-01,)');
SELECT status FROM unirust_ingest(person('B', '{"email": "e1"}') || '{"descriptors": [
    {"attr": "city", "value": "York", "valid_from": "2020-01-01", "valid_to": "2024-01-01"}]}');
SELECT unirust_golden(id('A')) AS now, unirust_golden(id('A'), '2021-06-01') AS in_2021;
TABLE outcome;

-- A golden record loses the values of a record unlinked from it.
SELECT unirust_reset();
CALL put('A', '{"email": "e1"}');
CALL put('B', '{"email": "e1", "phone": "p1"}');
SELECT unirust_golden(id('A'));
SELECT unirust_cannot_link('person', 'crm', 'A', 'crm', 'B') AS override_id \gset
SELECT unirust_golden(id('A'));
SELECT unirust_drop_override(:override_id);

-- No golden record outlives its last record.
SELECT unirust_reset();
CALL put('A', '{"email": "e1"}');
SELECT id('A') AS first_id \gset
SELECT unirust_delete('person', 'crm', 'A');
SELECT count(*) AS golden_rows, unirust_current_id(:first_id) IS NULL AS retired
FROM unirust_golden_records;

-- A split reaches the feed.
CALL put('A', '{"email": "e1"}');
CALL put('B', '{"email": "e1", "phone": "p1"}');
CALL put('C', '{"phone": "p1"}');
SELECT unirust_subscribe('copy');
CREATE TABLE golden_copy AS TABLE unirust_golden_current;
SELECT unirust_delete('person', 'crm', 'B');
CREATE TABLE named AS
SELECT unnest(ARRAY[entity_id, other_entity_id]) AS entity_id FROM unirust_poll('copy');
DELETE FROM golden_copy WHERE entity_id IN (TABLE named);
INSERT INTO golden_copy SELECT * FROM unirust_golden_current WHERE entity_id IN (TABLE named);
SELECT uids, attributes FROM golden_copy FULL JOIN members USING (entity_id) ORDER BY uids;
SELECT unirust_unsubscribe('copy');

-- A disputed period has exact bounds and no golden value.
SELECT unirust_reset();
SELECT count(*) FROM unirust_ingest(jsonb_build_array(
    person('A', '{"email": "e1", "city": "York"}') || '{"start": 100, "end": 200}',
    person('B', '{"email": "e1", "city": "Leeds"}') || '{"start": 150, "end": 250}'));
SELECT kind, attribute, date_part('epoch', lower(valid)) AS start,
       date_part('epoch', upper(valid)) AS "end"
FROM unirust_conflicts;
SELECT value, date_part('epoch', lower(valid)) AS start, date_part('epoch', upper(valid)) AS "end"
FROM unirust_golden_values WHERE attribute = 'city' AND value IS NOT NULL ORDER BY valid;

-- Case, spacing and Unicode form count only under the exact normaliser.
SELECT unirust_reset();
CALL put('A', '{"email": "Ada@Example.com "}');
CALL put('B', '{"email": "ada@example.com"}');
CALL put('C', '{"email": "Jos\u00e9"}');
CALL put('D', '{"email": "Jose\u0301"}');
TABLE outcome;
SELECT unirust_set_attribute('email', normalizer => 'exact');
TABLE outcome;

-- The parts of a key do not run together.
SELECT unirust_reset();
SELECT unirust_add_key('name', '{first,last}');
CALL put('A', '{"first": "ab", "last": "c"}');
CALL put('B', '{"first": "a", "last": "bc"}');
TABLE outcome;

-- A rollback takes back a merge.
SELECT unirust_reset();
CALL put('A', '{"email": "e1"}');
CALL put('B', '{"phone": "p1"}');
BEGIN;
CALL put('X', '{"email": "e1", "phone": "p1"}');
TABLE outcome;
ROLLBACK;
TABLE outcome;

-- A savepoint takes back a merge, a rule, a delete and a failed call, and keeps the rest.
BEGIN;
CALL put('C', '{"email": "e1", "city": "York"}');
SAVEPOINT before;
CALL put('X', '{"email": "e1", "phone": "p1"}');
SELECT unirust_add_key('city', '{city}'), unirust_delete('person', 'crm', 'A');
TABLE outcome;
ROLLBACK TO before;
SELECT unirust_ingest(jsonb_build_array(person('Y', '{"phone": "p1"}'), '{"uid": "Z"}'::jsonb));
ROLLBACK TO before;
CALL put('D', '{"phone": "p1", "city": "York"}');
COMMIT;
TABLE outcome;

DROP TABLE golden_copy, named;
DROP ROUTINE put, id, person, outcome_of;
DROP VIEW outcome, members;
