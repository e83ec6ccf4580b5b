CREATE OR REPLACE FUNCTION unirust_internal.read_conflicts(entity_id bigint)
RETURNS TABLE (kind text, other_entity_id bigint, attribute text, valid tstzrange, rule text,
               claims jsonb)
LANGUAGE c STABLE STRICT COST 1000 ROWS 1 AS 'MODULE_PATHNAME', 'unirust_read_conflicts';

CREATE OR REPLACE VIEW @extschema@.unirust_conflicts AS
SELECT c.kind, e.entity_type, e.entity_id, c.other_entity_id, c.attribute, c.valid, c.rule, c.claims
FROM unirust_internal.gate, unirust_internal.entity AS e,
     unirust_internal.read_conflicts(e.entity_id) AS c
WHERE unirust_internal.read_snapshot_is_usable() AND unirust_internal.may_read(e.entity_type);
COMMENT ON VIEW @extschema@.unirust_conflicts IS
    'Disagreements within entities, and what keeps matching entities apart.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_explain(
    entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b text)
RETURNS TABLE (step int, verdict text, from_record text, to_record text, rule text,
               valid tstzrange, detail text)
LANGUAGE c STABLE ROWS 3 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_explain IS 'Why two records are together, or apart.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_graph(
    entity_id bigint, format text = 'dot') RETURNS text
LANGUAGE c STABLE STRICT COST 1000 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_graph IS
    'An entity''s records, matches and conflicts, as dot, mermaid or json.';
