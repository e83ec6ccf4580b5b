-- Values as sources really spell them, and junk that must link nobody.
\i test/include/people.sql
-- All the spellings in a row give one value.
SELECT normalizer, array_agg(DISTINCT unirust_normalize(spelling, normalizer)) AS normalized
FROM (VALUES
    (1, 'date', ARRAY['1980-12-31 00:00:00', '1980-12-31T00:00:00.000Z', '31DEC1980',
                      '31DEC1980:00:00:00', '12/31/1980 12:00:00 AM', '1980Dec31',
                      '31 Dec 1980 00:00 +01:00']),
    (2, 'date', ARRAY['1980-12-31 10:00:00']), (3, 'date', ARRAY['1980-12-31 00:00:01']),
    (4, 'phone:44', ARRAY['+44 7700 900123', '447700900123', '+44 07700 900123', '7700900123',
                          '07700 900123 ext 4', '07700900123x12', 'tel:+44-7700-900123;ext=4']),
    (5, 'phone:7', ARRAY['8 495 123 4567', '+7 495 123 4567', '74951234567']),
    (6, 'phone:7', ARRAY['812 123 4567', '8 812 123 4567']),
    (7, 'phone:36', ARRAY['06 1 234 5678', '+36 1 234 5678']),
    (8, 'phone:61', ARRAY['0011 44 7700 900123', '+44 7700 900123', '447700900123']),
    (9, 'phone:1', ARRAY['2025550123.0', '202-555-0123', '1 (202) 555.0123']),
    (10, 'phone:44', ARRAY['0', '0000000000', 'no phone', '4.47701E+11', '4,47700900E+11', '+44',
                           '99999 999999', '123', 'tbc 2020', '+44 0000 000000',
                           '(020) xxxx xxxx', '07700 *** 123', '''4.47701E+11', '4.47701 E+11']),
    (11, 'phone:1', ARRAY['1-800-FLOWERS']), (12, 'phone:1', ARRAY['555-0101']),
    (13, 'company', ARRAY['Quillon Pty Ltd', 'Quillon Pty. Limited', 'QUILLON', 'Quillon, L.L.C.',
                          'The Quillon Company', 'Quillon GmbH & Co. KG']),
    (14, 'company', ARRAY['Quarrel Pty Ltd']), (15, 'company', ARRAY['Limited', 'Limited Inc']),
    (16, 'company', ARRAY['Hale & Reed', 'Hale and Reed plc']),
    (17, 'address', ARRAY['Flat 2, 10 North Mill Street', 'Apt. 2 10 N Mill St.']),
    (18, 'name', ARRAY[U&'\0645\064F\062D\064E\0645\0651\064E\062F', U&'\0645\062D\0645\062F',
                       U&'\0645\062D\0640\0645\062F']),
    (19, 'name', ARRAY[U&'\05D3\05B8\05D5\05B4\05D3', U&'\05D3\05D5\05D3'])
) AS v (n, normalizer, spellings), unnest(spellings) AS spelling
GROUP BY n, normalizer ORDER BY n;
SELECT a, b, unirust_similarity(a, b, 'date') AS score
FROM (VALUES ('1980-12-03', '3 Dec 1980'), ('1980-12-03', '1980'), ('1980-12-03', 'Dec 1980'),
             ('1980-12-03', '1980-00-00'), ('1980-12-03', '1980-03-12'), ('1980-12-03', '03/12/1980'),
             ('1980-12-03', '1930-12-03'), ('1980-12-03', '1980-11'), ('1961-03-14', '1994-03-14'),
             ('soon', 'noon')) AS v (a, b);

-- A date in a column of either type.
SELECT unirust_add_key('born', '{born}'), unirust_set_attribute('born', 'date'),
       unirust_add_key('phone', '{phone}'), unirust_set_attribute('phone', 'phone:44'),
       unirust_add_key('email', '{email}') \gset
SELECT unirust_ingest_query($$SELECT 'A' AS uid, date '1980-12-31' AS born$$, 'person', 'crm'),
       unirust_ingest_query($$SELECT 'B' AS uid, timestamp '1980-12-31' AS born$$, 'person', 'crm') \gset
TABLE entities;

-- What is not a phone, and the errors of spreadsheets.
SELECT unirust_reset() \gset
CALL pg_temp.put('A', '{"phone": ["0", "0000000000", "no phone", "4.47701E+11"]}');
CALL pg_temp.put('B', '{"phone": ["0", "0000000000", "no phone", "4.47701E+11"]}');
CALL pg_temp.put('C', '{"email": ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "########"]}');
CALL pg_temp.put('D', '{"email": ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "########"]}');
TABLE entities;

-- A placeholder in another spelling. Extras add up, keep the defaults, and can be taken back.
CALL pg_temp.put('E', '{"born": ["1 Jan 1900", "n/a"]}');
CALL pg_temp.put('F', '{"born": ["1 Jan 1900", "n/a"]}');
TABLE entities;
SELECT unirust_set_attribute('born', extra_placeholders => '{1900-01-01}'),
       unirust_set_attribute('born', extra_placeholders => '{1970-01-01}') \gset
TABLE entities;
SELECT verdict, detail FROM unirust_explain('person', 'crm', 'E', 'crm', 'F') WHERE detail ~ '1900';
SELECT unirust_set_ontology(unirust_ontology()) \gset
SELECT unirust_ontology() #> '{attributes,born}' AS born;
SELECT unirust_set_attribute('born', extra_placeholders => '{}') \gset
TABLE entities;

-- An own list still drops the defaults, and says so.
SELECT unirust_set_attribute('email', placeholders => '{9999999999}') \gset
TABLE entities;

-- A name that only sounds or starts like a placeholder is none.
SELECT unirust_reset(true), unirust_add_key('name', '{name}'),
       unirust_set_attribute('name', 'soundex') \gset
CALL pg_temp.put('A', '{"name": "Nina"}');
CALL pg_temp.put('B', '{"name": "Nina"}');
TABLE entities;

-- One attribute, two countries.
SELECT unirust_reset(true), unirust_add_key('phone', '{phone}'),
       unirust_set_attribute('phone', 'phone:44', entity_type => 'uk'),
       unirust_set_attribute('phone', 'phone:1', entity_type => 'us') \gset
CALL pg_temp.put('A', '{"phone": "020 7946 0000"}', 'uk');
CALL pg_temp.put('B', '{"phone": "+44 20 7946 0000"}', 'uk');
CALL pg_temp.put('C', '{"phone": "207 946 0000"}', 'us');
CALL pg_temp.put('D', '{"phone": "+1 207 946 0000"}', 'us');
CALL pg_temp.put('E', '{"phone": "+44 20 7946 0000"}', 'us');
TABLE entities;
SELECT entity_type, value, disputed FROM unirust_golden_values ORDER BY entity_id;

-- A dot between digits parts them.
SELECT unirust_normalize('Flat 1.2, St. Mary Rd', 'address');
