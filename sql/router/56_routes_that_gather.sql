-- The routes that read from every node, and put the answers together.

CREATE FUNCTION unirust_routing.from_most_nodes(call unirust_routing.call) RETURNS json
LANGUAGE sql AS $$
    SELECT unirust_routing.commonest(unirust_routing.survey(unirust_routing.query_of(call)))
$$;

-- Every node's rows, with its name in a further column.
CREATE FUNCTION unirust_routing.node_by_node(call unirust_routing.call) RETURNS json
LANGUAGE sql AS $$
    SELECT json_agg(fields::jsonb || jsonb_build_object('node', unirust_routing.node_name(node)))
    FROM unirust_routing.rows_of(unirust_routing.require(
        unirust_routing.survey(unirust_routing.query_of(call))))
$$;

-- The rows of a query that has a column entity_type, with each type from one node alone.
CREATE FUNCTION unirust_routing.gather_types(query text) RETURNS SETOF json LANGUAGE sql AS $$
    WITH answers AS MATERIALIZED (
        SELECT * FROM unirust_routing.rows_of(unirust_routing.require(unirust_routing.survey(format(
            'SELECT (SELECT json_agg(found.*) FROM (%s) AS found) AS found, '
            '(SELECT json_agg(fence) FROM (SELECT entity_type, state, peer, move '
            'FROM unirust_node.holdings WHERE state <> ''here'') AS fence) AS fences', query))))
    ), hidden AS MATERIALIZED (
        SELECT * FROM unirust_routing.not_in_force(unirust_routing.holdings_in(ARRAY(
            SELECT ROW(node, fields ->> 'fences', NULL)::unirust_routing.reply FROM answers))))
    SELECT found FROM answers, json_array_elements((fields ->> 'found')::json) AS found
    WHERE (node, found ->> 'entity_type') IN (SELECT node, entity_type FROM hidden) IS NOT TRUE
$$;

CREATE FUNCTION unirust_routing.from_all_types(call unirust_routing.call) RETURNS json
LANGUAGE sql AS $$
    SELECT CASE WHEN unirust_routing.argument(call, 'entity_type') IS NOT NULL
                THEN unirust_routing.by_type(call)
                ELSE (SELECT json_agg(found)
                      FROM unirust_routing.gather_types(
                          unirust_routing.query_of(call)) AS found) END
$$;

-- A node takes an arriving type off its totals, and gives it as a row that may then be left out.
CREATE FUNCTION unirust_routing.stats(call unirust_routing.call) RETURNS json LANGUAGE sql AS $$
    SELECT unirust_routing.add_up(ARRAY(
        SELECT found -> 'totals' FROM unirust_routing.gather_types($query$
        WITH arriving AS (SELECT entity_type FROM unirust_node.holdings WHERE state = 'arriving')
        SELECT NULL AS entity_type, to_json(stats) AS totals FROM unirust_stats AS stats
        UNION ALL
        SELECT CASE sign WHEN 1 THEN entity_type END,
               json_build_object('records', sum(sign * record_count), 'entities', sum(sign))
        FROM unirust_entities JOIN arriving USING (entity_type), unnest('{1,-1}'::int[]) AS sign
        WHERE EXISTS (TABLE arriving) GROUP BY entity_type, sign$query$) AS found))
$$;

CREATE FUNCTION unirust_routing.verify(call unirust_routing.call) RETURNS json LANGUAGE sql AS $$
    SELECT json_agg(finding || jsonb_build_object(
        'detail', format('on node "%s": %s', finding ->> 'node', finding ->> 'detail')))
    FROM jsonb_array_elements(unirust_routing.node_by_node(call)::jsonb) AS finding
$$;

