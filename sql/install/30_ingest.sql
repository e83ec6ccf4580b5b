CREATE OR REPLACE FUNCTION @extschema@.unirust_ingest(
    entity_type text, perspective text, uid text, attributes jsonb,
    valid tstzrange = '(,)', mode text = 'replace')
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME', 'unirust_ingest_one';
COMMENT ON FUNCTION @extschema@.unirust_ingest(text, text, text, jsonb, tstzrange, text) IS
    'Stores and resolves one record, and returns its entity id.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_ingest(
    records jsonb, mode text = 'replace', on_error text = 'stop')
RETURNS TABLE (ordinal int, entity_type text, perspective text, uid text, entity_id bigint,
               status text, pending boolean, error text)
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME', 'unirust_ingest_json';
COMMENT ON FUNCTION @extschema@.unirust_ingest(jsonb, text, text) IS
    'Stores and resolves a JSON record or an array of them, with a row for each.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_ingest_query(
    query text, entity_type text = NULL, perspective text = NULL,
    mode text = 'replace', on_error text = 'stop', expand_json boolean = false)
RETURNS TABLE (inserted bigint, updated bigint, unchanged bigint, rejected bigint)
LANGUAGE c VOLATILE ROWS 1 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_ingest_query IS
    'Stores and resolves the rows of a query. Rows that share an identity form one record.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_ingest_snapshot(
    query text, entity_type text, perspective text, as_of timestamptz = NULL,
    on_error text = 'stop', max_ended float8 = 0.5)
RETURNS TABLE (inserted bigint, updated bigint, unchanged bigint, ended bigint, rejected bigint)
LANGUAGE c VOLATILE ROWS 1 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_ingest_snapshot IS
    'Stores the full extract of a source, and ends or deletes the records that it lacks.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_delete(entity_type text, perspective text, uid text)
RETURNS boolean LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_delete IS
    'Deletes a record and takes back the merges that depended on it. False if there was none.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_delete_perspective(
    perspective text, entity_type text = NULL)
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_delete_perspective IS
    'Deletes the records of a perspective, and returns how many.';
