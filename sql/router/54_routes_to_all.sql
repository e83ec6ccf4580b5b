-- The routes that write on every node.

-- One row, with the sum of each column.
CREATE FUNCTION unirust_routing.add_up(rows json[]) RETURNS json LANGUAGE sql IMMUTABLE AS $$
    SELECT json_build_array(json_object_agg(key, total))
    FROM (SELECT key, sum(value::numeric) AS total
          FROM unnest(rows) AS fields, json_each_text(fields) GROUP BY key) AS sums
$$;

-- The rules of most nodes count as the cluster's, and on a tie those of the first.
CREATE FUNCTION unirust_routing.commonest(replies unirust_routing.reply[]) RETURNS json
LANGUAGE sql AS $$
    SELECT coalesce((SELECT answer::text FROM unnest(replies) WHERE failure IS NULL
                     GROUP BY 1 ORDER BY count(*) DESC, min(node) LIMIT 1)::json,
                    unirust_routing.answer_of(replies[1]))
$$;

CREATE FUNCTION unirust_routing.survey_rules() RETURNS unirust_routing.reply[] LANGUAGE sql AS $$
    SELECT unirust_routing.survey('SELECT unirust_node.setup_hashes() -> ''rules''')
$$;

CREATE FUNCTION unirust_routing.require_same_rules() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    replies constant unirust_routing.reply[] = unirust_routing.require(
        unirust_routing.survey_rules());
    odd constant int = (SELECT min(node) FROM unnest(replies)
                        WHERE answer::text <> unirust_routing.commonest(replies)::text);
BEGIN
    IF odd IS NOT NULL THEN
        RAISE EXCEPTION 'node "%" has other rules than the cluster', unirust_routing.node_name(odd)
            USING ERRCODE = 'object_not_in_prerequisite_state',
                  HINT = 'SELECT unirust_set_ontology(unirust_ontology()) gives it the same.';
    END IF;
END $$;

-- The caller's locks must keep moves out, so that any which the replies show was interrupted.
CREATE FUNCTION unirust_routing.refuse_unfinished_move(replies unirust_routing.reply[])
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    held unirust_routing.holding;
BEGIN
    SELECT * INTO held FROM unnest(unirust_routing.holdings_in(replies))
    WHERE state IN ('leaving', 'arriving');
    IF FOUND THEN
        RAISE EXCEPTION 'a move of entity type "%" is unfinished on node "%"',
            held.entity_type, unirust_routing.node_name(held.node)
            USING ERRCODE = 'object_in_use', HINT = 'Run unirust_move() again, to any node.';
    END IF;
END $$;

