-- Makes the router's copy of each function and view that 85_catalog.sql lists.

-- A new function or view of unirust needs a place here, or this extension cannot be created.
CREATE FUNCTION unirust_routing.route_of(name text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    chosen constant text = (SELECT route FROM (VALUES
        ('partitioned', '{records, descriptors, entities, golden_values, golden_records,
                          golden_current, conflicts, hot_keys, overrides, history}'::text[]),
        ('by_type', '{delete, must_link, cannot_link, isolate, pin, reject, entity_id, explain,
                      search, review}'),
        ('by_entity', '{current_id, golden, golden_as_known, timeline, graph}'),
        ('by_override', '{drop_override}'),
        ('ingest', '{ingest}'),
        ('ingest_rows', '{ingest_query, ingest_snapshot}'),
        ('change_rules', '{add_key, add_condition, ignore_key_value, add_strong_identifier,
                           add_constraint, drop_rule, set_attribute, set_perspective, set_profile,
                           set_threshold, drop_model}'),
        ('to_every_node', '{set_ontology, set_audit, subscribe, unsubscribe, rebuild}'),
        ('to_each_node_in_turn', '{set_shards, reset}'),
        ('to_any_node', '{normalize, similarity, score, score_pairs}'),
        ('from_most_nodes', '{ontology, rules, model}'),
        ('from_all_types', '{query, preview}'),
        ('node_by_node', '{shards, workers, attachments, golden_tables}'),
        ('not_routed', '{attach_table, detach_table, sync_table, create_golden_table, set_node}'),
        ('golden_view', '{create_golden_view}'),
        ('set_level', '{grant, revoke}'),
        -- These have a route of their own name.
        (substr(name, 9), '{delete_perspective, diagnose, erase, evaluate, key_report, poll,
                            reconcile, stats, train, verify}')) AS listed (route, names)
        WHERE substr(name, 9) = ANY (names));
BEGIN
    IF chosen IS NULL THEN
        RAISE EXCEPTION '% has no route', name
            USING HINT = 'Give it one in sql/router/80_define.sql.';
    END IF;
    RETURN chosen;
END $$;

-- The expression for a call of the function. It runs under the caller's search_path.
CREATE FUNCTION unirust_routing.call_of(its pg_proc, writes boolean) RETURNS text LANGUAGE sql AS $$
    SELECT format('ROW(%L, %L, %L, %L, ARRAY[%s]::pg_catalog.text[], ARRAY[%s]::pg_catalog.text[], '
                  '%s, pg_catalog.current_setting(''search_path''))',
                  its.proname, CASE WHEN its.proretset THEN 'rows' ELSE 'value' END, writes,
                  coalesce(array_agg(name ORDER BY place), '{}'),
                  string_agg(value, ', ' ORDER BY place), string_agg(type, ', ' ORDER BY place),
                  coalesce(min('$' || place) FILTER (WHERE name = 'records'), 'NULL'))
    FROM (SELECT place, its.proargnames[place] AS name,
                 format(CASE WHEN its.proargnames[place] = 'records' THEN 'NULL'
                             WHEN typname = 'text' THEN '$%s'
                             ELSE 'unirust_routing.as_text($%s)' END, place) AS value,
                 CASE typtype
                     WHEN 'p'
                     THEN format('unirust_routing.type_on_node(pg_catalog.pg_typeof($%s))', place)
                     ELSE quote_literal(unirust_routing.type_on_node(oid)) END AS type
          FROM unnest(its.proargtypes) WITH ORDINALITY AS argument (oid, place)
          JOIN pg_type USING (oid)) AS arguments
$$;

CREATE FUNCTION unirust_routing.define_function(
    name text, arguments text, result text, traits text, comment text)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    route constant text = unirust_routing.route_of(name);
    header constant text = format(
        'FUNCTION %s.%I(%s) RETURNS %s LANGUAGE sql %s', unirust_routing.home(), name,
        replace(arguments, 'unirust_internal.', 'unirust_routing.'), result, traits);
    columns constant text =
        coalesce(substring(result FROM '^TABLE(.*)'), '(value ' || result || ')');
    its pg_proc;
    writes boolean;
    body text;
BEGIN
    -- With no body at first, so that the server parses the arguments.
    EXECUTE format('CREATE %s AS %L', header, '');
    SELECT * INTO STRICT its FROM pg_proc
    WHERE (pronamespace, proname, prosrc) = (unirust_routing.home(), name, '');
    -- The routes named here commit nothing before the caller does.
    writes := its.provolatile = 'v' AND route NOT IN ('poll', 'golden_view', 'not_routed');
    body := format('unirust_routing.%I(%s)', route, unirust_routing.call_of(its, writes));
    body := CASE result WHEN 'void' THEN 'SELECT ' || body ELSE format(
        'SELECT * FROM pg_catalog.json_to_recordset(%s) AS answer %s', body, columns) END;
    IF writes THEN
        body := format('SELECT unirust_routing.begin_write(%L); %s', name, body);
    END IF;
    EXECUTE format('CREATE OR REPLACE %s AS %L', header, body);
    EXECUTE format('COMMENT ON FUNCTION %s IS %L', its.oid::regprocedure, comment);
END $$;

-- As the invoker's, so that postgres_fdw takes the reader's login and not the view owner's.
CREATE FUNCTION unirust_routing.define_view(name text, columns text, comment text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    route constant text = unirust_routing.route_of(name);
    view constant text = format('%s.%I', unirust_routing.home(), name);
BEGIN
    -- A node's tables are not known here, so they go by name.
    columns := concat(replace(columns, ' regclass', ' text'),
                      CASE route WHEN 'node_by_node' THEN ', node text' END);
    EXECUTE format('CREATE VIEW %s WITH (security_invoker) AS %s', view, CASE route
        WHEN 'partitioned' THEN unirust_routing.partitioned_query(name, columns)
        ELSE format('SELECT * FROM json_to_recordset(unirust_routing.%I('
                    'ROW(%L, ''view'', false, NULL, NULL, NULL, NULL, NULL))) AS answer (%s)',
                    route, name, columns) END);
    EXECUTE format('COMMENT ON VIEW %s IS %L', view, comment);
END $$;
