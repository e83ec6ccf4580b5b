-- Attached tables through schema changes. The event triggers run on everybody's commands, so each
-- first asks which attachments are concerned, and usually stops there.

-- The attachments that list one of the tables. Raises 40001 if a fixed snapshot shows an older
-- state of one.
CREATE OR REPLACE FUNCTION unirust_internal.attachments_of(tables oid[]) RETURNS SETOF int
LANGUAGE c VOLATILE STRICT ROWS 1 AS 'MODULE_PATHNAME', 'unirust_attachments_of';

-- The tables with triggers that a command on these relations may have changed. NULL if none.
CREATE OR REPLACE FUNCTION unirust_internal.tables_reached(relations oid[]) RETURNS oid[]
LANGUAGE c VOLATILE STRICT AS 'MODULE_PATHNAME', 'unirust_tables_reached';

-- unirust_sync_table() without its check that the caller owns the table.
CREATE OR REPLACE FUNCTION unirust_internal.sync(source regclass) RETURNS void
LANGUAGE c VOLATILE STRICT AS 'MODULE_PATHNAME', 'unirust_sync';

-- The attribute keeps its name: rules refer to it.
CREATE OR REPLACE FUNCTION unirust_internal.follow_rename(id int) RETURNS void
LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    UPDATE unirust_internal.attachment
    SET (uid_columns, valid_from_column, valid_to_column, valid_column, column_names) = (
        SELECT ARRAY(SELECT names[array_position(column_names, name)] FROM unnest(uid_columns) name),
               names[array_position(column_names, valid_from_column)],
               names[array_position(column_names, valid_to_column)],
               names[array_position(column_names, valid_column)], names
        FROM unirust_internal.columns_of(source))
    WHERE attachment_id = id
      AND cardinality((unirust_internal.columns_of(source)).names) = cardinality(column_names)
$$;

-- Compares with the catalog instead of reading the command, so that no route is missed, and so
-- that a restore, which ends with the same tables, changes nothing. Members that the dump left out
-- are 0, and must not start a sync: the store may be only half restored.
CREATE OR REPLACE FUNCTION unirust_internal.follow_reshape(id int) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    known unirust_internal.attachment;
    listed regclass[];
    family regclass[];
    parent regclass;
    layout record;
    member regclass;
    rows_changed boolean;
BEGIN
    -- The second look is under the row's lock, since another command may be changing a partition.
    FOR look IN 1..2 LOOP
        SELECT * INTO known FROM unirust_internal.attachment
        WHERE attachment_id = id AND EXISTS (SELECT FROM pg_class WHERE oid = source);
        IF NOT FOUND THEN
            RETURN;
        END IF;
        listed := array_remove(known.members::regclass[], 0::regclass);
        family := unirust_internal.family_of(known.source);
        parent := unirust_internal.outside_parent(family);
        layout := unirust_internal.columns_of(known.source);
        IF parent IS NOT NULL THEN
            RAISE EXCEPTION 'rows of attached table % cannot become part of %', known.source, parent
                USING ERRCODE = 'object_in_use', HINT = 'Call unirust_detach_table first.';
        END IF;
        rows_changed := layout.names <> known.column_names OR layout.types <> known.column_types
            OR NOT family @> listed;
        IF NOT rows_changed AND family <@ listed THEN
            RETURN;
        END IF;
        PERFORM FROM unirust_internal.attachment WHERE attachment_id = id FOR UPDATE;
    END LOOP;

    UPDATE unirust_internal.attachment
    SET members = family, column_names = layout.names, column_types = layout.types,
        attributes = ARRAY(
            SELECT CASE WHEN name = ANY (known.column_names)
                            THEN known.attributes[array_position(known.column_names, name)]
                        WHEN known.all_columns THEN name END
            FROM unnest(layout.names) name)
    WHERE attachment_id = id;

    FOR member IN SELECT unnest(listed) EXCEPT SELECT unnest(family) LOOP
        PERFORM unirust_internal.drop_triggers(member);
    END LOOP;
    FOR member IN SELECT unnest(family) EXCEPT SELECT unnest(listed) LOOP
        PERFORM unirust_internal.add_triggers(member);
        rows_changed := rows_changed OR pg_relation_size(member) > 0;
    END LOOP;
    IF rows_changed THEN
        PERFORM unirust_internal.sync(known.source);
    END IF;
END $$;

CREATE OR REPLACE FUNCTION unirust_internal.follow_ddl() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    tables oid[];
    renames_column boolean;
    id int;
