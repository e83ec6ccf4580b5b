CREATE OR REPLACE FUNCTION @extschema@.unirust_add_key(
    name text, attributes text[], entity_type text = NULL, max_gap interval = NULL,
    timeless boolean = false, max_records int = NULL, normalizers text[] = NULL,
    min_conditions int = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_add_key IS
    'Adds an identity key: records that share its values match.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_add_condition(
    key text, attribute text, comparator text, threshold float8 = 1)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_add_condition IS
    'Adds a similarity test that records brought together by a key must pass.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_ignore_key_value(
    key text, parts text[], ignored boolean = true)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_ignore_key_value IS
    'Makes one value of a key link nothing, or link again.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_add_strong_identifier(
    attribute text, entity_type text = NULL, permanent boolean = false, name text = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_add_strong_identifier IS
    'Keeps records apart that hold different values of the attribute at once.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_add_constraint(
    name text, attribute text, within_perspective boolean = false, entity_type text = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_add_constraint IS
    'Declares that an entity has one value at a time, and a value one entity.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_drop_rule(name text, kind text = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_drop_rule IS
    'Drops a key with its conditions, a strong identifier or a constraint.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_set_attribute(
    attribute text, normalizer text = NULL, multivalued boolean = NULL, indexed boolean = NULL,
    survivorship text = NULL, placeholders text[] = NULL, entity_type text = NULL,
    extra_placeholders text[] = NULL, type regtype = NULL, priorities text[] = NULL,
    together text = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_attribute IS
    'Changes the settings of an attribute, for one entity type or all; NULL leaves one as it is.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_set_perspective(
    perspective text, priority int = NULL, duplicate_free boolean = NULL, date_order text = NULL,
    inclusive_end boolean = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_perspective IS
    'Sets a source''s priority in golden values, whether it has duplicates, and how it writes dates.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_set_profile(profile text)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_profile IS
    'Chooses the tuning profile.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_set_ontology(ontology jsonb)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_ontology IS
    'Replaces all rules with those of a document from unirust_ontology().';

CREATE OR REPLACE FUNCTION @extschema@.unirust_preview(ontology jsonb)
RETURNS TABLE (kind text, entity_type text, entity_ids bigint[], records jsonb)
LANGUAGE c STABLE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_preview IS
    'The merges and splits that setting those rules would make. It writes nothing.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_ontology()
RETURNS jsonb LANGUAGE c STABLE PARALLEL RESTRICTED AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_ontology IS 'All rules, as one document.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_normalize(value text, normalizer text = 'text')
RETURNS text LANGUAGE c STABLE STRICT AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_normalize IS
    'The form in which a normalizer has a value compared.';

CREATE OR REPLACE VIEW @extschema@.unirust_rules AS
WITH ontology AS MATERIALIZED (SELECT @extschema@.unirust_ontology() AS document)
SELECT list.kind, rule ->> 'name' AS name, ordinal::int, rule ->> 'entity_type' AS entity_type,
       ARRAY(SELECT jsonb_array_elements_text(
           coalesce(rule -> 'attributes', jsonb_build_array(rule -> 'attribute')))) AS attributes,
       rule - '{name,entity_type,attribute,attributes}'::text[] AS settings
FROM ontology,
     (VALUES ('key'), ('strong_identifier'), ('constraint')) AS list (kind),
     jsonb_array_elements(document -> (list.kind || 's')) WITH ORDINALITY AS rules (rule, ordinal)
UNION ALL
SELECT 'attribute', key, NULL, NULL, ARRAY[key], value
FROM ontology, jsonb_each(document -> 'attributes')
UNION ALL
SELECT 'attribute', attribute.key, NULL, entity_type.key, ARRAY[attribute.key], attribute.value
FROM ontology, jsonb_each(document -> 'entity_types') AS entity_type,
     jsonb_each(entity_type.value -> 'attributes') AS attribute
UNION ALL
SELECT 'model', key, NULL, key,
       ARRAY(SELECT jsonb_array_elements(value #> '{model,attributes}') ->> 'name'),
       (value -> 'model') - '{attributes,common_values,common_keys}'::text[]
FROM ontology, jsonb_each(document -> 'entity_types') WHERE value ? 'model'
UNION ALL
SELECT 'perspective', key, NULL, NULL, NULL, value
FROM ontology, jsonb_each(document -> 'perspectives');
COMMENT ON VIEW @extschema@.unirust_rules IS
    'The keys, guards, models, and settings of attributes and perspectives in force.';
