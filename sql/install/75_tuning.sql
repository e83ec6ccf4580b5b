CREATE FUNCTION @extschema@.unirust_similarity(a text, b text, comparator text) RETURNS float8
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_similarity IS
    'The score, from 0 to 1, of two values as they are given.';
