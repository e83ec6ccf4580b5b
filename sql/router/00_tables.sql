\echo Use "CREATE EXTENSION unirust_router" to load this file. \quit

-- Nothing that a user has planted in the target schema may be picked up by this script.
SET LOCAL search_path = pg_catalog, pg_temp;

CREATE SCHEMA unirust_routing;
COMMENT ON SCHEMA unirust_routing IS 'The tables and helpers of unirust_router; not an interface.';

CREATE TABLE unirust_routing.node (
    number int PRIMARY KEY,
    name text NOT NULL UNIQUE, -- of its foreign server too
    connection text NOT NULL   -- without a user or a password
);

-- Where each type was last seen. The node always confirms it, so a row may be old or missing. With
-- no unique index, writers that note one type do not wait for each other.
CREATE TABLE unirust_routing.placement (
    entity_type text COLLATE "C" NOT NULL,
    node int NOT NULL,
    noted_at timestamptz NOT NULL
);
CREATE INDEX ON unirust_routing.placement (entity_type);

SELECT pg_extension_config_dump('unirust_routing.node', '');
SELECT pg_extension_config_dump('unirust_routing.placement', '');

-- Whoever reads a type from several nodes has a lock on this, by which a move can wait for them.
CREATE VIEW unirust_routing.gate AS SELECT;

GRANT SELECT ON unirust_routing.node, unirust_routing.gate TO PUBLIC;

-- A call of one of the extension's functions, or a read of one of its views.
CREATE TYPE unirust_routing.call AS (
    name text,
    shape text, -- value, rows or view
    writes boolean,
    names text[], -- these three are of its arguments
    arguments text[],
    types text[],
    records jsonb,   -- this argument is large, and becomes text only once it has been shared out
    search_path text -- the caller's
);

-- What a node made of a query: its rows as an array of objects, or else its error.
CREATE TYPE unirust_routing.reply AS (node int, answer json, failure jsonb);

-- A row of unirust_node.holdings, on one node.
CREATE TYPE unirust_routing.holding AS (
    node int, entity_type text COLLATE "C", state text, peer int, move uuid, has_records boolean);

-- As in unirust, for the copies of functions that drivers need.
CREATE DOMAIN unirust_routing.any_text AS text;

CREATE FUNCTION unirust_routing.home() RETURNS regnamespace LANGUAGE sql STABLE AS $$
    SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'unirust_router'
$$;

-- Nodes are numbered from 1 up to one less than this.
CREATE FUNCTION unirust_routing.node_limit() RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT 1024';
