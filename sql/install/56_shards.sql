CREATE OR REPLACE FUNCTION unirust_internal.tablespace_clause(relation regclass) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT 'TABLESPACE ' || quote_ident(spcname)
    FROM pg_class, pg_database, pg_tablespace
    WHERE pg_class.oid = relation AND datname = current_database()
      AND pg_tablespace.oid = coalesce(nullif(reltablespace, 0), dattablespace)
$$;

-- The new shard is set up like `model`: its tablespace, storage settings, indexes and grants.
CREATE OR REPLACE FUNCTION unirust_internal.create_shard(shard text, model regclass, fillfactor int)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    its constant pg_class = (SELECT c FROM pg_class AS c WHERE oid = model);
    settings text = 'fillfactor = ' || fillfactor;
    given record;
BEGIN
    IF its.relispartition THEN
        SELECT string_agg(format('%s%I = %L', prefix, option_name, option_value), ', ') INTO settings
        FROM (VALUES ('', its.oid), ('toast.', its.reltoastrelid)) AS part (prefix, oid)
        JOIN pg_class USING (oid), pg_options_to_table(reloptions);
    END IF;
    EXECUTE format('CREATE TABLE %s (LIKE %s INCLUDING ALL) USING heap %s %s', shard, model,
                   'WITH (' || settings || ')',
                   CASE WHEN its.relispartition OR its.reltablespace <> 0
                        THEN unirust_internal.tablespace_clause(model) END);
    EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', shard);
    FOR given IN SELECT * FROM aclexplode(its.relacl) WHERE grantee <> its.relowner LOOP
        EXECUTE format('GRANT %s ON %s TO %s %s', given.privilege_type, shard,
                       CASE given.grantee WHEN 0 THEN 'PUBLIC' ELSE given.grantee::regrole::text END,
                       CASE WHEN given.is_grantable THEN 'WITH GRANT OPTION' END);
    END LOOP;
END $$;

-- Gives a table exactly `count` shards, and keeps those that exist, with all that a DBA has set.
-- Attaching a finished table, unlike CREATE TABLE ... PARTITION OF, lets readers carry on.
CREATE OR REPLACE FUNCTION unirust_internal.attach_shards(name text, count int, fillfactor int)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parent constant text = 'unirust_internal.' || name;
    existing constant regclass[] = ARRAY(
        SELECT relation FROM generate_series(0, 255) AS i, to_regclass(parent || '_' || i) AS relation
        WHERE relation IS NOT NULL ORDER BY i);
    shard text;
BEGIN
    FOR number IN 0 .. greatest(count, cardinality(existing)) - 1 LOOP
        shard := parent || '_' || number;
        IF number >= count THEN
            EXECUTE format('DROP TABLE %s', shard);
            CONTINUE;
        END IF;
        IF to_regclass(shard) IS NULL THEN
            PERFORM unirust_internal.create_shard(
                shard, coalesce(existing[1 + number % nullif(cardinality(existing), 0)],
                                parent::regclass), fillfactor);
        END IF;
        IF NOT (SELECT relispartition FROM pg_class WHERE oid = shard::regclass) THEN
            EXECUTE format('ALTER TABLE %s ATTACH PARTITION %s '
                           'FOR VALUES WITH (MODULUS %s, REMAINDER %s)', parent, shard, count, number);
        END IF;
    END LOOP;
END $$;

-- Sets the records and entities aside, and leaves the shards empty and detached.
CREATE OR REPLACE FUNCTION unirust_internal.begin_resharding() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parents constant regclass[] = '{unirust_internal.record, unirust_internal.entity,
                                    unirust_internal.key, unirust_internal.term}';
    shard record;
    moved text;
BEGIN
    -- Logical replication carries no DDL, so the two sides would come to have different shards.
    IF EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = 'unirust_internal.ontology'::regclass)
       OR EXISTS (SELECT FROM pg_publication_tables, pg_replication_slots
                  WHERE schemaname = 'unirust_internal' AND database = current_database()) THEN
        RAISE EXCEPTION 'cannot change the number of shards during logical replication'
            USING ERRCODE = 'object_in_use', HINT = 'Drop the subscription first.';
    END IF;
    FOREACH moved IN ARRAY '{record, entity}'::text[] LOOP
        EXECUTE format('CREATE UNLOGGED TABLE unirust_internal.moving_%1$s %2$s '
                       'AS TABLE unirust_internal.%1$s', moved,
                       unirust_internal.tablespace_clause(format('unirust_internal.%s_0', moved)));
    END LOOP;
    TRUNCATE unirust_internal.ontology, unirust_internal.record, unirust_internal.entity,
             unirust_internal.key, unirust_internal.term;
    FOR shard IN SELECT * FROM pg_inherits WHERE inhparent = ANY (parents::oid[]) LOOP
        EXECUTE format('ALTER TABLE %s DETACH PARTITION %s', shard.inhparent::regclass,
                       shard.inhrelid::regclass);
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION unirust_internal.end_resharding() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO unirust_internal.record TABLE unirust_internal.moving_record;
    INSERT INTO unirust_internal.entity TABLE unirust_internal.moving_entity;
    DROP TABLE unirust_internal.moving_record, unirust_internal.moving_entity;
END $$;

-- TRUNCATE keeps the tables' settings, and reaches a logical subscriber.
CREATE OR REPLACE FUNCTION unirust_internal.erase_records() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    TRUNCATE unirust_internal.ontology, unirust_internal.record, unirust_internal.entity,
             unirust_internal.key, unirust_internal.term, unirust_internal.entity_type,
             unirust_internal.redirect, unirust_internal.audit_commit, unirust_internal.history,
             unirust_internal.past_record, unirust_internal.past_redirect;
    UPDATE unirust_internal.audit SET since = clock_timestamp();
    -- The views of these do not check the snapshot, so an older one must still see the rows.
    DELETE FROM unirust_internal.override;
    DELETE FROM unirust_internal.value_override;
    DELETE FROM unirust_internal.orphan;
    DELETE FROM unirust_internal.hot_key;
    DELETE FROM unirust_internal.dirty;
    DELETE FROM unirust_internal.tally;
    DELETE FROM unirust_internal.snapshot_time;
END $$;

CREATE OR REPLACE FUNCTION unirust_internal.guard_tables() RETURNS event_trigger
LANGUAGE c AS 'MODULE_PATHNAME', 'unirust_guard_tables';
