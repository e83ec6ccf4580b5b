-- Adding nodes, and the view of them.

-- No error shows any of the string, which may hold a password.
CREATE FUNCTION unirust_routing.parse_connection(connection text) RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
    pair constant text =
        $pattern$\s*(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)+))\s*$pattern$;
    options constant jsonb = (
        SELECT jsonb_object_agg(part[1],
                                regexp_replace(coalesce(part[2], part[3]), '\\(.)', '\1', 'g'))
        FROM regexp_matches(connection, pair, 'g') AS part);
BEGIN
    -- Without dbname, each role would reach the database of its own name. And where PL/Proxy finds
    -- "user=" in a string, it ignores the caller's login.
    IF (regexp_replace(connection, pair, '', 'g') = '' AND options ? 'dbname'
        AND (options - '{user,password}'::text[])::text !~ 'user=') IS NOT TRUE
    THEN
        RAISE EXCEPTION 'connection must be a list of keyword=value that has a dbname'
            USING ERRCODE = 'invalid_parameter_value',
                  HINT = 'For example: host=north dbname=unirust';
    END IF;
    -- So that a call soon fails when a node's machine has gone silent.
    RETURN '{"connect_timeout": 5, "tcp_user_timeout": 5000, "keepalives_idle": 2,
             "keepalives_interval": 1}' || options;
END $$;

-- Gives a foreign server these options, in place of those whose names match `replaced`.
CREATE FUNCTION unirust_routing.set_server(name text, wrapper text, replaced text, options text)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    present constant pg_foreign_server = (SELECT s FROM pg_foreign_server AS s
                                          WHERE srvname = name);
BEGIN
    PERFORM unirust_routing.run_unseen(CASE
        WHEN present.oid IS NULL
        THEN format('CREATE SERVER %I FOREIGN DATA WRAPPER %I OPTIONS (%s)', name, wrapper, options)
        ELSE format('ALTER SERVER %I OPTIONS (%s%s)', name, (
            SELECT string_agg(format('DROP %I, ', option_name), '')
            FROM pg_options_to_table(present.srvoptions)
            WHERE option_name ~ replaced), options) END);
END $$;

-- PL/Proxy wants a power of two of partitions. No call goes to those that are not nodes.
CREATE FUNCTION unirust_routing.list_nodes_for_proxy() RETURNS void LANGUAGE sql AS $$
    SELECT unirust_routing.set_server('unirust_cluster', 'plproxy', '^p\d+$', string_agg(
        format('p%s %L', number, coalesce(connection, filler)), ', ' ORDER BY number))
    FROM (SELECT min(connection), max(number)
          FROM unirust_routing.node) AS listed (filler, highest),
         generate_series(0, (SELECT min(1 << bits) - 1 FROM generate_series(1, 16) AS bits
                             WHERE 1 << bits > highest)) AS number
    LEFT JOIN unirust_routing.node USING (number)
$$;

