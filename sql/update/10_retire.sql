-- The functions of 0.1.0 that are gone, or whose arguments or result have changed. CREATE OR
-- REPLACE cannot make such a change, and a user's view may depend on the old function.
CREATE TEMP TABLE unirust_retired AS
SELECT signature::regprocedure AS function FROM unnest(ARRAY[
    'unirust_internal.check_attachments_are_current()',
    'unirust_internal.follow_rename(unirust_internal.attachment, text[])',
    'unirust_internal.follow_reshape(unirust_internal.attachment)',
    'unirust_internal.attach(regclass, text, text, text, text, text, text, jsonb, boolean, boolean)',
    '@extschema@.unirust_attach_table(regclass, text, text, text, text, text, text, jsonb, boolean, text)',
    '@extschema@.unirust_grant(text, text)',
    '@extschema@.unirust_revoke(text)',
    '@extschema@.unirust_ingest_query(text, text, text, text, text)',
    '@extschema@.unirust_set_attribute(text, text, boolean, boolean, text, text[])',
    '@extschema@.unirust_set_perspective(text, int)'
]) AS signature;

DROP FUNCTION unirust_internal.erase_derived_rows();

-- Out of sight, an old function cannot make a call of the new one ambiguous.
DO $$
DECLARE
    retired record;
BEGIN
    FOR retired IN
        SELECT function, proname FROM pg_temp.unirust_retired JOIN pg_proc ON oid = function
    LOOP
        EXECUTE format('ALTER FUNCTION %s SET SCHEMA unirust_internal', retired.function);
        EXECUTE format('ALTER FUNCTION %s RENAME TO %I', retired.function,
                       retired.proname || '_0_1_0');
    END LOOP;
END $$;
