-- The view lets go of the columns whose types change. It cannot be dropped: users' views may need it.
CREATE OR REPLACE VIEW @extschema@.unirust_attachments AS
SELECT NULL::regclass AS source, entity_type, perspective, '' AS uid_column, valid_from_column,
       valid_to_column, valid_column, NULL::jsonb AS columns, keep_history, '' AS on_error, time_zone
FROM unirust_internal.attachment;

ALTER TABLE unirust_internal.attachment
    ALTER attachment_id DROP DEFAULT,
    ALTER source TYPE unirust_internal.table_ref,
    ALTER members TYPE unirust_internal.table_ref[],
    ALTER uid_column TYPE text[] USING ARRAY[uid_column],
    ADD expand_json boolean NOT NULL DEFAULT false;
ALTER TABLE unirust_internal.attachment RENAME uid_column TO uid_columns;

DO $$
BEGIN
    EXECUTE format('ALTER TYPE unirust_internal.table_ref OWNER TO %s',
                   (SELECT extowner::regrole FROM pg_extension WHERE extname = 'unirust'));
END $$;