CREATE FUNCTION unirust_routing.connect(node_name text, node_number int, given text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    parsed constant jsonb = unirust_routing.parse_connection(given);
    options constant jsonb = parsed - '{user,password}'::text[];
    login constant jsonb = parsed - ARRAY(SELECT jsonb_object_keys(options));
    present jsonb;
BEGIN
    PERFORM unirust_routing.set_server(node_name, 'postgres_fdw', '',
                                       string_agg(format('%I %L', key, value), ', '))
    FROM jsonb_each_text('{"fetch_size": 2000}' || options);
    INSERT INTO unirust_routing.node
    SELECT node_number, node_name,
           string_agg(format('%s=''%s''', key, regexp_replace(value, '[''\\]', '\\\&', 'g')), ' ')
    FROM jsonb_each_text(options)
    ON CONFLICT (name) DO UPDATE SET connection = excluded.connection;
    PERFORM unirust_routing.list_nodes_for_proxy();
    SELECT mapping.options INTO present FROM unirust_routing.mappings() AS mapping
    WHERE (server, role) = ('unirust_cluster', current_user);
    IF present IS NULL THEN
        PERFORM unirust_routing.run_unseen(
            format('CREATE USER MAPPING FOR CURRENT_USER SERVER unirust_cluster %s',
                   unirust_routing.options_clause(login)));
    ELSIF NOT jsonb_build_object('user', current_user) || present @> login THEN
        RAISE EXCEPTION 'role "%" already has another login for the nodes', current_user
            USING ERRCODE = 'invalid_parameter_value',
                  HINT = 'One login serves for all nodes. Change it with ALTER USER MAPPING.';
    END IF;
    PERFORM unirust_routing.copy_logins();
END $$;

CREATE FUNCTION unirust_routing.describe(node int) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    version constant text = (SELECT extversion FROM pg_extension WHERE extname = 'unirust_router');
    facts jsonb;
BEGIN
    facts := unirust_routing.ask(node,
        'SELECT extversion AS version, nspname AS schema, '
        'unirust_internal.node_number() AS number, unirust_internal.used_numbers() AS used, '
        'ARRAY(SELECT entity_type FROM unirust_node.holdings WHERE state <> ''left'') AS types '
        'FROM pg_extension JOIN pg_namespace ON pg_namespace.oid = extnamespace '
        'WHERE extname = ''unirust''') -> 0;
    IF facts ->> 'version' <> version THEN
        RAISE invalid_schema_name;
    END IF;
    RETURN facts;
EXCEPTION WHEN invalid_schema_name THEN
    RAISE EXCEPTION 'node "%" does not have version % of the extension unirust',
        unirust_routing.node_name(node), version USING ERRCODE = 'object_not_in_prerequisite_state';
END $$;

CREATE FUNCTION unirust_routing.join_cluster(name text, connection text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    members constant int[] = ARRAY(SELECT number FROM unirust_routing.node ORDER BY 1);
    taken constant int[] = members || ARRAY(
        SELECT jsonb_array_elements(unirust_routing.describe(member) -> 'used')::int
        FROM unnest(members) AS member);
    free constant int = (SELECT min(n) FROM generate_series(1, cardinality(taken) + 1) AS n
                         WHERE n <> ALL (taken));
    facts jsonb;
    its_number int;
    clash int;
BEGIN
    PERFORM unirust_routing.connect(name, free, connection);
    facts := unirust_routing.describe(free);
    its_number := coalesce(nullif((facts -> 'number')::int, 0), free);
    SELECT min(value::int) INTO clash
    FROM jsonb_array_elements(facts -> 'used' || to_jsonb(its_number))
    WHERE value::int = ANY (taken);
    IF clash IS NOT NULL THEN
        RAISE EXCEPTION 'node "%" has made or would make ids under number %, as the cluster has',
            name, clash
            USING ERRCODE = 'duplicate_object',
                  HINT = 'It may be a node already, or a copy of one. Otherwise add an empty '
                         'database, and send the records through the router.';
    ELSIF its_number >= unirust_routing.node_limit() THEN
        RAISE EXCEPTION 'the number of a routed node must be less than %',
            unirust_routing.node_limit()
            USING ERRCODE = 'program_limit_exceeded';
    END IF;
    UPDATE unirust_routing.node SET number = its_number WHERE number = free;
    PERFORM unirust_routing.list_nodes_for_proxy();
    PERFORM unirust_routing.create_foreign_tables(its_number, facts ->> 'schema');
    -- This refuses a type that has records in the cluster too.
    PERFORM unirust_routing.note_placement(entity_type, node)
    FROM unirust_routing.locate(ARRAY(SELECT jsonb_array_elements_text(facts -> 'types')));
    IF members <> '{}' THEN
        PERFORM unirust_routing.tell(its_number, 'unirust_internal.adopt_setup',
            unirust_routing.ask(members[1],
                                'SELECT unirust_internal.export_setup()') -> 0 ->> 'export_setup');
    END IF;
    PERFORM unirust_routing.tell(its_number, 'unirust_set_node', its_number::text);
END $$;

CREATE FUNCTION @extschema@.unirust_add_node(name text, connection text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    known int;
BEGIN
    PERFORM unirust_routing.begin_write('unirust_add_node');
    IF (octet_length(name) BETWEEN 1 AND 63 AND name <> 'unirust_cluster') IS NOT TRUE THEN
        RAISE EXCEPTION 'a node''s name has from 1 to 63 bytes, and is not unirust_cluster'
            USING ERRCODE = 'invalid_parameter_value';
    END IF;
    PERFORM unirust_routing.lock_cluster();
    SELECT number INTO known FROM unirust_routing.node WHERE node.name = unirust_add_node.name;
    IF known IS NOT NULL THEN
        PERFORM unirust_routing.connect(name, known, connection);
        IF (unirust_routing.describe(known) -> 'number')::int <> known THEN
            RAISE EXCEPTION 'node "%" exists, and that connection leads to another database', name
                USING ERRCODE = 'duplicate_object';
        END IF;
    ELSIF EXISTS (SELECT FROM pg_foreign_server WHERE srvname = name) THEN
        RAISE EXCEPTION 'server "%" already exists', name USING ERRCODE = 'duplicate_object';
    ELSE
        PERFORM unirust_routing.require_same_rules()
        WHERE EXISTS (SELECT FROM unirust_routing.node);
        PERFORM unirust_routing.join_cluster(name, connection);
    END IF;
END $$;
COMMENT ON FUNCTION @extschema@.unirust_add_node IS
    'Adds a database that has unirust to the cluster, or gives a node a new connection.';
REVOKE ALL ON FUNCTION @extschema@.unirust_add_node FROM PUBLIC;

CREATE FUNCTION unirust_routing.read_nodes()
RETURNS TABLE (name text, number int, connection text, state text, types bigint, records bigint,
               rules_differ boolean, error text)
LANGUAGE sql AS $$
    SELECT name, number, connection,
           CASE WHEN totals.failure ->> 'code' = '08006' THEN 'down' ELSE 'up' END,
           (totals.answer -> 0 ->> 'types')::bigint, (totals.answer -> 0 ->> 'records')::bigint,
           CASE WHEN rules.failure IS NULL
               THEN rules.answer::text <> unirust_routing.commonest(all_rules)::text END,
           (totals.failure ->> 'message')
               || coalesce(': ' || nullif(totals.failure ->> 'detail', ''), '')
    FROM unirust_routing.survey_rules() AS all_rules, unnest(all_rules) AS rules
    JOIN unnest(unirust_routing.survey(
        'SELECT records, (SELECT count(*) FROM unirust_node.holdings WHERE state <> ''left'') '
        'AS types FROM unirust_stats')) AS totals USING (node)
    JOIN unirust_routing.node AS listed ON number = rules.node
    WHERE EXISTS (SELECT FROM unirust_routing.node) ORDER BY number
$$;

CREATE VIEW @extschema@.unirust_nodes AS SELECT * FROM unirust_routing.read_nodes();
COMMENT ON VIEW @extschema@.unirust_nodes IS
    'Each node, whether it answers, what it holds, and whether its rules differ from most nodes''.';
