-- Each view calls a function once per entity row. The cost makes the planner apply filters and
-- joins on entity_id first. A user's normaliser may run, so all of this is PARALLEL UNSAFE.
CREATE OR REPLACE FUNCTION unirust_internal.read_golden_values(entity_id bigint)
RETURNS TABLE (attribute text, value text, valid tstzrange, perspectives text[], disputed boolean)
LANGUAGE c STABLE STRICT COST 2000 ROWS 6
AS 'MODULE_PATHNAME', 'unirust_read_golden_values';

CREATE OR REPLACE FUNCTION unirust_internal.read_golden_records(entity_id bigint)
RETURNS TABLE (valid tstzrange, attributes jsonb)
LANGUAGE c STABLE STRICT COST 2000 ROWS 2
AS 'MODULE_PATHNAME', 'unirust_read_golden_records';

CREATE OR REPLACE FUNCTION unirust_internal.read_golden_current(entity_id bigint)
RETURNS TABLE (attributes jsonb)
LANGUAGE c STABLE STRICT COST 2000 ROWS 1
AS 'MODULE_PATHNAME', 'unirust_read_golden_current';

-- One attribute of a golden record, as the type of the last argument.
CREATE OR REPLACE FUNCTION unirust_internal.read_typed_value(
    attributes jsonb, entity_type text, attribute text, example anyelement)
RETURNS anyelement LANGUAGE c STABLE COST 100 AS 'MODULE_PATHNAME', 'unirust_read_typed_value';

-- When an entity's records disagree, by one algorithm or the other, so that tests can compare them.
CREATE OR REPLACE FUNCTION unirust_internal.disputes(entity_id bigint, atomic_intervals boolean)
RETURNS TABLE (attribute text, valid tstzrange)
LANGUAGE c STABLE STRICT COST 2000 ROWS 1
AS 'MODULE_PATHNAME', 'unirust_disputes';

CREATE OR REPLACE VIEW @extschema@.unirust_golden_values AS
SELECT e.entity_id, e.entity_type, g.attribute, g.value, g.valid, g.perspectives, g.disputed
FROM unirust_internal.gate, unirust_internal.entity AS e,
     LATERAL unirust_internal.read_golden_values(e.entity_id) AS g
WHERE unirust_internal.read_snapshot_is_usable() AND unirust_internal.may_read(e.entity_type);
COMMENT ON VIEW @extschema@.unirust_golden_values IS
    'Each entity''s surviving values over time, with who holds them and whether others disagree.';

CREATE OR REPLACE VIEW @extschema@.unirust_golden_records AS
SELECT e.entity_id, e.entity_type, g.valid, g.attributes
FROM unirust_internal.gate, unirust_internal.entity AS e,
     LATERAL unirust_internal.read_golden_records(e.entity_id) AS g
WHERE unirust_internal.read_snapshot_is_usable() AND unirust_internal.may_read(e.entity_type);
COMMENT ON VIEW @extschema@.unirust_golden_records IS
    'Each entity''s golden record, a row per period in which nothing changes.';

CREATE OR REPLACE VIEW @extschema@.unirust_golden_current AS
SELECT e.entity_id, e.entity_type, g.attributes
FROM unirust_internal.gate, unirust_internal.entity AS e,
     LATERAL unirust_internal.read_golden_current(e.entity_id) AS g
WHERE unirust_internal.read_snapshot_is_usable() AND unirust_internal.may_read(e.entity_type);
COMMENT ON VIEW @extschema@.unirust_golden_current IS
    'The golden record of each entity that has a value now.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_golden(
    entity_id bigint, at timestamptz DEFAULT now())
RETURNS jsonb LANGUAGE c STABLE STRICT COST 2000 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_golden IS
    'An entity''s golden record at an instant, following redirects; NULL if no value holds then.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_timeline(entity_id bigint)
RETURNS text LANGUAGE c STABLE STRICT COST 2000 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_timeline IS
    'A picture of an entity''s records, golden values and conflicts over time.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_query(
    terms jsonb, during tstzrange DEFAULT '(,)', entity_type text DEFAULT NULL)
RETURNS TABLE (entity_id bigint, entity_type text, valid tstzrange, outcome text, golden jsonb)
LANGUAGE c STABLE COST 2000 ROWS 2 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_query IS
    'The entities whose records hold all the terms at one time, a row per maximal period.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_create_golden_view(
    view_name text, entity_type text, attributes text[] DEFAULT NULL, history boolean DEFAULT false)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_create_golden_view IS
    'Creates a view of one type''s golden records, with a column per attribute.';