-- Every node has every rule. One is idle only if each node that has records for it finds it so.
CREATE FUNCTION unirust_routing.diagnose_all(query text) RETURNS json LANGUAGE sql AS $$
    WITH answers AS MATERIALIZED (
        SELECT fields::jsonb -> 'findings' AS findings, fields::jsonb -> 'applied' AS applied
        FROM unirust_routing.rows_of(unirust_routing.require(unirust_routing.survey(format(
            'SELECT ARRAY(SELECT to_json(finding) FROM (%s) AS finding) AS findings, '
            'ARRAY(SELECT name FROM unirust_rules AS rule WHERE EXISTS ('
            'SELECT FROM unirust_entities '
            'WHERE entity_type = coalesce(rule.entity_type, entity_type))) AS applied', query)))))
    SELECT json_agg(finding
                    ORDER BY finding -> 'severity', finding -> 'problem', finding -> 'subject')
    FROM (SELECT DISTINCT jsonb_array_elements(findings) FROM answers) AS found (finding)
    WHERE finding ->> 'problem' <> 'idle_rule' OR NOT EXISTS (
        SELECT FROM answers
        WHERE applied ? (finding ->> 'subject')
            AND NOT findings @> jsonb_build_array(finding - 'hint'))
$$;

CREATE FUNCTION unirust_routing.diagnose(call unirust_routing.call) RETURNS json LANGUAGE sql AS $$
    SELECT CASE WHEN unirust_routing.argument(call, 'entity_type') IS NOT NULL
                THEN unirust_routing.by_type(call)
                ELSE unirust_routing.diagnose_all(unirust_routing.query_of(call)) END
$$;

-- Its totals are not by type, so it waits for a move, in which a type would count twice.
CREATE FUNCTION unirust_routing.key_report(call unirust_routing.call) RETURNS json
LANGUAGE sql AS $$
    SELECT unirust_routing.lock_cluster(false);
    WITH reports AS MATERIALIZED (
        SELECT report.*
        FROM unnest(unirust_routing.require(unirust_routing.survey($query$
                 SELECT report.*, ordinal, (
                     SELECT count(*) FROM unirust_records AS r
                     WHERE r.entity_type = coalesce(rule.entity_type, r.entity_type)) AS eligible
                 FROM unirust_key_report() AS report
                 JOIN unirust_rules AS rule ON (kind, name) = ('key', key)$query$))),
             json_to_recordset(answer) AS report (
                 key text, ordinal int, records bigint, eligible bigint, distinct_values bigint,
                 commonest_values jsonb, matches bigint, blocks bigint))
    SELECT json_agg(merged ORDER BY ordinal) FROM (
        SELECT key, min(ordinal) AS ordinal, sum(records) AS records,
               sum(records)::float8 / nullif(sum(eligible), 0) AS coverage,
               sum(distinct_values) AS distinct_values, sum(matches) AS matches,
               sum(blocks) AS blocks,
               ARRAY(SELECT value FROM reports AS its, jsonb_array_elements(its.commonest_values)
                     WHERE its.key = reports.key
                     ORDER BY value -> 'records' DESC, value ->> 'value' COLLATE "C" LIMIT 5)
                   AS commonest_values
        FROM reports GROUP BY key) AS merged;
$$;

CREATE FUNCTION unirust_routing.evaluate(call unirust_routing.call) RETURNS json LANGUAGE sql AS $$
    SELECT unirust_routing.run_around(call, 'truth_query',
                                      format($statement$SELECT pg_catalog.json_agg(score)
        FROM (SELECT pg_catalog.array_agg(entity_id), pg_catalog.array_agg(truth)
              FROM (SELECT DISTINCT entity_type::pg_catalog.text COLLATE pg_catalog."C",
                           perspective::pg_catalog.text COLLATE pg_catalog."C",
                           uid::pg_catalog.text COLLATE pg_catalog."C", truth::pg_catalog.text
                    FROM ($query) AS given WHERE truth IS NOT NULL) AS known
              LEFT JOIN %1$s.unirust_records
                  USING (entity_type, perspective, uid)) AS labels (ids, truths),
             %1$s.unirust_score_pairs(ids, truths) AS score$statement$,
                 unirust_routing.home()))::json
$$;
