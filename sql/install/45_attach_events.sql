-- Attached tables through schema changes.

-- The attribute keeps its name: rules refer to it.
CREATE OR REPLACE FUNCTION unirust_internal.follow_rename(
    known unirust_internal.attachment, names text[])
RETURNS void LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    UPDATE unirust_internal.attachment
    SET uid_column = names[array_position(column_names, uid_column)],
        valid_from_column = names[array_position(column_names, valid_from_column)],
        valid_to_column = names[array_position(column_names, valid_to_column)],
        valid_column = names[array_position(column_names, valid_column)],
        column_names = names
    WHERE attachment_id = known.attachment_id
$$;

-- Raises 40001 if a fixed snapshot misses a change to the attachments.
CREATE OR REPLACE FUNCTION unirust_internal.check_attachments_are_current() RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME', 'unirust_check_attachments_are_current';

CREATE OR REPLACE FUNCTION unirust_internal.follow_reshape(
    known unirust_internal.attachment) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    family regclass[] := unirust_internal.family_of(known.source);
    parent regclass := unirust_internal.outside_parent(family);
    layout record := unirust_internal.columns_of(known.source);
    member regclass;
    rows_changed boolean := layout.names <> known.column_names
        OR layout.types <> known.column_types OR NOT family @> known.members;
BEGIN
    IF parent IS NOT NULL THEN
        RAISE EXCEPTION 'rows of attached table % cannot become part of %', known.source, parent
            USING ERRCODE = 'object_in_use', HINT = 'Call unirust_detach_table first.';
    END IF;

    -- First, because the trigger commands below fire the event triggers again.
    UPDATE unirust_internal.attachment
    SET members = family, column_names = layout.names, column_types = layout.types,
        attributes = ARRAY(
            SELECT CASE WHEN name = ANY (known.column_names)
                            THEN known.attributes[array_position(known.column_names, name)]
                        WHEN known.all_columns THEN name END
            FROM unnest(layout.names) name)
    WHERE attachment_id = known.attachment_id;

    FOR member IN SELECT unnest(known.members) EXCEPT SELECT unnest(family) LOOP
        PERFORM unirust_internal.drop_triggers(member);
    END LOOP;
    FOR member IN SELECT unnest(family) EXCEPT SELECT unnest(known.members) LOOP
        PERFORM unirust_internal.add_triggers(member);
        rows_changed := rows_changed OR pg_relation_size(member) > 0;
    END LOOP;
    IF rows_changed THEN
        PERFORM @extschema@.unirust_sync_table(known.source);
    END IF;
END $$;

-- Compares with the catalog instead of reading the command, so that no route is missed, and so
-- that a restore, which ends with the same tables, changes nothing.
CREATE OR REPLACE FUNCTION unirust_internal.follow_ddl() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    known unirust_internal.attachment;
BEGIN
    IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable')
        AND (tg_tag LIKE 'DROP %'
             OR EXISTS (SELECT FROM pg_event_trigger_ddl_commands()
                        WHERE object_type LIKE 'table%' AND schema_name <> 'pg_temp'))
    THEN
        PERFORM unirust_internal.check_attachments_are_current();
    END IF;
    LOOP
        SELECT a.* INTO known
        FROM unirust_internal.attachment a, unirust_internal.columns_of(a.source) layout,
             unirust_internal.family_of(a.source) family
        WHERE layout.names <> a.column_names OR layout.types <> a.column_types
           OR NOT (family @> a.members AND family <@ a.members)
           OR unirust_internal.outside_parent(family) IS NOT NULL
        LIMIT 1;
        EXIT WHEN NOT FOUND;

        IF NOT EXISTS (SELECT FROM pg_class WHERE oid = known.source) THEN
            -- It was dropped while event triggers were off.
            DELETE FROM unirust_internal.attachment WHERE attachment_id = known.attachment_id;
        -- Only a rename is reported as a command on a column.
        ELSIF EXISTS (SELECT FROM pg_event_trigger_ddl_commands()
                   WHERE command_tag LIKE 'ALTER %' AND object_type LIKE '% column')
            AND (unirust_internal.columns_of(known.source)).types = known.column_types
            AND (unirust_internal.columns_of(known.source)).names <> known.column_names
        THEN
            PERFORM unirust_internal.follow_rename(
                known, (unirust_internal.columns_of(known.source)).names);
        ELSE
            PERFORM unirust_internal.follow_reshape(known);
        END IF;
    END LOOP;
END $$;

-- ALTER COLUMN ... USING can change every value and leave the type as it was.
CREATE OR REPLACE FUNCTION unirust_internal.follow_rewrite() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE unirust_internal.attachment SET column_types = '{}'
    WHERE pg_event_trigger_table_rewrite_oid()::regclass = ANY (members);
END $$;

-- The other triggers are left, idle: pg_restore --clean drops them one by one.
CREATE OR REPLACE FUNCTION unirust_internal.follow_drop() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    detached regclass;
    lost text;
    known unirust_internal.attachment;
BEGIN
    DELETE FROM unirust_internal.attachment USING pg_event_trigger_dropped_objects()
    WHERE classid = 'pg_class'::regclass AND objid = source AND objsubid = 0;

    -- The same command may add a column of that name, which leaves nothing to see in the catalog.
    FOR known IN
        UPDATE unirust_internal.attachment SET column_types = '{}'
        WHERE source IN (SELECT objid FROM pg_event_trigger_dropped_objects()
                         WHERE object_type = 'table column')
        RETURNING *
    LOOP
        SELECT min(address_names[3]) INTO lost FROM pg_event_trigger_dropped_objects()
        WHERE object_type = 'table column' AND objid = known.source
          AND address_names[3] IN (known.uid_column, known.valid_from_column,
                                   known.valid_to_column, known.valid_column);
        IF lost IS NOT NULL THEN
            RAISE EXCEPTION 'cannot drop column "%" of attached table %', lost, known.source
                USING ERRCODE = 'dependent_objects_still_exist',
                      DETAIL = 'It gives the records their uid or their period.',
                      HINT = 'Call unirust_detach_table first.';
        END IF;
    END LOOP;

    FOR detached IN
        DELETE FROM unirust_internal.attachment USING pg_event_trigger_dropped_objects()
        WHERE CASE WHEN object_type = 'trigger' AND original THEN
            address_names[3] ~ '^unirust_(insert|update|delete|truncate)$'
            AND to_regclass(format('%I.%I', address_names[1], address_names[2])) = ANY (members) END
        RETURNING source
    LOOP
        RAISE NOTICE 'table % is no longer attached', detached
            USING DETAIL = 'One of its triggers was dropped. Its records are kept.';
    END LOOP;
END $$;
