-- A router and three nodes: make cluster-demo
\set router :HOST
\getenv north UNIRUST_NODE_1
\getenv south UNIRUST_NODE_2
\getenv west UNIRUST_NODE_3
\pset footer off
SET client_min_messages = warning;

-- Each node is an ordinary unirust database.
\connect - - :north
CREATE EXTENSION unirust;
\connect - - :south
CREATE EXTENSION unirust;
\connect - - :west
CREATE EXTENSION unirust;

\connect - - :router
SET client_min_messages = warning;
CREATE EXTENSION unirust_router CASCADE;
SELECT unirust_add_node('north', format('host=%s dbname=postgres', :'north')),
       unirust_add_node('south', format('host=%s dbname=postgres', :'south')),
       unirust_add_node('west', format('host=%s dbname=postgres', :'west')) \gset

\echo 'One rule reaches every node. One call loads four tenants, each on the least loaded node.'
SELECT unirust_add_key('email', '{email}') \gset
SELECT * FROM unirust_ingest_query($$
    SELECT tenant AS entity_type, source AS perspective, n AS uid,
           n || '@' || tenant || '.example' AS email
    FROM (VALUES ('acme', 4000), ('birch', 3000), ('cedar', 2000), ('dune', 500)) AS tenants (tenant, size),
         generate_series(1, size) AS n, unnest('{crm,shop}'::text[]) AS source$$);
SELECT entity_type, node, records FROM unirust_placements;

\echo 'The views are those of one server. This one asks only the node that has dune.'
SELECT entity_id, perspective, uid FROM unirust_records
WHERE entity_type = 'dune' AND uid = '7' ORDER BY perspective;

\echo 'Dune moves to south. Its ids stay the same, and a new record joins its entity there.'
SELECT unirust_move('dune', 'south') \gset
SELECT unirust_ingest('dune', 'support', '7', '{"email": "7@Dune.example"}') \gset
SELECT entity_id, perspective, uid FROM unirust_records
WHERE entity_type = 'dune' AND uid = '7' ORDER BY perspective;
SELECT name, number, state, types, records, rules_differ FROM unirust_nodes;
