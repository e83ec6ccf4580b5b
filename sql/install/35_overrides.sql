CREATE OR REPLACE FUNCTION @extschema@.unirust_must_link(
    entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b text,
    note text = NULL)
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_must_link IS
    'Puts two records in one entity, whatever the rules say.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_cannot_link(
    entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b text,
    note text = NULL)
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_cannot_link IS 'Keeps two records in different entities.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_isolate(
    entity_type text, perspective text, uid text, note text = NULL)
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_isolate IS 'Makes a record match nothing.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_pin(
    entity_type text, perspective text, uid text, attribute text, value text,
    valid tstzrange = '(,)', note text = NULL)
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_pin IS
    'Sets a golden value of whichever entity holds the record. NULL blanks it.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_reject(
    entity_type text, perspective text, uid text, attribute text, value text,
    valid tstzrange = '(,)', note text = NULL)
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_reject IS
    'Strikes out a value of a record, so that it no longer matches, clashes or survives.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_drop_override(override_id bigint)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_drop_override IS
    'Drops an override, and resolves its records again.';

CREATE OR REPLACE VIEW @extschema@.unirust_overrides AS
SELECT listed.* FROM unirust_internal.gate, (
    SELECT override_id, kind, entity_type, perspective_a, uid_a, perspective_b, uid_b, note,
           created_by, created_at, NULL AS attribute, NULL AS value, NULL::tstzrange AS valid
    FROM unirust_internal.override
    UNION ALL
    SELECT override_id, kind, entity_type, perspective, uid, NULL, NULL, note,
           created_by, created_at, attribute, value, valid
    FROM unirust_internal.value_override) AS listed
WHERE unirust_internal.may_read(entity_type);
COMMENT ON VIEW @extschema@.unirust_overrides IS 'The overrides, and who made them, when and why.';
CREATE OR REPLACE TRIGGER refuse_write INSTEAD OF INSERT OR UPDATE OR DELETE
    ON @extschema@.unirust_overrides FOR EACH ROW
    EXECUTE FUNCTION unirust_internal.refuse_write_to_view('Use unirust_drop_override().');
