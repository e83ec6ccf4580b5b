-- A store with something of everything that an update must keep. 0.1.0 runs this.
CREATE FUNCTION public.backwards(value text) RETURNS text IMMUTABLE RETURN reverse(lower(value));
SELECT unirust_set_attribute('badge', 'public.backwards');
SELECT unirust_set_attribute('city', indexed => true, survivorship => 'longest');
SELECT unirust_set_perspective('crm', 10);
SELECT unirust_add_key('email', '{email}');
SELECT unirust_add_key('badge', '{badge}');
SELECT unirust_add_key('phone', '{phone}', max_records => 5);
SELECT unirust_add_key('city', '{city}');
SELECT unirust_add_condition('city', 'name', 'jaro_winkler', 0.95);
SELECT unirust_add_strong_identifier('ssn');
SELECT unirust_subscribe('warehouse');

-- Every record has the one phone number, which makes it hot.
SELECT unirust_ingest_query($$
    SELECT i AS uid, i % 40 AS email, '555' AS phone, 'town ' || i % 7 AS city, md5(i::text) AS name,
           CASE WHEN i % 40 = 5 THEN i END AS ssn, date '2020-01-01' + i AS valid_from
    FROM generate_series(1, 100) AS i$$, 'person', 'crm');
SELECT unirust_ingest('person', 'door', '1', '{"badge": "AB1"}');
SELECT unirust_ingest('company', 'crm', '1', '{"email": "1"}');
SELECT count(*) FROM unirust_poll('warehouse', 10);

-- The merge leaves a redirect.
SELECT unirust_must_link('person', 'crm', '1', 'crm', '2', 'twins');
SELECT unirust_cannot_link('person', 'crm', '3', 'crm', '43');
SELECT unirust_isolate('person', 'crm', '4');

CREATE TABLE public.staff (id int PRIMARY KEY, email text);
INSERT INTO staff VALUES (1, '7');
SELECT unirust_attach_table('staff', 'person', 'id');
CREATE TABLE public.visitor (id int PRIMARY KEY, email text) PARTITION BY RANGE (id);
CREATE TABLE public.visitor_low PARTITION OF visitor FOR VALUES FROM (0) TO (10);
CREATE TABLE public.visitor_high PARTITION OF visitor FOR VALUES FROM (10) TO (20);
INSERT INTO visitor VALUES (1, '8'), (11, 'nobody');
SELECT unirust_attach_table('visitor', 'person', 'id');

SELECT unirust_create_golden_view('public.people', 'person', '{email,city}');
CREATE VIEW public.cities AS
SELECT uid, unirust_golden(entity_id) ->> 'city' AS city
FROM unirust_records WHERE perspective = 'staff';
CREATE VIEW public.index_names AS SELECT unirust_set_attribute('name', indexed => true)::text;
CREATE FUNCTION public.allow_many(attribute text) RETURNS void
BEGIN ATOMIC
    SELECT unirust_set_attribute(attribute, multivalued => true);
END;
GRANT SELECT ON people, cities, index_names TO PUBLIC;

-- Pending work: this record has yet to join those with its email.
SET unirust.linking = deferred;
SELECT unirust_ingest('person', 'web', 'late', '{"email": "9"}');
RESET unirust.linking;
