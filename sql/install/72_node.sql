-- Callers reach these objects under their own roles, so the schema is open and each has its level.
DO $$
BEGIN
    EXECUTE format('CREATE SCHEMA unirust_node AUTHORIZATION %s',
                   (SELECT extowner::regrole FROM pg_extension WHERE extname = 'unirust'));
END $$;
COMMENT ON SCHEMA unirust_node IS 'What unirust_router asks of a node; not an interface.';
GRANT USAGE ON SCHEMA unirust_node TO PUBLIC;

-- Waits for open writers, keeps new ones out until commit, and makes them read `node` and `fence`
-- again. A change to which rows those have comes between two calls of this.
CREATE OR REPLACE FUNCTION unirust_internal.restamp() RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME', 'unirust_restamp';

CREATE OR REPLACE FUNCTION unirust_node.home() RETURNS regnamespace
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'unirust'
$$;

CREATE OR REPLACE FUNCTION unirust_internal.node_number() RETURNS int
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT coalesce((SELECT number FROM unirust_internal.node), 0)
$$;

-- The node numbers under which this store has made ids that may be in use, here or elsewhere.
CREATE OR REPLACE FUNCTION unirust_internal.used_numbers() RETURNS int[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT ARRAY(SELECT unnest(earlier_numbers) FROM unirust_internal.node
                 UNION
                 SELECT unirust_internal.node_number()
                 WHERE EXISTS (SELECT FROM unirust_internal.record
                               UNION ALL SELECT FROM unirust_internal.override
                               UNION ALL SELECT FROM unirust_internal.value_override
                               UNION ALL SELECT FROM unirust_internal.change
                               UNION ALL SELECT FROM unirust_internal.history
                               UNION ALL SELECT FROM unirust_internal.fence)
                 ORDER BY 1)
$$;

CREATE OR REPLACE FUNCTION @extschema@.unirust_set_node(n int) RETURNS void
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    used int[];
BEGIN
    -- The topmost bit is the sign, and ids are positive.
    IF n IS NULL OR n NOT BETWEEN 0 AND 32767 THEN
        RAISE EXCEPTION 'a node''s number must be from 0 to 32767'
            USING ERRCODE = 'invalid_parameter_value';
    END IF;
    PERFORM unirust_internal.restamp();
    used := unirust_internal.used_numbers();
    DELETE FROM unirust_internal.node;
    INSERT INTO unirust_internal.node VALUES (n, used);
    PERFORM unirust_internal.restamp();
END $$;
COMMENT ON FUNCTION @extschema@.unirust_set_node IS
    'Sets the number of this node, which becomes the top 16 bits of the ids that it makes.';

-- Runs a query for the router. A failure is returned, so that the router hears from every node of a
-- call, and can raise the error as it was.
CREATE OR REPLACE FUNCTION unirust_node.run(
    query text, settings jsonb, OUT answer json, OUT failure jsonb)
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    detail pg_catalog.text;
    hint pg_catalog.text;
BEGIN
    PERFORM pg_catalog.set_config(key, value, true) FROM pg_catalog.jsonb_each_text(settings);
    PERFORM pg_catalog.set_config('search_path', pg_catalog.concat_ws(
        ', ', unirust_node.home(), nullif(pg_catalog.current_setting('search_path'), '')), true);
    EXECUTE pg_catalog.format(
        'SELECT coalesce(pg_catalog.json_agg(answer.*), ''[]'') FROM (%s) AS answer', query)
    INTO answer;
EXCEPTION WHEN OTHERS OR assert_failure THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    failure := pg_catalog.jsonb_build_object('code', SQLSTATE, 'message', SQLERRM,
                                             'detail', detail, 'hint', hint);
END $$;

-- Each type that this node has, or has a fence for. The nodes, and not the router, hold this truth:
-- what they commit stays, even if the router's own transaction then fails.
CREATE OR REPLACE VIEW unirust_node.holdings AS
SELECT listed.*,
       EXISTS (SELECT FROM unirust_internal.entity AS e WHERE e.entity_type = listed.entity_type
               UNION ALL
               SELECT FROM unirust_internal.override AS o WHERE o.entity_type = listed.entity_type
               UNION ALL
               SELECT FROM unirust_internal.value_override AS v
               WHERE v.entity_type = listed.entity_type
               OFFSET 0) AS has_records -- or overrides, which outlive them
FROM unirust_internal.gate, (
    SELECT entity_type, state, peer, move FROM unirust_internal.fence
    UNION ALL
    SELECT DISTINCT name, 'here', NULL::int, NULL::uuid FROM unirust_internal.entity_type
    WHERE name NOT IN (SELECT entity_type FROM unirust_internal.fence)) AS listed
WHERE unirust_internal.may_read(listed.entity_type);

-- True, or else SQLSTATE UR001, upon which the router looks for the type elsewhere.
CREATE OR REPLACE FUNCTION unirust_node.holds(wanted text, states text[]) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM unirust_node.holdings WHERE entity_type = wanted
                   AND state = ANY (states))
    THEN
        RAISE EXCEPTION 'entity type "%" is not on this node', wanted USING ERRCODE = 'UR001';
    END IF;
    RETURN true;
