CREATE OR REPLACE FUNCTION @extschema@.unirust_search(
    entity_type text, attributes jsonb, valid tstzrange = '(,)', max_results int = 10)
RETURNS TABLE (entity_id bigint, verdict text, probability float8, perspective text, uid text,
               rule text, evidence jsonb)
LANGUAGE c STABLE COST 5000 ROWS 2 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_search IS
    'The entities that a record with these values would match, or nearly match. Stores nothing.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_review(entity_type text, max_rows int = 100)
RETURNS TABLE (kind text, probability float8, entity_a bigint, perspective_a text, uid_a text,
               entity_b bigint, perspective_b text, uid_b text, evidence jsonb)
LANGUAGE c STABLE ROWS 100 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_review IS
    'The pairs that the rules are least sure of, the most doubtful first.';
