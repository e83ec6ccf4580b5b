-- A node's number is the top 16 bits of the ids that it makes. The router has a suite of its own.
SELECT unirust_reset(true);
\pset tuples_only on
\pset format unaligned
SELECT unirust_add_key('email', '{email}') \gset
SELECT unirust_set_node(-1);
SELECT unirust_set_node(32768);
SELECT unirust_set_node(NULL);

SELECT unirust_ingest('person', 'crm', 'a', '{"email": "a"}') AS a \gset
SELECT unirust_set_node(32767) \gset
SELECT unirust_ingest('person', 'crm', 'b', '{"email": "b"}') AS b,
       unirust_pin('person', 'crm', 'b', 'name', 'first') AS pin \gset
SELECT :a::bigint >> 48, :b >> 48, :pin >> 48;

-- A number that is rolled back is not used.
BEGIN;
SELECT unirust_set_node(5) \gset
SELECT unirust_ingest('person', 'crm', 'x', '{}') >> 48;
ROLLBACK;
SELECT unirust_ingest('person', 'crm', 'x', '{}') >> 48;

-- Under a lower number, new ids are smaller. The older id still survives, and the newest pin wins.
SELECT unirust_set_node(1) \gset
SELECT unirust_ingest('person', 'crm', 'c', '{"email": "c"}') < :b;
SELECT unirust_pin('person', 'crm', 'c', 'name', 'second') < :pin;
SELECT unirust_ingest('person', 'crm', 'c', '{"email": "b"}') = :b;
SELECT unirust_golden(:b) ->> 'name';
SELECT * FROM unirust_verify();

SELECT unirust_set_node(0), unirust_reset(true) \gset
SELECT unirust_ingest('person', 'crm', 'a', '{}') >> 48;
