CREATE FUNCTION unirust_internal.read_conflicts(entity_id bigint)
RETURNS TABLE (kind text, other_entity_id bigint, attribute text, valid tstzrange, rule text,
               claims jsonb)
LANGUAGE c STABLE STRICT COST 1000 ROWS 1 AS 'MODULE_PATHNAME', 'unirust_read_conflicts';

CREATE VIEW @extschema@.unirust_conflicts AS
SELECT c.kind, e.entity_type, e.entity_id, c.other_entity_id, c.attribute, c.valid, c.rule, c.claims
FROM unirust_internal.entity AS e, unirust_internal.read_conflicts(e.entity_id) AS c
WHERE unirust_internal.read_snapshot_is_usable();
COMMENT ON VIEW @extschema@.unirust_conflicts IS
    'Disagreements within entities, and what keeps matching entities apart.';
