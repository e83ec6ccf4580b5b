\pset format unaligned
\pset footer off
SELECT unirust_reset(true) \gset
-- All the spellings in a row give one value.
SELECT normalizer, array_agg(DISTINCT unirust_normalize(spelling, normalizer)) AS normalized
FROM (VALUES
    (1, 'text', ARRAY[U&'\FEFF JOS\00C9\00A0 Stra\00DFe ', U&'jose\0301 stras\200Bse']),
    (2, 'text', ARRAY[U&'\039F\0394\039F\03A3', U&'\03BF\03B4\03BF\03C2']),
    (3, 'name', ARRAY[U&'\0141ukasz O\2019Br\00EDen-Day', 'lukasz obrien day']),
    (4, 'alnum', ARRAY['AB-12 c', 'ab12C']), (5, 'digits', ARRAY['1-2', U&'\0661\0662']),
    (6, 'email', ARRAY['Ada <Ada@example.com>', 'mailto:ada@example.com?subject=x']),
    (7, 'phone:44', ARRAY['020 7946 0000', '+44 (0)20 7946 0000', '0044 20-7946-0000']),
    (8, 'number', ARRAY['42', '042', '+42.0']), (9, 'number', ARRAY['1,234,567', '1234567.00']),
    (10, 'date', ARRAY['2020-03-25', '25/3/2020', '3/25/2020', 'March 25th, 2020', '20200325']),
    (11, 'date', ARRAY['01/02/2020']), (12, 'date:dmy', ARRAY['01/02/2020']),
    (13, 'date:mdy', ARRAY['01/02/2020']), (14, 'tokens', ARRAY['Byrne, Ada', 'ada byrne']),
    (15, 'prefix:3', ARRAY['Byrne', 'BYRD']), (16, 'soundex', ARRAY['Robert', 'Rupert'])
) AS v (n, normalizer, spellings), unnest(spellings) AS spelling
GROUP BY n, normalizer ORDER BY n;
-- Winkler's published values are 0.961, 0.840 and 0.813.
SELECT round(unirust_similarity(a, b, comparator)::numeric, 3) AS score
FROM (VALUES ('martha', 'marhta', 'jaro_winkler'), ('dwayne', 'duane', 'jaro_winkler'),
             ('dixon', 'dicksonx', 'jaro_winkler'), ('abcd', 'abdc', 'damerau'),
             ('a b c', 'c b d', 'token_set')) AS v (a, b, comparator);
-- 20,000 records on one fuzzy value, in two orders. A slow machine would report progress.
SET client_min_messages = warning;
SELECT unirust_add_key('zip', '{zip}', min_conditions => 1),
       unirust_add_condition('zip', 'name', 'levenshtein', 0.9) \gset
\set rows 'SELECT i AS uid, 1 AS zip, left(md5((i % 4000)::text), 8) AS name FROM generate_series(1, 20000) i'
CREATE TEMP VIEW grouping AS SELECT count(*) AS entities, md5(string_agg(uids, ' ' ORDER BY uids)) AS digest
FROM (SELECT string_agg(uid, '+' ORDER BY uid) AS uids FROM unirust_records GROUP BY entity_id) AS e;
SELECT inserted FROM unirust_ingest_query(:'rows', 't', 'p');
SELECT digest FROM grouping \gset
SELECT unirust_reset() \gset
SELECT inserted FROM generate_series(1, 0, -1) AS half,
     unirust_ingest_query(:'rows' || ' WHERE i % 2 = ' || half, 't', 'p');
SELECT digest = :'digest' AS same, entities < 20000 AS some_matched FROM grouping;
TABLE unirust_hot_keys;

-- Long text is normalised in pieces, which are never cut inside a letter.
SELECT bool_and(unirust_normalize(repeat('x', shift) || repeat(letter, 5000))
                = repeat('x', shift) || repeat(unirust_normalize(letter), 5000)) AS whole
FROM generate_series(0, 2) shift,
     unnest(ARRAY[U&'e\0301', U&'\1100\1161\11A8', U&'\FF76\FF9E', U&'\3131\314F']) letter;
