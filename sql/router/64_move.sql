-- Moving a type, and the view of where types are. doc/cluster.md gives the steps and the reasons.

-- For a step that puts up a fence or takes one down, and so waits for the node's open writers.
CREATE FUNCTION unirust_routing.fence(node int, step text, VARIADIC arguments text[]) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    PERFORM unirust_routing.lock_polls(true);
    result := unirust_routing.tell(node, 'unirust_node.' || step, VARIADIC arguments);
    -- The node has committed. This lets polls go on.
    RAISE SQLSTATE 'UR000';
EXCEPTION WHEN SQLSTATE 'UR000' THEN
    RETURN result;
END $$;

-- Undoes any interrupted move of the type. If the type has already left its source, the move can
-- only be finished, which waits for readers. Unless `waits`, that is an error instead.
CREATE FUNCTION unirust_routing.end_interrupted_move(entity_type text, waits boolean) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    held unirust_routing.holding;
    source int;
    has_left boolean;
BEGIN
    FOR held IN
        SELECT * FROM unnest(unirust_routing.holdings_in(
            unirust_routing.survey_holdings(ARRAY[entity_type])))
        WHERE state IN ('leaving', 'arriving')
    LOOP
        source := CASE held.state WHEN 'leaving' THEN held.node ELSE held.peer END;
        -- Any other node would say that the type has not left, and its only copy would be removed.
        IF unirust_routing.node_name(source) IS NULL THEN
            RAISE EXCEPTION 'entity type "%" was coming from node %, which the router does not have',
                entity_type, source USING ERRCODE = 'object_not_in_prerequisite_state',
                HINT = 'Add it with unirust_add_node().';
        END IF;
        -- A step of that move may still be running. Once this returns, none can decide it any more.
        has_left := unirust_routing.fence(source, 'cancel_leaving', held.move::text);
        IF has_left AND NOT waits THEN
            RAISE object_in_use;
        ELSIF held.state = 'arriving' THEN
            PERFORM unirust_routing.refuse_last_copy(unirust_routing.holdings_in(
                unirust_routing.survey_holdings(ARRAY[entity_type]))) WHERE NOT has_left;
            PERFORM unirust_routing.wait_for_readers() WHERE has_left;
            PERFORM unirust_routing.fence(held.node, 'finish_arriving', held.move::text,
                                          has_left::text);
        END IF;
    END LOOP;
END $$;

