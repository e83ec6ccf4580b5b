-- Rules for four public data sets, and their pairwise scores. Run with psql from the data's folder.
\set QUIET on
SET client_min_messages = error;
CREATE EXTENSION unirust;
CREATE TABLE scores (data text, target float8, pair_precision float8, pair_recall float8, f1 float8);

-- A fuzzy key on each of `keys`, all with the same conditions.
CREATE PROCEDURE fuzzy_keys(keys text[], needed int, conditions text[][]) LANGUAGE sql AS $$
    SELECT unirust_add_key(key, string_to_array(key, '+'), timeless => true, min_conditions => needed)
    FROM unnest(keys) AS key;
    SELECT unirust_add_condition(key, conditions[i][1], conditions[i][2], conditions[i][3]::float8)
    FROM unnest(keys) AS key, generate_subscripts(conditions, 1) AS i;
$$;

CREATE PROCEDURE score(data text, target float8, attributes text) LANGUAGE sql AS $$
    SELECT unirust_ingest_query(format('SELECT perspective, uid, %s FROM %I', attributes, data), 'thing');
    INSERT INTO scores SELECT data, target, pair_precision, pair_recall, f1 FROM unirust_evaluate(
        format('SELECT ''thing'' AS entity_type, perspective, uid, truth FROM %I', data));
    SELECT unirust_reset(rules => true);
$$;

CREATE TABLE febrl (uid text, given_name text, surname text, street_number text, address_1 text,
    address_2 text, suburb text, postcode text, state text, born text, soc_sec_id text);
\copy febrl FROM 'febrl/dataset3.csv' CSV HEADER
ALTER TABLE febrl ADD perspective text DEFAULT 'file',
    ADD truth text GENERATED ALWAYS AS (split_part(uid, '-', 2)) STORED;
CALL fuzzy_keys('{soc_sec_id, born, surname, postcode}', 4, '{
    {given_name, damerau, 0.8}, {surname, damerau, 0.8}, {street_number, damerau, 0.8},
    {address_1, damerau, 0.8}, {address_2, damerau, 0.8}, {suburb, damerau, 0.8},
    {postcode, damerau, 0.8}, {born, damerau, 0.8}, {soc_sec_id, damerau, 0.8}}');
CALL score('febrl', 0.998, 'given_name, surname, street_number, address_1, address_2, suburb,
                            postcode, born, soc_sec_id');

\cd congress
\i load.sql
\cd ..
SELECT unirust_set_attribute(name, 'name') FROM unnest('{first_name, last_name}'::text[]) AS name \g /dev/null
SELECT unirust_add_key('birthday', '{last_name, birthday}', timeless => true) \g /dev/null
CALL score('congress_rows', 0.998, 'valid_from, valid_to, first_name, last_name, birthday, state');

CREATE TABLE fake_1000 (uid text, first_name text, surname text, dob text, city text, email text, truth text);
\copy fake_1000 FROM 'splink/fake_1000.csv' CSV HEADER
ALTER TABLE fake_1000 ADD perspective text DEFAULT 'file';
CALL fuzzy_keys('{email, dob, surname, first_name, city}', 3, '{
    {first_name, jaro_winkler, 0.8}, {surname, jaro_winkler, 0.8}, {dob, damerau, 0.8},
    {city, damerau, 0.7}, {email, damerau, 0.7}, {email, damerau, 0.85}, {dob, exact, 1}}');
CALL score('fake_1000', 0.87, 'first_name, surname, dob, city, email');

\set columns `seq -s ', ' -f 'c%g text' 8 33`
CREATE TABLE chicago (truth text, uid text, source text, name text, address text, zip text, phone text, :columns);
\copy chicago FROM 'chicago/csv_example_input_with_true_ids.csv' CSV HEADER
ALTER TABLE chicago ADD perspective text DEFAULT 'file';
SELECT unirust_set_attribute('name', 'name'), unirust_set_attribute('address', 'name') \g /dev/null
CALL fuzzy_keys('{phone, house}', 2, '{
    {name, trigram, 0.5}, {address, trigram, 0.5}, {house, exact, 1}}');
CALL score('chicago', 0.85, $$name, address, phone, substring(address FROM '\d+') AS house$$);

SELECT data, round(pair_precision::numeric, 4) AS precision, round(pair_recall::numeric, 4) AS recall,
       round(f1::numeric, 4) AS f1, target FROM scores;
DO $$ BEGIN ASSERT (SELECT bool_and(f1 >= target) FROM scores), 'a score is under its target'; END $$;