END $$;

-- Another node is about to rely on this transaction, so its commit must outlast a crash.
CREATE OR REPLACE FUNCTION unirust_internal.commit_durably() RETURNS void
LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    SELECT set_config('synchronous_commit', 'on', true)
    WHERE current_setting('synchronous_commit') = 'off'
$$;

-- Makes a new type this node's, before its first record is sent.
CREATE OR REPLACE FUNCTION unirust_node.claim(wanted text) RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME', 'unirust_claim';

CREATE OR REPLACE FUNCTION unirust_internal.claim(wanted text) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF octet_length(wanted) BETWEEN 1 AND 255 IS NOT TRUE THEN
        RAISE EXCEPTION 'an entity type has from 1 to 255 bytes'
            USING ERRCODE = 'invalid_parameter_value';
    END IF;
    PERFORM unirust_internal.commit_durably();
    INSERT INTO unirust_internal.entity_type
    SELECT wanted WHERE NOT EXISTS (SELECT FROM unirust_node.holdings WHERE entity_type = wanted);
END $$;

-- Its records, and one for each type. A large store is not counted, but estimated.
CREATE OR REPLACE FUNCTION unirust_node.load() RETURNS bigint
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT CASE WHEN estimate > 1000000 THEN estimate
                ELSE (SELECT count(*) FROM unirust_internal.record) END
           + (SELECT count(*) FROM unirust_node.holdings WHERE state = 'here')
    FROM unirust_internal.gate,
         (SELECT sum(reltuples)::bigint FROM pg_class JOIN pg_inherits ON inhrelid = oid
          WHERE inhparent = 'unirust_internal.record'::regclass) AS shards (estimate)
$$;

-- Gathers the rows of a query that ran on the router in pg_temp.unirust_staged. `columns` starts
-- that table afresh, and NULL for both arguments leaves the session with no temporary objects.
CREATE OR REPLACE FUNCTION unirust_node.stage(columns text, rows text[]) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF rows IS NOT NULL THEN
        EXECUTE 'INSERT INTO pg_temp.unirust_staged '
                'SELECT * FROM unnest($1::pg_temp.unirust_staged[])' USING rows;
        RETURN;
    END IF;
    DISCARD TEMP;
    IF columns IS NOT NULL THEN
        EXECUTE format('CREATE TEMP TABLE unirust_staged (%s)', columns);
    END IF;
END $$;

-- Inserting a row polls. That lets the router poll through postgres_fdw, whose transaction on the
-- node ends with the consumer's own.
CREATE OR REPLACE VIEW unirust_node.polls AS
SELECT NULL::text AS consumer, NULL::int AS max_rows, NULL::jsonb AS changes WHERE false;

CREATE OR REPLACE FUNCTION unirust_internal.poll_on_insert() RETURNS trigger
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format('SELECT coalesce(jsonb_agg(change), ''[]'') '
                   'FROM %s.unirust_poll($1, $2) AS change', unirust_node.home())
    INTO NEW.changes USING NEW.consumer, NEW.max_rows;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER poll INSTEAD OF INSERT ON unirust_node.polls
    FOR EACH ROW EXECUTE FUNCTION unirust_internal.poll_on_insert();