-- Writers are fenced off, so the type's pending work runs out unless it fails.
CREATE FUNCTION unirust_routing.pack(source int, move text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    packed jsonb;
BEGIN
    FOR attempt IN 1 .. 20 LOOP
        packed := unirust_routing.tell(source, 'unirust_node.pack', move);
        IF packed IS NOT NULL THEN
            RETURN packed;
        END IF;
        PERFORM unirust_routing.ask(source, 'SELECT * FROM unirust_reconcile()', true);
    END LOOP;
    RAISE EXCEPTION 'node "%" cannot finish the type''s pending work',
        unirust_routing.node_name(source)
        USING ERRCODE = 'object_not_in_prerequisite_state', HINT = 'See the view unirust_workers.';
END $$;

CREATE FUNCTION unirust_routing.carry(entity_type text, source int, target int) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    move constant text = gen_random_uuid();
    facts jsonb;
    pieces int;
    piece record;
    reported_at timestamptz = clock_timestamp();
BEGIN
    facts := unirust_routing.fence(source, 'begin_leaving', move, entity_type, target::text);
    -- After a failure, the target's fence must lead back to this source.
    IF (facts -> 'node')::int <> source THEN
        RAISE EXCEPTION 'node "%" has been given another number', unirust_routing.node_name(source)
            USING ERRCODE = 'object_not_in_prerequisite_state',
                  HINT = format('Call unirust_set_node(%s) on it.', source);
    END IF;
    facts := facts || unirust_routing.pack(source, move);
    pieces := facts -> 'pieces';
    PERFORM unirust_routing.fence(target, 'begin_arriving', move, entity_type, facts::text);
    FOR number IN 1 .. pieces LOOP
        SELECT * INTO piece FROM json_to_recordset(unirust_routing.ask(
            source, format('SELECT * FROM unirust_node.give_piece(%L, %s)', move, number)))
            AS given (relation text, rows text);
        PERFORM unirust_routing.tell(target, 'unirust_node.take_piece', move, number::text,
                                     piece.relation, piece.rows);
        IF clock_timestamp() > reported_at + interval '5 s' THEN
            RAISE NOTICE 'carried % of % pieces of entity type "%"', number, pieces, entity_type;
            reported_at := clock_timestamp();
        END IF;
    END LOOP;
    PERFORM unirust_routing.tell(target, 'unirust_node.unpack', move, pieces::text);
    -- One who saw the target without the type must not go on to see the source without it.
    PERFORM unirust_routing.wait_for_readers();
    PERFORM unirust_routing.tell(source, 'unirust_node.finish_leaving', move);
    -- One who saw the type on the source must not go on to see it unfenced on the target.
    PERFORM unirust_routing.wait_for_readers();
    PERFORM unirust_routing.fence(target, 'finish_arriving', move, 'true');
EXCEPTION WHEN OTHERS OR query_canceled THEN
    BEGIN
        PERFORM unirust_routing.end_interrupted_move(entity_type, false);
    EXCEPTION WHEN OTHERS THEN
        RAISE WARNING 'entity type "%" cannot be written until unirust_move() is run again',
            entity_type;
    END;
    RAISE;
END $$;

CREATE FUNCTION @extschema@.unirust_move(entity_type text, node text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    target constant int = (SELECT number FROM unirust_routing.node AS listed
                           WHERE name = unirust_move.node);
    source int;
BEGIN
    PERFORM unirust_routing.begin_write('unirust_move');
    IF NOT unirust_routing.is_type(entity_type) THEN
        RAISE EXCEPTION 'an entity type has from 1 to 255 bytes'
            USING ERRCODE = 'invalid_parameter_value';
    ELSIF target IS NULL THEN
        RAISE EXCEPTION 'node "%" does not exist', node USING ERRCODE = 'undefined_object',
            HINT = 'The view unirust_nodes lists them.';
    END IF;
    -- This does nothing, but fails at once if the caller may not move or the target is down.
    PERFORM unirust_routing.ask(target, 'SELECT unirust_node.give_piece(NULL, NULL)');
    PERFORM unirust_routing.lock_cluster();
    PERFORM unirust_routing.end_interrupted_move(entity_type, true);
    -- A reader may still rely on the fence of an earlier move, which this one would replace.
    PERFORM unirust_routing.wait_for_readers();
    PERFORM unirust_routing.lock_types(ARRAY[entity_type], true);
    source := unirust_routing.place(entity_type, target);
    IF source <> target THEN
        PERFORM unirust_routing.carry(entity_type, source, target);
        PERFORM unirust_routing.note_placement(entity_type, target);
    END IF;
END $$;
COMMENT ON FUNCTION @extschema@.unirust_move IS
    'Carries an entity type to a node, with its ids, overrides, history and unread changes.';

CREATE FUNCTION unirust_routing.read_placements()
RETURNS TABLE (entity_type text, node text, state text, moving_to text, records bigint)
LANGUAGE plpgsql AS $$
#variable_conflict use_column
DECLARE
    replies unirust_routing.reply[];
BEGIN
    IF NOT EXISTS (SELECT FROM unirust_routing.node) THEN
        RETURN;
    END IF;
    replies := unirust_routing.survey(
        'SELECT entity_type, state, peer, move, records FROM unirust_node.holdings LEFT JOIN ('
        'SELECT entity_type, sum(record_count) AS records FROM unirust_entities GROUP BY 1) '
        'AS sizes USING (entity_type)');
    PERFORM unirust_routing.answer_of(reply) FROM unnest(replies) AS reply
    WHERE failure ->> 'code' <> '08006';
    RETURN QUERY
    SELECT held.entity_type COLLATE "default", unirust_routing.node_name(held.node),
           CASE held.state WHEN 'here' THEN 'placed' ELSE 'moving' END,
           unirust_routing.node_name(CASE held.state WHEN 'leaving' THEN peer
                                                     WHEN 'arriving' THEN held.node END),
           coalesce((fields ->> 'records')::bigint, 0)
    FROM unirust_routing.in_force(unirust_routing.holdings_in(replies)) AS held
    JOIN unirust_routing.rows_of(replies) AS sizes
        ON (sizes.node, fields ->> 'entity_type') = (held.node, held.entity_type)
    ORDER BY held.entity_type, held.node;
    RETURN QUERY
    SELECT entity_type COLLATE "default", unirust_routing.node_name(node), 'abandoned', NULL,
           NULL::bigint
    FROM unirust_routing.not_in_force(unirust_routing.holdings_in(replies))
    WHERE move NOT IN (SELECT move FROM unnest(unirust_routing.holdings_in(replies))
                       WHERE state = 'leaving')
      AND peer IN (SELECT node FROM unnest(replies) WHERE failure IS NULL);
    -- A node that is down cannot say which of its types the caller may know of.
    IF has_table_privilege('unirust_routing.placement', 'SELECT') THEN
        RETURN QUERY
        SELECT DISTINCT entity_type COLLATE "default", unirust_routing.node_name(node),
               'unreachable', NULL, NULL::bigint
        FROM unirust_routing.placement JOIN unnest(replies) USING (node) WHERE failure IS NOT NULL;
    END IF;
END $$;

CREATE VIEW @extschema@.unirust_placements AS SELECT * FROM unirust_routing.read_placements();
COMMENT ON VIEW @extschema@.unirust_placements IS
    'The node of each entity type, and any move of it.';