BEGIN
    -- Of the ALTER commands, only a rename is reported as one on a column.
    SELECT unirust_internal.tables_reached(array_agg(objid)),
           bool_or(objsubid <> 0 AND starts_with(command_tag, 'ALTER '))
    INTO tables, renames_column
    FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass;
    IF tables IS NULL THEN
        RETURN;
    END IF;

    FOR id IN SELECT unirust_internal.attachments_of(tables) LOOP
        IF renames_column THEN
            PERFORM unirust_internal.follow_rename(id);
        END IF;
        PERFORM unirust_internal.follow_reshape(id);
    END LOOP;
END $$;

-- ALTER COLUMN ... USING can change every value and leave the type as it was.
CREATE OR REPLACE FUNCTION unirust_internal.follow_rewrite() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    rewritten constant oid[] = ARRAY[pg_event_trigger_table_rewrite_oid()];
    id int;
BEGIN
    IF unirust_internal.tables_reached(rewritten) IS NULL THEN
        RETURN;
    END IF;
    FOR id IN SELECT unirust_internal.attachments_of(rewritten) LOOP
        UPDATE unirust_internal.attachment SET column_types = '{}' WHERE attachment_id = id;
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION unirust_internal.follow_dropped_columns(id int) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    known unirust_internal.attachment;
    lost text;
BEGIN
    -- The same command may add a column of that name, which leaves nothing to see in the catalog.
    UPDATE unirust_internal.attachment SET column_types = '{}'
    WHERE attachment_id = id AND source IN (SELECT objid FROM pg_event_trigger_dropped_objects()
                                            WHERE object_type = 'table column')
    RETURNING * INTO known;

    SELECT min(address_names[3]) INTO lost FROM pg_event_trigger_dropped_objects()
    WHERE object_type = 'table column' AND objid = known.source
      AND address_names[3] = ANY (known.uid_columns || ARRAY[known.valid_from_column,
                                                             known.valid_to_column, known.valid_column]);
    IF lost IS NOT NULL THEN
        RAISE EXCEPTION 'cannot drop column "%" of attached table %', lost, known.source
            USING ERRCODE = 'dependent_objects_still_exist',
                  DETAIL = 'It gives the records their uid or their period.',
                  HINT = 'Call unirust_detach_table first.';
    END IF;
END $$;

CREATE OR REPLACE FUNCTION unirust_internal.follow_drop() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    dropped oid[];
    narrowed oid[];
    unwatched oid[];
    detached regclass;
    gone unirust_internal.attachment;
    id int;
BEGIN
    -- An attached table cannot go without its triggers.
    SELECT CASE WHEN bool_or(object_type = 'trigger')
                THEN array_agg(objid) FILTER (WHERE object_type = 'table') END,
           unirust_internal.tables_reached(
               array_agg(objid) FILTER (WHERE object_type = 'table column')),
           array_agg(format('%I.%I', address_names[1], address_names[2])::unirust_internal.table_ref)
               FILTER (WHERE object_type = 'trigger' AND original
                         AND address_names[3] ~ '^unirust_(insert|update|delete|truncate)$')
    INTO dropped, narrowed, unwatched FROM pg_event_trigger_dropped_objects();
    IF num_nonnulls(dropped, narrowed, unwatched) = 0 THEN
        RETURN;
    END IF;

    -- The other triggers are left, idle: pg_restore --clean drops them one by one.
    FOR id IN SELECT unirust_internal.attachments_of(unwatched) LOOP
        DELETE FROM unirust_internal.attachment WHERE attachment_id = id
        RETURNING source INTO detached;
        RAISE NOTICE 'table % is no longer attached', detached
            USING DETAIL = 'One of its triggers was dropped. Its records are kept.';
    END LOOP;

    FOR id IN SELECT unirust_internal.attachments_of(dropped || narrowed) LOOP
        DELETE FROM unirust_internal.attachment WHERE attachment_id = id AND source = ANY (dropped)
        RETURNING * INTO gone;
        IF FOUND THEN
            RAISE NOTICE 'an attached table was dropped, and its records of %/% are kept',
                         gone.entity_type, gone.perspective
                USING HINT = 'Delete them with unirust_delete_perspective(), or attach another '
                             'table in its place and call unirust_sync_table().';
        END IF;
        PERFORM unirust_internal.follow_dropped_columns(id);
        PERFORM unirust_internal.follow_reshape(id);
    END LOOP;
END $$;
