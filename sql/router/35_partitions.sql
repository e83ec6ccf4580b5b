-- A view of types reads a table that has a foreign partition for each node. postgres_fdw keeps one
-- snapshot of a node for a whole transaction, so these functions read the holdings through it too.

-- A node's holding of one type, or for NULL those of all types that are arriving there.
CREATE FUNCTION unirust_routing.holdings_in_snapshot(node int, wanted text)
RETURNS SETOF unirust_routing.holding LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY EXECUTE format(
        'SELECT %1$s, entity_type, state, peer, move, NULL::boolean '
        'FROM unirust_routing.holdings_%1$s WHERE %2$s', node,
        CASE WHEN wanted IS NULL THEN 'state = ''arriving''' ELSE 'entity_type = $1' END)
            USING wanted;
END $$;

-- The node that has the type, or 0.
CREATE FUNCTION unirust_routing.owner_in_snapshot(wanted text) RETURNS int
LANGUAGE plpgsql STABLE AS $$
DECLARE
    number int = unirust_routing.last_seen_on(wanted);
    holdings unirust_routing.holding[] = '{}';
    unreachable int;
BEGIN
    PERFORM unirust_routing.hold_gate();
    IF number IS NOT NULL
        AND EXISTS (SELECT FROM unirust_routing.holdings_in_snapshot(number, wanted)
                    WHERE state IN ('here', 'leaving')) THEN
        RETURN number;
    END IF;
    FOREACH number IN ARRAY unirust_routing.all_nodes() LOOP
        BEGIN
            EXECUTE format('SELECT $1 || ARRAY(SELECT ROW(%1$s, h.*)::unirust_routing.holding '
                           'FROM unirust_routing.holdings_%1$s AS h WHERE entity_type = $2)',
                           number)
            INTO holdings USING holdings, wanted;
        EXCEPTION WHEN connection_exception THEN
            unreachable := number;
        END;
    END LOOP;
    -- Reading the node that did not answer raises the error that names it.
    RETURN coalesce((SELECT node FROM unirust_routing.owners(holdings)), unreachable, 0);
END $$;

-- The hash of a type is the number of its node, so that the server itself prunes the other nodes'
-- partitions. The constant cancels the one that the server adds, in hash_combine64().
CREATE FUNCTION unirust_routing.partition_hash(entity_type text, seed bigint) RETURNS bigint
LANGUAGE sql STABLE STRICT AS $$
    SELECT CASE entity_type WHEN '' THEN 0 ELSE unirust_routing.owner_in_snapshot(entity_type) END
           - x'49a0f4dd15e5a8e3'::bigint
$$;

CREATE OPERATOR CLASS unirust_routing.by_node FOR TYPE text USING hash AS
    OPERATOR 1 =, FUNCTION 1 hashtext(text),
        FUNCTION 2 unirust_routing.partition_hash(text, bigint);

-- The types that a partition's node must not show. Every row needs them, so they are kept in a
-- setting for as long as the snapshots last.
CREATE FUNCTION unirust_routing.hidden_types(partition oid) RETURNS text LANGUAGE sql STABLE AS $$
    WITH arriving AS (
        SELECT holding.* FROM pg_class,
               unirust_routing.holdings_in_snapshot(substring(relname FROM '\d+$')::int,
                                                    NULL) AS holding
        WHERE oid = partition)
    SELECT set_config('unirust_routing.hidden_' || partition, ARRAY(
        SELECT entity_type FROM unirust_routing.not_in_force(ARRAY(
            SELECT arriving::unirust_routing.holding FROM arriving
            UNION ALL
            SELECT source
            FROM arriving, unirust_routing.holdings_in_snapshot(peer, entity_type) AS source))
        )::text, true)
$$;

-- The first part of the key is always empty, and the view compares it with a value that the planner
-- does not know. So nodes are pruned at each execution, and a saved plan follows a type that moves.
CREATE FUNCTION unirust_routing.partitioned_query(name text, columns text) RETURNS text
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE unirust_routing.%I (%s) PARTITION BY HASH '
                   '("left"(entity_type, 0) unirust_routing.by_node, '
                   'entity_type unirust_routing.by_node)', name, columns);
    EXECUTE format('GRANT SELECT ON unirust_routing.%I TO PUBLIC', name);
    RETURN format($query$
        SELECT nodes.* FROM unirust_routing.gate, unirust_routing.%I AS nodes
        WHERE unirust_routing.hold_gate() AND "left"(entity_type, 0) = concat('')
          AND entity_type <> ALL (coalesce(
            nullif(current_setting('unirust_routing.hidden_' || nodes.tableoid, true), ''),
            unirust_routing.hidden_types(nodes.tableoid))::text[])$query$, name);
END $$;

-- These are not members of the extension, so a dump has them.
CREATE FUNCTION unirust_routing.create_foreign_tables(node int, its_schema text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    remote record;
    created text;
BEGIN
    FOR remote IN
        SELECT its_schema AS schema, relname::text AS name, oid::regclass AS parent,
               string_agg(format('%I %s %s', attname, format_type(atttypid, atttypmod),
                                 'COLLATE ' || nullif(attcollation, 0)::regcollation),
                          ', ' ORDER BY attnum) AS columns
        FROM pg_class JOIN pg_attribute ON attrelid = oid AND attnum > 0
        WHERE relnamespace = 'unirust_routing'::regnamespace AND relkind = 'p' GROUP BY oid
        UNION ALL
        VALUES ('unirust_node', 'holdings', NULL::regclass,
                'entity_type text COLLATE "C", state text, peer int, move uuid, '
                'has_records boolean'),
               ('unirust_node', 'polls', NULL, 'consumer text, max_rows int, changes jsonb')
    LOOP
        created := format('unirust_routing.%I', remote.name || '_' || node);
        EXECUTE format('CREATE FOREIGN TABLE %s (%s) SERVER %I '
                       'OPTIONS (schema_name %L, table_name %L)',
                       created, remote.columns, unirust_routing.node_name(node), remote.schema,
                       remote.name);
        IF remote.parent IS NULL THEN
            EXECUTE format('GRANT SELECT, INSERT ON %s TO PUBLIC', created);
        ELSE
            -- Attaching, unlike PARTITION OF, lets readers carry on.
            EXECUTE format('ALTER TABLE %s ATTACH PARTITION %s '
                           'FOR VALUES WITH (MODULUS %s, REMAINDER %s)',
                           remote.parent, created, unirust_routing.node_limit(), node);
        END IF;
    END LOOP;
END $$;
