-- Each route takes a call, and returns its rows as an array of objects. These go to one node.

CREATE FUNCTION unirust_routing.to_any_node(call unirust_routing.call) RETURNS json
LANGUAGE plpgsql AS $$
DECLARE
    number int;
    reply unirust_routing.reply;
BEGIN
    FOREACH number IN ARRAY unirust_routing.all_nodes() LOOP
        SELECT * INTO reply
        FROM unirust_routing.send(ARRAY[number], ARRAY[unirust_routing.query_of(call)],
                                  call.writes);
        EXIT WHEN reply.failure ->> 'code' IS DISTINCT FROM '08006';
    END LOOP;
    RETURN unirust_routing.answer_of(reply);
END $$;

-- The node checks that it has the type, under the snapshot of the call itself. If no node has the
-- type, `places` gives it one, and otherwise any node can say that there is nothing.
CREATE FUNCTION unirust_routing.to_node_of(
    call unirust_routing.call, entity_type text, places boolean = false) RETURNS json
LANGUAGE plpgsql AS $$
DECLARE
    query constant text = unirust_routing.query_of(call);
    states text[] = '{here, leaving}';
    number int;
    reply unirust_routing.reply;
BEGIN
    IF NOT unirust_routing.is_type(entity_type) THEN
        RETURN unirust_routing.to_any_node(call);
    ELSIF call.writes THEN
        PERFORM unirust_routing.lock_types(ARRAY[entity_type], false);
    END IF;
    number := unirust_routing.last_seen_on(entity_type);
    LOOP
        IF number IS NOT NULL THEN
            SELECT * INTO reply FROM unirust_routing.send(ARRAY[number], ARRAY[
                format('%s WHERE unirust_node.holds(%L, %L)', query, entity_type, states)],
                    call.writes);
            EXIT WHEN reply.failure ->> 'code' IS DISTINCT FROM 'UR001';
        END IF;
        number := CASE WHEN places THEN unirust_routing.place(entity_type)
                       ELSE (SELECT node FROM unirust_routing.locate(ARRAY[entity_type])) END;
        IF number IS NULL THEN
            RETURN unirust_routing.to_any_node(call);
        END IF;
        -- Having been found in force, a copy that is arriving will do.
        states := '{here, leaving, arriving}';
    END LOOP;
    RETURN unirust_routing.answer_of(reply);
END $$;

CREATE FUNCTION unirust_routing.by_type(call unirust_routing.call) RETURNS json
LANGUAGE plpgsql AS $$
BEGIN
    RETURN unirust_routing.to_node_of(call, unirust_routing.argument(call, 'entity_type'));
END $$;

-- The lookup finds the type of the id, which is its %1$s. The node that made the id is asked first.
CREATE FUNCTION unirust_routing.type_of_id(id bigint, lookup text) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    query constant text = format(lookup || ' LIMIT 1', quote_nullable(id) || '::bigint');
    replies unirust_routing.reply[] = unirust_routing.send_to_each(
        ARRAY(SELECT number FROM unirust_routing.node WHERE number = id >> 48), query, false);
    its_type text = replies[1].answer -> 0 ->> 'entity_type';
BEGIN
    IF its_type IS NULL THEN
        replies := unirust_routing.survey(query);
        SELECT fields ->> 'entity_type' INTO its_type FROM unirust_routing.rows_of(replies);
        PERFORM unirust_routing.require(replies) WHERE its_type IS NULL;
    END IF;
    RETURN its_type;
END $$;

CREATE FUNCTION unirust_routing.type_of_entity(call unirust_routing.call) RETURNS text
LANGUAGE sql AS $$
    SELECT unirust_routing.type_of_id(
        unirust_routing.argument(call, 'entity_id')::bigint,
        'SELECT entity_type FROM unirust_entities '
        'WHERE entity_id = (SELECT unirust_current_id(%1$s)) '
        'UNION ALL SELECT entity_type FROM unirust_history WHERE entity_id = %1$s')
$$;

CREATE FUNCTION unirust_routing.by_entity(call unirust_routing.call) RETURNS json LANGUAGE sql AS $$
    SELECT unirust_routing.to_node_of(call, unirust_routing.type_of_entity(call))
$$;

CREATE FUNCTION unirust_routing.by_override(call unirust_routing.call) RETURNS json
LANGUAGE sql AS $$
    SELECT unirust_routing.to_node_of(call, unirust_routing.type_of_id(
        unirust_routing.argument(call, 'override_id')::bigint,
        'SELECT entity_type FROM unirust_overrides WHERE override_id = %1$s'))
$$;

CREATE FUNCTION unirust_routing.not_routed(call unirust_routing.call) RETURNS json
LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '%() is not routed', call.name USING ERRCODE = 'feature_not_supported',
        HINT = 'Call it on the node itself, which the view unirust_placements names.';
END $$;

-- The node says which columns the view has, by making a temporary one.
CREATE FUNCTION unirust_routing.golden_view(call unirust_routing.call) RETURNS json
LANGUAGE plpgsql AS $$
DECLARE
    entity_type constant text = unirust_routing.argument(call, 'entity_type');
    history constant boolean = unirust_routing.argument(call, 'history');
    name constant text = (
        SELECT string_agg(quote_ident(part), '.')
        FROM unnest(parse_ident(unirust_routing.argument(call, 'view_name'))) AS part);
    number constant int = coalesce((SELECT node FROM unirust_routing.locate(ARRAY[entity_type])),
                                   (unirust_routing.all_nodes())[1]);
    columns text = CASE WHEN history THEN 'entity_id, valid' ELSE 'entity_id' END;
    described json;
    its record;
BEGIN
    PERFORM unirust_routing.tell(number, 'unirust_node.stage', NULL, NULL);
    PERFORM unirust_routing.ask(number, unirust_routing.query_of(unirust_routing.with_argument(
        call, 'view_name', CASE WHEN name IS NOT NULL THEN 'pg_temp.unirust_shape' END)), true);
    described := unirust_routing.ask(number, format(
        'SELECT attname AS name, atttypid::regtype AS type FROM pg_attribute '
        'WHERE attrelid = ''pg_temp.unirust_shape''::regclass AND attnum > %s ORDER BY attnum',
        1 + history::int));
    PERFORM unirust_routing.tell(number, 'unirust_node.stage', NULL, NULL);
    FOR its IN SELECT * FROM json_to_recordset(described) AS listed (name text, type text) LOOP
        IF its.type NOT IN ('text', 'text[]') THEN
            RAISE EXCEPTION 'a golden view on the router cannot have the typed column "%"', its.name
                USING ERRCODE = 'feature_not_supported',
                      HINT = 'Leave that attribute out, or make the view on the type''s node.';
        END IF;
        columns := columns || format(
            CASE its.type WHEN 'text' THEN ', attributes OPERATOR(pg_catalog.->>) %1$L AS %1$I'
                 ELSE ', ARRAY(SELECT pg_catalog.jsonb_array_elements_text('
                      'attributes OPERATOR(pg_catalog.->) %1$L)) AS %1$I' END, its.name);
    END LOOP;
    PERFORM unirust_routing.run_around(unirust_routing.with_argument(call, 'view_name', format(
        '%s AS SELECT %s FROM %s.%I WHERE entity_type OPERATOR(pg_catalog.=) %L', name, columns,
        unirust_routing.home(),
        CASE WHEN history THEN 'unirust_golden_records' ELSE 'unirust_golden_current' END,
        entity_type)), 'view_name', 'CREATE VIEW $query');
    RETURN '[]';
END $$;
