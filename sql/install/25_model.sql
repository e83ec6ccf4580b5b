CREATE OR REPLACE FUNCTION @extschema@.unirust_train(
    entity_type text, attributes text[] = NULL, own text[] = NULL, labels_query text = NULL,
    apply boolean = true)
RETURNS jsonb LANGUAGE c VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_train IS
    'Learns a model of which records of a type match, and returns the rules with it.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_set_threshold(
    entity_type text, match float8 = NULL, review float8 = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_threshold IS
    'Sets the least probability of a match, and of a near miss, in a type''s model.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_drop_model(entity_type text)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_drop_model IS
    'Drops a type''s model, and takes back the merges that it made.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_score(entity_type text, a jsonb, b jsonb)
RETURNS TABLE (score int, probability float8, shares_key boolean, matches boolean, evidence jsonb)
LANGUAGE c STABLE PARALLEL UNSAFE ROWS 1 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_score IS
    'What a type''s model makes of two records, each given as an object of attributes.';

CREATE OR REPLACE FUNCTION unirust_internal.read_models()
RETURNS TABLE (entity_type text, kind text, name text, level text, score int, probability float8)
LANGUAGE c STABLE PARALLEL RESTRICTED ROWS 100 AS 'MODULE_PATHNAME', 'unirust_read_models';

CREATE OR REPLACE VIEW @extschema@.unirust_model AS SELECT * FROM unirust_internal.read_models();
COMMENT ON VIEW @extschema@.unirust_model IS
    'Each model''s thresholds, prior and keys, and the weight of each level of each attribute.';
