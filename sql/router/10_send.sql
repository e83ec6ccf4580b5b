-- Running queries on the nodes. Each commits there at once, under the caller's own login.

-- The partitions of the server unirust_cluster are the nodes, by their numbers.
CREATE FUNCTION unirust_routing.proxy(nodes int[], queries text[], settings jsonb)
RETURNS SETOF unirust_routing.reply LANGUAGE plproxy AS $$
    CLUSTER 'unirust_cluster';
    SPLIT nodes, queries;
    RUN ON nodes;
    SELECT (nodes)[1] AS node, outcome.* FROM unirust_node.run((queries)[1], settings) AS outcome;
$$;

CREATE FUNCTION unirust_routing.node_name(int) RETURNS text LANGUAGE sql STABLE AS $$
    SELECT name FROM unirust_routing.node WHERE number = $1
$$;

CREATE FUNCTION unirust_routing.all_nodes() RETURNS int[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    numbers constant int[] = ARRAY(SELECT number FROM unirust_routing.node ORDER BY number);
BEGIN
    IF numbers = '{}' THEN
        RAISE EXCEPTION 'the router has no nodes'
            USING ERRCODE = 'object_not_in_prerequisite_state',
                  HINT = 'Add one with unirust_add_node().';
    END IF;
    RETURN numbers;
END $$;

CREATE FUNCTION unirust_routing.unreachable(node int, cause text, writes boolean)
RETURNS unirust_routing.reply LANGUAGE sql STABLE AS $$
    SELECT node, NULL::json, jsonb_build_object(
        'code', '08006',
        'message', format('cannot reach node "%s"', unirust_routing.node_name(node)),
        'detail', rtrim(regexp_replace(cause, '^.*?\] (PQ\w+|REMOTE \w+): ', ''), E'\n'),
        'hint', CASE WHEN writes THEN 'If the call had been sent, it may have committed.'
                     ELSE '' END)
$$;

-- Runs each query on its node, all at once. A node that cannot be reached gives a failure too.
CREATE FUNCTION unirust_routing.send(nodes int[], queries text[], writes boolean,
                                     is_retry boolean = false)
RETURNS SETOF unirust_routing.reply LANGUAGE plpgsql SET DateStyle = ISO AS $$
DECLARE
    -- A time or date without an offset or an order must mean what it would mean here.
    settings constant jsonb = jsonb_strip_nulls(jsonb_build_object(
        'TimeZone', current_setting('TimeZone'), 'DateStyle', current_setting('DateStyle'),
        'IntervalStyle', current_setting('IntervalStyle'),
        'lock_timeout', nullif(current_setting('lock_timeout'), '0'),
        'unirust.linking', nullif(current_setting('unirust.linking', true), 'immediate')));
BEGIN
    RETURN QUERY SELECT * FROM unirust_routing.proxy(nodes, queries, settings)
                 WHERE cardinality(nodes) > 0 ORDER BY node;
EXCEPTION WHEN internal_error OR connection_exception OR admin_shutdown OR crash_shutdown THEN
    -- PL/Proxy does not say which node it lost. Reading again tells, and also replaces a connection
    -- that a restart has broken.
    IF NOT writes AND NOT is_retry THEN
        RETURN QUERY SELECT reply.* FROM unnest(nodes, queries) AS sent (node, query),
                            unirust_routing.send(ARRAY[sent.node], ARRAY[query], false,
                                                 true) AS reply;
        RETURN;
    END IF;
    RETURN QUERY SELECT lost.* FROM unnest(nodes) AS sent (node),
                        unirust_routing.unreachable(sent.node, SQLERRM, writes) AS lost
                 ORDER BY CASE WHEN cardinality(nodes) > 1 THEN (
                     SELECT failure IS NULL
                     FROM unirust_routing.send(ARRAY[sent.node], ARRAY['SELECT'], false))
                 END;
END $$;

CREATE FUNCTION unirust_routing.send_to_each(nodes int[], query text, writes boolean)
RETURNS unirust_routing.reply[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT unirust_routing.send(nodes, array_fill(query, ARRAY[cardinality(nodes)]),
                                             writes))
$$;

-- Reads from every node. Meanwhile no type can slip from a late one to one that has answered.
CREATE FUNCTION unirust_routing.survey(query text) RETURNS unirust_routing.reply[]
LANGUAGE plpgsql AS $$
DECLARE
    replies unirust_routing.reply[];
BEGIN
    PERFORM FROM unirust_routing.gate;
    replies := unirust_routing.send_to_each(unirust_routing.all_nodes(), query, false);
    -- Only a rollback lets go of the lock before the caller's transaction ends.
    RAISE SQLSTATE 'UR000';
EXCEPTION WHEN SQLSTATE 'UR000' THEN
    RETURN replies;
END $$;

-- Its rows, or else its error is raised, with `remark` added to the detail.
CREATE FUNCTION unirust_routing.answer_of(reply unirust_routing.reply, remark text = NULL)
RETURNS json
LANGUAGE plpgsql AS $$
DECLARE
    failure constant jsonb = reply.failure;
    detail text;
BEGIN
    IF failure IS NULL THEN
        RETURN reply.answer;
    END IF;
    detail := concat_ws(E'\n', nullif(failure ->> 'detail', ''),
                        format('This is from node "%s".', unirust_routing.node_name(reply.node)),
                        remark);
    IF failure ->> 'hint' = '' THEN
        RAISE USING ERRCODE = failure ->> 'code', MESSAGE = failure ->> 'message', DETAIL = detail;
    END IF;
    RAISE USING ERRCODE = failure ->> 'code', MESSAGE = failure ->> 'message', DETAIL = detail,
                HINT = failure ->> 'hint';
END $$;

-- Raises the first failure, if there is one.
CREATE FUNCTION unirust_routing.require(replies unirust_routing.reply[], remark text = NULL)
RETURNS unirust_routing.reply[] LANGUAGE plpgsql AS $$
BEGIN
    PERFORM unirust_routing.answer_of(reply, remark) FROM unnest(replies) AS reply;
    RETURN replies;
END $$;

-- The rows of those replies that have any.
CREATE FUNCTION unirust_routing.rows_of(replies unirust_routing.reply[])
RETURNS TABLE (node int, fields json) LANGUAGE sql IMMUTABLE AS $$
    SELECT node, json_array_elements(answer) FROM unnest(replies)
$$;

CREATE FUNCTION unirust_routing.ask(node int, query text, writes boolean = false) RETURNS json
LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT unirust_routing.answer_of(reply)
            FROM unirust_routing.send(ARRAY[node], ARRAY[query], writes) AS reply);
END $$;

-- Calls a function that writes on a node, and returns its value.
CREATE FUNCTION unirust_routing.tell(node int, function text, VARIADIC arguments text[])
RETURNS text
LANGUAGE sql AS $$
    SELECT unirust_routing.ask(node, format('SELECT %s(%s) AS value', function, (
        SELECT string_agg(quote_nullable(argument), ', ')
        FROM unnest(arguments) AS argument)), true)
        -> 0 ->> 'value'
$$;