-- Refuses now what one node would refuse only after the others had committed it.
CREATE FUNCTION unirust_routing.begin_write_on_all(name text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    replies unirust_routing.reply[];
BEGIN
    PERFORM unirust_routing.lock_cluster();
    PERFORM unirust_routing.lock_polls(true);
    replies := unirust_routing.require(unirust_routing.survey(
        'SELECT entity_type, state FROM unirust_node.holdings WHERE state <> ''here'''));
    -- These change no records or rules, so no fence stops them.
    IF substr(name, 9) NOT IN ('grant', 'revoke', 'subscribe', 'unsubscribe', 'set_audit') THEN
        PERFORM unirust_routing.refuse_unfinished_move(replies);
    END IF;
END $$;

-- The call is not sent to the other nodes unless the first takes it.
CREATE FUNCTION unirust_routing.write_on_all(call unirust_routing.call)
RETURNS unirust_routing.reply[] LANGUAGE plpgsql AS $$
DECLARE
    query constant text = unirust_routing.query_of(call);
    nodes int[];
    first unirust_routing.reply[];
BEGIN
    PERFORM unirust_routing.begin_write_on_all(call.name);
    nodes := unirust_routing.all_nodes();
    first := unirust_routing.require(unirust_routing.send_to_each(nodes[:1], query, true));
    RETURN first || unirust_routing.require(unirust_routing.send_to_each(nodes[2:], query, true),
                                            'Other nodes have committed the call.');
END $$;

CREATE FUNCTION unirust_routing.to_every_node(call unirust_routing.call) RETURNS json
LANGUAGE sql AS $$
    SELECT (unirust_routing.write_on_all(call))[1].answer
$$;

-- A reader's views and functions reach a node by two connections. One may queue behind a query that
-- waits for the other, and no server sees that deadlock. So the query gives way now and then.
CREATE FUNCTION unirust_routing.send_giving_way(node int, query text) RETURNS unirust_routing.reply
LANGUAGE plpgsql AS $$
DECLARE
    own_timeout constant text = current_setting('lock_timeout');
    seconds int = 1;
    reply unirust_routing.reply;
BEGIN
    LOOP
        PERFORM set_config('lock_timeout', seconds || 's', true) WHERE own_timeout = '0';
        SELECT * INTO reply FROM unirust_routing.send(ARRAY[node], ARRAY[query], true);
        PERFORM set_config('lock_timeout', own_timeout, true);
        EXIT WHEN own_timeout <> '0' OR reply.failure ->> 'code' IS DISTINCT FROM '55P03';
        seconds := seconds + 1;
    END LOOP;
    RETURN reply;
END $$;

-- For calls that wait for a node's readers. On two nodes at once, they could deadlock with those.
CREATE FUNCTION unirust_routing.to_each_node_in_turn(call unirust_routing.call) RETURNS json
LANGUAGE plpgsql AS $$
DECLARE
    number int;
    answer json;
BEGIN
    IF pg_backend_pid() IN (SELECT pid FROM unirust_routing.readers()) THEN
        RAISE EXCEPTION '%() would wait for a view that its own statement reads', call.name
            USING ERRCODE = 'object_in_use';
    END IF;
    PERFORM unirust_routing.begin_write_on_all(call.name);
    FOREACH number IN ARRAY unirust_routing.all_nodes() LOOP
        answer := unirust_routing.answer_of(
            unirust_routing.send_giving_way(number, unirust_routing.query_of(call)),
            CASE WHEN answer IS NOT NULL THEN 'Other nodes have committed the call.' END);
    END LOOP;
    RETURN answer;
END $$;

CREATE FUNCTION unirust_routing.change_rules(call unirust_routing.call) RETURNS json
LANGUAGE sql AS $$
    SELECT unirust_routing.lock_cluster();
    SELECT unirust_routing.require_same_rules();
    SELECT unirust_routing.to_every_node(call);
$$;

-- The type's node learns the model, and the others are given it, so that the type can move to any.
CREATE FUNCTION unirust_routing.train(call unirust_routing.call) RETURNS json LANGUAGE plpgsql AS $$
DECLARE
    answer json;
BEGIN
    IF unirust_routing.argument(call, 'labels_query') IS NOT NULL THEN
        call := unirust_routing.with_argument(call, 'labels_query', format(
            'SELECT * FROM json_to_recordset(%L) AS label (perspective_a text, uid_a text, '
            'perspective_b text, uid_b text, same boolean)',
            unirust_routing.run_around(call, 'labels_query',
                'SELECT pg_catalog.json_agg(label) FROM (SELECT perspective_a, uid_a, '
                'perspective_b, uid_b, same FROM ($query) AS given) AS label')));
    END IF;
    IF unirust_routing.argument(call, 'apply')::boolean IS NOT TRUE THEN
        RETURN unirust_routing.by_type(call);
    END IF;
    PERFORM unirust_routing.begin_write_on_all(call.name);
    PERFORM unirust_routing.require_same_rules();
    answer := unirust_routing.by_type(call);
    PERFORM unirust_routing.require(unirust_routing.send_to_each(
        unirust_routing.all_nodes(),
        format('SELECT unirust_set_ontology(%L)', answer -> 0 -> 'value'), true),
        'The type''s own node has the model.');
    RETURN answer;
END $$;

-- The router's part comes first, since it is rolled back if the nodes refuse theirs.
CREATE FUNCTION unirust_routing.set_level(call unirust_routing.call) RETURNS json
LANGUAGE plpgsql AS $$
DECLARE
    role constant text = unirust_routing.argument(call, 'role');
BEGIN
    PERFORM unirust_routing.lock_cluster();
    PERFORM unirust_routing.give_login(role) WHERE call.name = 'unirust_grant';
    PERFORM unirust_routing.set_may_grant(role, unirust_routing.argument(call, 'level') = 'admin')
    WHERE unirust_routing.argument(call, 'entity_type') IS NULL;
    RETURN unirust_routing.to_every_node(call);
END $$;

CREATE FUNCTION unirust_routing.total(replies unirust_routing.reply[]) RETURNS json
LANGUAGE sql IMMUTABLE AS $$
    SELECT unirust_routing.add_up(ARRAY(SELECT fields FROM unirust_routing.rows_of(replies)))
$$;

CREATE FUNCTION unirust_routing.to_type_or_all(call unirust_routing.call, entity_type text)
RETURNS json LANGUAGE sql AS $$
    SELECT CASE WHEN entity_type IS NULL
                THEN unirust_routing.total(unirust_routing.write_on_all(call))
                ELSE unirust_routing.to_node_of(call, entity_type) END
$$;

CREATE FUNCTION unirust_routing.delete_perspective(call unirust_routing.call) RETURNS json
LANGUAGE sql AS $$
    SELECT unirust_routing.to_type_or_all(call, unirust_routing.argument(call, 'entity_type'))
$$;

CREATE FUNCTION unirust_routing.erase(call unirust_routing.call) RETURNS json
LANGUAGE plpgsql AS $$
DECLARE
    types constant text[] = array_remove(ARRAY[unirust_routing.type_of_entity(call)], NULL);
BEGIN
    -- The records would live on in a copy that a move has abandoned.
    PERFORM unirust_routing.lock_types(types, false);
    PERFORM unirust_routing.refuse_unfinished_move(unirust_routing.survey_holdings(types));
    -- Without the audit a retired id has no known type, yet some node may have its overrides.
    RETURN unirust_routing.to_type_or_all(call, types[1]);
END $$;

-- A moving type has no pending work, so this need not wait for a move.
CREATE FUNCTION unirust_routing.reconcile(call unirust_routing.call) RETURNS json LANGUAGE sql AS $$
    SELECT unirust_routing.total(unirust_routing.require(unirust_routing.send_to_each(
        unirust_routing.all_nodes(), unirust_routing.query_of(call), true)))
$$;

-- Through postgres_fdw, so that the changes are consumed only if the caller's transaction commits.
-- A type's unread changes are all on one node, and keep their order.
CREATE FUNCTION unirust_routing.poll(call unirust_routing.call) RETURNS json LANGUAGE plpgsql AS $$
DECLARE
    wanted constant int = unirust_routing.argument(call, 'max_rows');
    number int;
    changes jsonb = '[]';
    more jsonb;
    unreachable int[] = '{}';
BEGIN
    PERFORM unirust_routing.lock_polls(false), unirust_routing.hold_gate();
    -- In any fixed order, a busy node could starve the others.
    FOR number IN SELECT unnest(unirust_routing.all_nodes()) ORDER BY gen_random_uuid() LOOP
        BEGIN
            EXECUTE format('INSERT INTO unirust_routing.polls_%s VALUES ($1, $2) RETURNING changes',
                           number)
            INTO more USING unirust_routing.argument(call, 'consumer'),
                wanted - jsonb_array_length(changes);
            changes := changes || more;
        EXCEPTION
            WHEN serialization_failure THEN
                -- A move or a rule change came after the snapshot. The next poll has those changes.
            WHEN sqlclient_unable_to_establish_sqlconnection THEN
                unreachable := unreachable || number;
                IF unreachable @> unirust_routing.all_nodes() THEN
                    RAISE;
                END IF;
                RAISE WARNING 'cannot reach node "%", whose changes are left for a later poll',
                    unirust_routing.node_name(number);
        END;
        EXIT WHEN jsonb_array_length(changes) >= wanted;
    END LOOP;
    RETURN changes;
END $$;
