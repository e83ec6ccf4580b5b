-- The rules that a user might write by hand for people.py. Any field may be missing or mistyped,
-- so each key brings records together by different ones, and its conditions check another. A
-- household shares a surname and an address, so keys on those also check the first name.
SELECT unirust_add_key('email', '{email}', min_conditions => 1);
SELECT unirust_add_condition('email', 'last_name', 'jaro_winkler', 0.85);

SELECT unirust_add_key('name', '{first_name,last_name}', min_conditions => 1);
SELECT unirust_add_condition('name', 'born', 'damerau', 0.85);
SELECT unirust_add_condition('name', 'street', 'damerau', 0.9);

SELECT unirust_add_key('surname_born', '{last_name,born}', min_conditions => 1);
SELECT unirust_add_condition('surname_born', 'first_name', 'jaro_winkler', 0.88);

SELECT unirust_add_key('address', '{street,zip}', min_conditions => 1);
SELECT unirust_add_condition('address', 'first_name', 'jaro_winkler', 0.92);

SELECT unirust_add_key('first_name_born', '{first_name,born}', min_conditions => 1);
SELECT unirust_add_condition('first_name_born', 'last_name', 'jaro_winkler', 0.88);
