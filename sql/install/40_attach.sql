CREATE OR REPLACE FUNCTION unirust_internal.follow_statement() RETURNS trigger
    AS 'MODULE_PATHNAME', 'unirust_follow_statement' LANGUAGE c VOLATILE;

CREATE OR REPLACE FUNCTION unirust_internal.family_of(source regclass) RETURNS regclass[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE family(member) AS (
        SELECT source::oid
        UNION
        SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = member)
    SELECT array_agg(member::regclass) FROM family
$$;

-- A statement that names such a table changes the members' rows and fires none of their triggers.
CREATE OR REPLACE FUNCTION unirust_internal.outside_parent(members regclass[]) RETURNS regclass
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT min(inhparent)::regclass FROM pg_inherits
    WHERE inhrelid = ANY (members::oid[]) AND inhparent <> ALL (members::oid[])
$$;

CREATE OR REPLACE FUNCTION unirust_internal.columns_of(
    source regclass, OUT names text[], OUT types text[])
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT coalesce(array_agg(attname::text ORDER BY attnum), '{}'),
           coalesce(array_agg(format_type(atttypid, atttypmod) ORDER BY attnum), '{}')
    FROM pg_attribute WHERE attrelid = source AND attnum > 0 AND NOT attisdropped
$$;

CREATE OR REPLACE FUNCTION unirust_internal.add_triggers(member regclass) RETURNS void
LANGUAGE c VOLATILE STRICT AS 'MODULE_PATHNAME', 'unirust_add_triggers';

CREATE OR REPLACE FUNCTION unirust_internal.drop_triggers(member regclass) RETURNS void
LANGUAGE c VOLATILE STRICT AS 'MODULE_PATHNAME', 'unirust_drop_triggers';

-- The caller has checked the arguments that need no catalog, locked the table and taken an id.
CREATE OR REPLACE FUNCTION unirust_internal.attach(
    source regclass, entity_type text, uid_columns text[], perspective text, valid_from_column text,
    valid_to_column text, valid_column text, columns jsonb, keep_history boolean,
    skip_errors boolean, expand_json boolean) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    family regclass[] := unirust_internal.family_of(source);
    parent regclass := unirust_internal.outside_parent(family);
    layout record := unirust_internal.columns_of(source);
    reserved text[] := array_remove(
        uid_columns || ARRAY[valid_from_column, valid_to_column, valid_column], NULL);
    culprit text;
BEGIN
    IF parent IS NOT NULL THEN
        RAISE EXCEPTION 'cannot attach %: its rows can be written through %', source, parent
            USING ERRCODE = 'wrong_object_type', HINT = 'Attach the topmost table.';
    END IF;
    -- Those of tables that a dump left out, or that were dropped unseen. One may list this table.
    DELETE FROM unirust_internal.attachment a
    WHERE NOT EXISTS (SELECT FROM pg_class WHERE oid = a.source);
    IF EXISTS (SELECT FROM unirust_internal.attachment a WHERE a.source = attach.source) THEN
        RAISE EXCEPTION 'table % is already attached', source USING ERRCODE = 'duplicate_object';
    END IF;
    IF jsonb_typeof(columns) <> 'object' OR columns = '{}'
        OR columns @? 'strict $.* ? (@.type() != "string" || @ like_regex "^\\s*$")'
    THEN
        RAISE EXCEPTION 'columns must be an object that maps column names to attribute names'
            USING ERRCODE = 'invalid_parameter_value';
    END IF;
    SELECT min(name) INTO culprit
    FROM unnest(reserved || ARRAY(SELECT jsonb_object_keys(columns))) name
    WHERE name <> ALL (layout.names);
    IF culprit IS NOT NULL THEN
        RAISE EXCEPTION 'column "%" of table % does not exist', culprit, source
            USING ERRCODE = 'undefined_column';
    END IF;

    INSERT INTO unirust_internal.attachment VALUES (
        currval('unirust_internal.attachment_id'), source, family, entity_type, perspective,
        uid_columns, valid_from_column, valid_to_column, valid_column, layout.names,
        ARRAY(SELECT CASE WHEN columns IS NOT NULL THEN columns ->> name
                          WHEN name <> ALL (reserved) THEN name END
              FROM unnest(layout.names) name),
        keep_history, skip_errors, current_setting('TimeZone'), current_setting('DateStyle'),
        layout.types, columns IS NULL, expand_json);
    PERFORM unirust_internal.add_triggers(member) FROM unnest(family) member;

    IF NOT EXISTS (SELECT FROM pg_index JOIN pg_attribute ON attrelid = indrelid
                   WHERE indrelid = source AND attnum = indkey[0] AND attname = ANY (uid_columns)
                     AND indpred IS NULL)
    THEN
        RAISE NOTICE 'column "%" of table % has no index', uid_columns[1], source
            USING DETAIL = 'Every statement that writes the table will scan it.',
                  HINT = format('CREATE INDEX ON %s (%s);', source,
                                (SELECT string_agg(quote_ident(name), ', ') FROM unnest(uid_columns) name));
    END IF;
END $$;

CREATE OR REPLACE FUNCTION unirust_internal.detach(id int) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    family regclass[];
BEGIN
    DELETE FROM unirust_internal.attachment WHERE attachment_id = id RETURNING members INTO family;
    PERFORM unirust_internal.drop_triggers(member) FROM unnest(family) member;
END $$;

CREATE OR REPLACE FUNCTION @extschema@.unirust_attach_table(
    source regclass, entity_type text, uid_column text = NULL, perspective text = NULL,
    valid_from_column text = NULL, valid_to_column text = NULL, valid_column text = NULL,
    columns jsonb = NULL, keep_history boolean = false, on_error text = 'stop',
    uid_columns text[] = NULL, expand_json boolean = false) RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION @extschema@.unirust_attach_table IS
    'Loads a table''s rows as records, and follows every later statement that writes it.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_detach_table(
    source regclass, delete_records boolean = false)
    RETURNS void AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION @extschema@.unirust_detach_table IS
    'Stops following a table, and deletes its records if asked.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_sync_table(source regclass) RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION @extschema@.unirust_sync_table IS
    'Makes an attached table''s records agree with its rows, after writes that fired no triggers.';

CREATE OR REPLACE VIEW @extschema@.unirust_attachments AS
SELECT source::regclass, entity_type, perspective,
       CASE WHEN cardinality(uid_columns) = 1 THEN uid_columns[1] END AS uid_column,
       valid_from_column, valid_to_column, valid_column,
       (SELECT jsonb_object_agg(name, attribute)
        FROM unnest(column_names, attributes) mapping(name, attribute)
        WHERE attribute IS NOT NULL) AS columns,
       keep_history, CASE WHEN skip_errors THEN 'skip' ELSE 'stop' END AS on_error, time_zone,
       uid_columns, expand_json
FROM unirust_internal.gate, unirust_internal.attachment
WHERE EXISTS (SELECT FROM pg_class WHERE oid = source) AND unirust_internal.may_read(entity_type);
COMMENT ON VIEW @extschema@.unirust_attachments IS 'The tables that are being followed.';
