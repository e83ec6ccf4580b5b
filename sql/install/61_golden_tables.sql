CREATE OR REPLACE FUNCTION @extschema@.unirust_create_golden_table(
    table_name text, entity_type text, attributes text[] = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_create_golden_table IS
    'Creates a table of one type''s golden records, which the worker keeps current.';

CREATE OR REPLACE VIEW @extschema@.unirust_golden_tables AS
SELECT target::regclass AS golden_table, entity_type,
       jsonb_object(column_names[3:], attributes[3:]) AS columns,
       (SELECT coalesce(sum(cardinality(entity_ids)), 0) FROM unirust_internal.golden_queue AS item
        WHERE item.target::oid = listed.target::oid) AS queued,
       failures, retry_at, last_error
FROM unirust_internal.gate, unirust_internal.golden_table AS listed
WHERE EXISTS (SELECT FROM pg_class WHERE oid = target::oid) AND unirust_internal.may_read(entity_type);
COMMENT ON VIEW @extschema@.unirust_golden_tables IS
    'The golden tables, how many changes each has yet to take in, and its failures.';

CREATE OR REPLACE FUNCTION unirust_internal.refresh_golden_table(relation oid, whole boolean)
RETURNS boolean LANGUAGE c VOLATILE STRICT AS 'MODULE_PATHNAME', 'unirust_refresh_golden_table';

CREATE OR REPLACE FUNCTION unirust_internal.check_golden_table(relation oid, compare boolean)
RETURNS TABLE (missing bigint, surplus bigint)
LANGUAGE c STABLE STRICT ROWS 1 AS 'MODULE_PATHNAME', 'unirust_check_golden_table';

-- Has a worker started when the transaction commits.
CREATE OR REPLACE FUNCTION unirust_internal.wake_worker() RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME', 'unirust_wake_worker';

CREATE OR REPLACE FUNCTION unirust_internal.forget_golden_table(relation oid) RETURNS void
LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    DELETE FROM unirust_internal.golden_table WHERE target::oid = relation;
    DELETE FROM unirust_internal.golden_queue WHERE target::oid = relation;
$$;

-- Takes `enough` ids off the table's queue, or all that it has. The caller has locked the table.
CREATE OR REPLACE FUNCTION unirust_internal.take_golden_work(relation oid, enough int)
RETURNS bigint[] LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    its_type text;
    item record;
    places tid[] = '{}';
    ids bigint[] = '{}';
BEGIN
    -- It was left out of a dump, or dropped while a writer was adding to its queue.
    IF NOT EXISTS (SELECT FROM pg_class WHERE oid = relation) THEN
        PERFORM unirust_internal.forget_golden_table(relation);
        RETURN ids;
    END IF;
    -- This lets one transaction at a time refresh the table, and turns away an older snapshot.
    UPDATE unirust_internal.golden_table SET failures = 0, retry_at = NULL, last_error = NULL
    WHERE target::oid = relation RETURNING entity_type INTO its_type;
    -- A restore has yet to come to its row.
    IF NOT FOUND THEN
        RETURN ids;
    END IF;
    FOR item IN SELECT ctid, entity_ids FROM unirust_internal.golden_queue WHERE target::oid = relation
    LOOP
        places := places || item.ctid;
        ids := ids || item.entity_ids;
        EXIT WHEN cardinality(ids) >= enough;
    END LOOP;
    DELETE FROM unirust_internal.golden_queue WHERE ctid = ANY (places);
    IF 0 = ANY (ids) THEN
        INSERT INTO unirust_internal.golden_queue
        SELECT relation::regclass, array_agg(entity_id)
        FROM (SELECT entity_id, row_number() OVER () / 200 AS batch
              FROM unirust_internal.entity WHERE entity_type = its_type) AS numbered
        GROUP BY batch;
    END IF;
    RETURN ids;
END $$;

-- See golden_tables_refresh() in src/worker/golden_table.h. `types` are those that the caller may
-- write, or NULL for all.
CREATE OR REPLACE FUNCTION unirust_internal.refresh_golden_tables(whole boolean, types text[] = NULL)
RETURNS boolean
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp SET lock_timeout = '100ms' AS $$
DECLARE
    relation oid;
    has_more boolean = false;
BEGIN
    -- Long enough for another call to commit. Writers may be waiting for the caller's entities.
    IF whole THEN
        SET LOCAL lock_timeout = '500ms';
    END IF;
    FOR relation IN
        SELECT target::oid FROM unirust_internal.golden_queue
        EXCEPT SELECT target::oid FROM unirust_internal.golden_table
               WHERE (retry_at > now() AND NOT whole) OR entity_type <> ALL (types)
        ORDER BY 1
    LOOP
        BEGIN
            has_more := unirust_internal.refresh_golden_table(relation, whole) OR has_more;
        EXCEPTION WHEN lock_not_available OR transaction_rollback THEN
            IF whole THEN
                RAISE WARNING 'golden table % is in use, and was left to the worker', relation::regclass;
            END IF;
        WHEN OTHERS OR assert_failure OR query_canceled THEN
            -- A user's call must end when it is cancelled. The worker would only meet the table again.
            IF whole AND SQLSTATE = '57014' THEN
                RAISE;
            END IF;
            RAISE WARNING 'golden table % could not be refreshed: %', relation::regclass, SQLERRM;
            UPDATE unirust_internal.golden_table
            SET failures = failures + 1, last_error = SQLERRM,
                retry_at = clock_timestamp() + interval '250 ms' * 2 ^ least(failures, 8)
            WHERE ctid IN (SELECT ctid FROM unirust_internal.golden_table
                           WHERE target::oid = relation FOR UPDATE SKIP LOCKED);
        END;
    END LOOP;
    RETURN has_more;
END $$;

CREATE OR REPLACE FUNCTION unirust_internal.golden_relations() RETURNS SETOF oid
LANGUAGE c VOLATILE ROWS 1 AS 'MODULE_PATHNAME', 'unirust_golden_relations';

-- A column keeps its attribute when it is renamed. One that is dropped is no longer written.
CREATE OR REPLACE FUNCTION unirust_internal.follow_golden_tables() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    relation oid;
    changed record;
BEGIN
    FOR relation IN SELECT unirust_internal.golden_relations() LOOP
        IF TG_EVENT = 'table_rewrite' THEN
            -- A column may have another type now, which takes other values.
            CONTINUE WHEN pg_event_trigger_table_rewrite_oid() <> relation;
            INSERT INTO unirust_internal.golden_queue VALUES (relation::regclass, '{0}');
            PERFORM unirust_internal.wake_worker();
        ELSIF TG_EVENT = 'sql_drop' THEN
            FOR changed IN
                SELECT objsubid, address_names[3] AS name FROM pg_event_trigger_dropped_objects()
                WHERE (classid, objid) = ('pg_class'::regclass, relation)
            LOOP
                IF changed.objsubid = 0 THEN
                    PERFORM unirust_internal.forget_golden_table(relation);
                END IF;
                UPDATE unirust_internal.golden_table
                SET column_names = array_remove(column_names, changed.name),
                    attributes = array_remove(attributes,
                                              attributes[array_position(column_names, changed.name)])
                WHERE target::oid = relation AND changed.name = ANY (column_names[3:]);
            END LOOP;
        ELSE
            -- Of the ALTER commands, only a rename is reported as one on a column.
            FOR changed IN
                SELECT attname::text AS name, (unirust_internal.columns_of(objid)).names
                FROM pg_event_trigger_ddl_commands()
                JOIN pg_attribute ON (attrelid, attnum) = (objid, objsubid)
                WHERE (classid, objid) = ('pg_class'::regclass, relation)
            LOOP
                UPDATE unirust_internal.golden_table
                SET column_names = array_replace(
                    column_names,
                    (SELECT min(old) FROM unnest(column_names) AS old WHERE old <> ALL (changed.names)),
                    changed.name)
                WHERE target::oid = relation AND changed.name <> ALL (column_names);
            END LOOP;
        END IF;
    END LOOP;
END $$;
