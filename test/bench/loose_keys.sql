-- A first attempt at rules for people.py. Its keys are held by many records, so many are compared.
SELECT unirust_add_key('email', '{email}');
SELECT unirust_add_key('born', '{born}', min_conditions => 2);
SELECT unirust_add_condition('born', 'first_name', 'jaro_winkler', 0.88);
SELECT unirust_add_condition('born', 'last_name', 'jaro_winkler', 0.88);
SELECT unirust_add_key('name', '{first_name,last_name}', min_conditions => 1);
SELECT unirust_add_condition('name', 'born', 'damerau', 0.85);
SELECT unirust_add_condition('name', 'street', 'damerau', 0.9);
SELECT unirust_add_key('surname_city', '{last_name,city}', min_conditions => 1);
SELECT unirust_add_condition('surname_city', 'first_name', 'jaro_winkler', 0.92);
SELECT unirust_add_key('street', '{street}', min_conditions => 1);
SELECT unirust_add_condition('street', 'first_name', 'jaro_winkler', 0.92);
