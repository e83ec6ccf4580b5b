-- Searches, reviews and duplicate-free perspectives, under keys and under a model.
SELECT unirust_reset(true) \gset
\pset tuples_only on
\pset format unaligned
\set VERBOSITY terse
CREATE VIEW grouping AS
SELECT string_agg(records, ' ' ORDER BY records), (SELECT count(*) FROM unirust_verify())
FROM (SELECT string_agg(uid, '+' ORDER BY uid) AS records FROM unirust_records
      WHERE uid ~ '^[a-z]' GROUP BY entity_id) AS entities;

SELECT unirust_add_key('email', '{email}'), unirust_add_strong_identifier('ssn'),
       unirust_add_key('town', '{town}'), unirust_add_condition('town', 'name', 'jaro_winkler', 0.95),
       unirust_add_key('phone', '{phone}', max_records => 1) \gset
SELECT count(unirust_ingest('person', 'crm', uid, attributes::jsonb, '[2020-01-01,)')) FROM (VALUES
    ('nadia', '{"name": "Nadia Okoro", "town": "York", "email": "n@x", "ssn": 1, "phone": 5}'),
    ('namesake', '{"name": "Nadia Okoro", "town": "Leeds"}'),
    ('dwayne', '{"name": "Dwayne Marsh", "town": "Hull"}'),
    ('duane', '{"name": "Dwain Marsh", "town": "Hull"}'),
    ('other', '{"name": "Edda Voss", "town": "York"}')) AS given (uid, attributes);

-- Who would this be? A reader finds her, with the evidence, and nothing is written.
CREATE ROLE regress_searcher;
SELECT unirust_grant('regress_searcher', 'read') \gset
BEGIN READ ONLY;
SET LOCAL ROLE regress_searcher;
SELECT verdict, probability, uid, rule, evidence
FROM unirust_search('person', '{"name": "Nadia Okorro", "town": "York"}');
SELECT pg_current_xact_id_if_assigned() IS NULL;
ROLLBACK;
CREATE FUNCTION found(attributes jsonb, valid tstzrange = '(,)', most int = 10) RETURNS text
RETURN (SELECT string_agg(concat_ws(':', uid, verdict, rule), ' ')
        FROM unirust_search('person', attributes, valid, most));
SELECT found('{"email": "N@x", "ssn": 2}');
SELECT found('{"email": "n@x"}', '(,2019-01-01)');
SELECT found('{"name": "Nadia Okorro"}'), found('{"name": "Nadia Okorro", "email": "new"}', most => 1);
-- A second holder would make the phone hot.
SELECT found('{"phone": 5}'), found('{"email": "stranger@x"}'), found('{}');
SELECT * FROM unirust_search('person', '[]');
SELECT * FROM unirust_search('person', '{}', max_results => -1);

-- A near miss is listed until an override decides it. So is the weak link that a lower bar makes.
CREATE VIEW doubts AS
SELECT kind, uid_a, uid_b, evidence #>> '{attributes,name,similarity}' FROM unirust_review('person');
TABLE doubts;
SELECT unirust_cannot_link('person', 'crm', 'duane', 'crm', 'dwayne') AS override \gset
TABLE doubts;
SELECT unirust_drop_override(:override), unirust_drop_rule('town'), unirust_add_key('town', '{town}'),
       unirust_add_condition('town', 'name', 'jaro_winkler', 0.9) \gset
TABLE doubts;
SELECT unirust_must_link('person', 'crm', 'duane', 'crm', 'dwayne') \gset
TABLE doubts;

-- Two records of a duplicate-free perspective clash while their periods overlap.
SELECT unirust_reset(), unirust_set_perspective('a', duplicate_free => true),
       unirust_set_perspective('b', duplicate_free => true) \gset
SELECT unirust_ingest('person', 'a', 'old', '{"email": "e"}', '(,2020-01-01)'),
       unirust_ingest('person', 'a', 'new', '{"email": "e"}', '[2020-01-01,)'),
       unirust_ingest('person', 'b', 'both', '{"email": "e"}') \gset
TABLE grouping;
SELECT unirust_ingest('person', 'a', 'new', '{"email": "e"}', '[2019-01-01,)') \gset
TABLE grouping;
SELECT kind, attribute, rule, count(*) FROM unirust_conflicts GROUP BY 1, 2, 3 ORDER BY 1;
SELECT verdict, rule FROM unirust_explain('person', 'a', 'old', 'a', 'new');
SELECT kind, uid_a, uid_b FROM unirust_review('person') ORDER BY 2, 3;

-- The better of two: under a model only a tie is ambiguous, and the loser is no conflict.
SELECT unirust_reset(true) \gset
SET client_min_messages = warning;
\set ECHO none
\i doc/examples/customers.sql
\set ECHO all
SELECT inserted FROM unirust_ingest_query('SELECT uid, name, born, street, town FROM customers',
                                          'person', 'crm');
SELECT unirust_train('person'), unirust_set_perspective('a', duplicate_free => true) \gset
CREATE FUNCTION put(perspective text, uid text, name text) RETURNS bigint
RETURN unirust_ingest('person', perspective, uid, jsonb_build_object(
    'name', name, 'born', '1931-05-17', 'street', '401 quarry wynd', 'town', 'ystrad'));
SELECT put('a', 'a2', 'Nadja Okorro'), put('b', 'b1', 'Nadia Okoro') \gset
TABLE grouping;
SELECT put('a', 'a1', 'Nadia Okoro') \gset
TABLE grouping;
SELECT count(*) FROM unirust_conflicts WHERE other_entity_id IS NOT NULL;
SELECT verdict, rule, detail ~ 'name "nadia okoro" and "nadia okoro", equal, \+\d+'
FROM unirust_explain('person', 'a', 'a1', 'b', 'b1');
SELECT verdict, rule FROM unirust_explain('person', 'a', 'a2', 'b', 'b1');
SELECT put('a', 'a2', 'Nadia Okoro') \gset
TABLE grouping;
SELECT kind, rule, count(*) FROM unirust_conflicts WHERE other_entity_id IS NOT NULL GROUP BY 1, 2;

-- A misspelt name and a town find her, and the shares add up to the score.
SELECT verdict <> 'clash', uid, rule, evidence #>> '{attributes,name,level}',
       (evidence ->> 'score')::int = (evidence ->> 'prior')::int
           + (SELECT sum((value ->> 'share')::int) FROM jsonb_each(evidence -> 'attributes'))
FROM unirust_search('person', '{"name": "Nadia Okorro", "town": "Ystrad"}', max_results => 1);

-- The same through other spellings, as in a type too large to read through.
SELECT unirust_set_ontology(jsonb_set(unirust_ontology(), '{entity_types,person,model,records}', '1000000')),
       unirust_ingest('person', 'c', 'c1', '{"name": "Wilhelmina", "town": "Abergwyngregyn"}') \gset
SELECT uid FROM unirust_search('person', '{"name": "Wilhelmena", "town": "Abergwyngregin"}');

DROP VIEW grouping, doubts;
DROP FUNCTION found, put;
DROP TABLE customers;
DROP OWNED BY regress_searcher;
DROP ROLE regress_searcher;
