-- Finding the node that has a type, and choosing one for a new type.

CREATE FUNCTION unirust_routing.last_seen_on(wanted text) RETURNS int
LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    RETURN (SELECT node FROM unirust_routing.placement WHERE entity_type = wanted
            ORDER BY noted_at DESC LIMIT 1);
END $$;

CREATE FUNCTION unirust_routing.note_placement(wanted text, on_node int) RETURNS void
LANGUAGE sql SECURITY DEFINER AS $$
    DELETE FROM unirust_routing.placement WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM unirust_routing.placement
        WHERE entity_type = wanted FOR UPDATE SKIP LOCKED));
    INSERT INTO unirust_routing.placement
    SELECT wanted, number, clock_timestamp() FROM unirust_routing.node WHERE number = on_node;
$$;

-- Any node can refuse a record whose type is not one.
CREATE FUNCTION unirust_routing.is_type(name text) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN octet_length(name) BETWEEN 1 AND 255 IS TRUE;

CREATE FUNCTION unirust_routing.holdings_in(replies unirust_routing.reply[])
RETURNS unirust_routing.holding[] LANGUAGE sql IMMUTABLE AS $$
    SELECT ARRAY(SELECT json_populate_record(
                     ROW(node, NULL, NULL, NULL, NULL, NULL)::unirust_routing.holding, fields)
                 FROM unirust_routing.rows_of(replies))
$$;

-- While two nodes have a type, it is the first one's until that has let it go.
CREATE FUNCTION unirust_routing.in_force(holdings unirust_routing.holding[])
RETURNS SETOF unirust_routing.holding LANGUAGE sql IMMUTABLE AS $$
    SELECT * FROM unnest(holdings)
    WHERE state IN ('here', 'leaving')
       OR state = 'arriving'
          AND (peer, move) IN (SELECT node, move FROM unnest(holdings) WHERE state = 'left')
$$;

-- The copies that must not be shown.
CREATE FUNCTION unirust_routing.not_in_force(holdings unirust_routing.holding[])
RETURNS SETOF unirust_routing.holding LANGUAGE sql IMMUTABLE AS $$
    SELECT * FROM unnest(holdings) WHERE state = 'arriving'
    EXCEPT SELECT * FROM unirust_routing.in_force(holdings)
$$;

-- A node that has lost its data cannot say that a type has left it. The copy may then be the last.
CREATE FUNCTION unirust_routing.refuse_last_copy(holdings unirust_routing.holding[]) RETURNS void
LANGUAGE plpgsql STABLE AS $$
DECLARE
    last_copy unirust_routing.holding;
BEGIN
    SELECT * INTO last_copy FROM unirust_routing.not_in_force(holdings)
    WHERE has_records
      AND entity_type NOT IN (SELECT entity_type FROM unirust_routing.in_force(holdings));
    IF FOUND THEN
        RAISE EXCEPTION 'entity type "%" was coming from node "%", which knows nothing of it',
            last_copy.entity_type, unirust_routing.node_name(last_copy.peer)
            USING ERRCODE = 'object_not_in_prerequisite_state',
                  HINT = format('Restore that node. Or, to keep the copy on node "%s", run there: '
                                'SELECT unirust_node.finish_arriving(%L, true)',
                                unirust_routing.node_name(last_copy.node), last_copy.move);
    END IF;
END $$;

-- One for each type. A node may still list a type whose records it has all deleted.
CREATE FUNCTION unirust_routing.owners(holdings unirust_routing.holding[])
RETURNS SETOF unirust_routing.holding LANGUAGE plpgsql STABLE AS $$
DECLARE
    split record;
BEGIN
    FOR split IN
        SELECT entity_type,
               string_agg(format('"%s"', unirust_routing.node_name(node)), ' and '
                          ORDER BY node) AS nodes
        FROM unirust_routing.in_force(holdings) WHERE has_records GROUP BY 1 HAVING count(*) > 1
    LOOP
        RAISE EXCEPTION 'entity type "%" has records or overrides on nodes %',
            split.entity_type, split.nodes
            USING ERRCODE = 'duplicate_object',
                  HINT = 'Delete them on all but one, and send them again through the router.';
    END LOOP;
    RETURN QUERY SELECT DISTINCT ON (entity_type) * FROM unirust_routing.in_force(holdings)
                 ORDER BY entity_type, has_records DESC, node;
END $$;

CREATE FUNCTION unirust_routing.survey_holdings(types text[]) RETURNS unirust_routing.reply[]
LANGUAGE sql AS $$
    SELECT unirust_routing.survey(
        format('SELECT * FROM unirust_node.holdings WHERE entity_type = ANY (%L)', types))
$$;

-- Asks the nodes. A type can be called unknown only if all of them answer.
CREATE FUNCTION unirust_routing.locate(types text[]) RETURNS SETOF unirust_routing.holding
LANGUAGE plpgsql AS $$
DECLARE
    replies constant unirust_routing.reply[] = unirust_routing.survey_holdings(types);
    owners constant unirust_routing.holding[] =
        ARRAY(SELECT unirust_routing.owners(unirust_routing.holdings_in(replies)));
BEGIN
    PERFORM unirust_routing.require(replies) WHERE cardinality(owners) < cardinality(types);
    RETURN QUERY SELECT * FROM unnest(owners);
END $$;

-- Gives each type that no node has to the least loaded, counting the records about to be sent.
CREATE FUNCTION unirust_routing.claim(types text[], sizes bigint[], preferred int) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    holdings unirust_routing.holding[];
    loads bigint[];
    each_one record;
    chosen int;
BEGIN
    PERFORM unirust_routing.lock_placing();
    holdings := unirust_routing.holdings_in(
        unirust_routing.require(unirust_routing.survey_holdings(types)));
    PERFORM unirust_routing.refuse_last_copy(holdings);
    FOR each_one IN SELECT * FROM unirust_routing.rows_of(
        unirust_routing.require(unirust_routing.survey('SELECT unirust_node.load()')))
    LOOP
        loads[each_one.node] := each_one.fields ->> 'load';
    END LOOP;
    FOR each_one IN
        SELECT * FROM unnest(types, sizes) AS wanted (name, size)
        WHERE name NOT IN (SELECT entity_type FROM unirust_routing.in_force(holdings))
        ORDER BY size DESC, name
    LOOP
        -- A node keeps its fence against a type that left it, also once that type has been erased.
        SELECT number INTO chosen FROM generate_subscripts(loads, 1) AS number
        WHERE loads[number] IS NOT NULL
        ORDER BY (number, each_one.name) IN (SELECT node, entity_type FROM unnest(holdings)),
                 number = preferred DESC, loads[number], number;
        PERFORM unirust_routing.tell(chosen, 'unirust_node.claim', each_one.name);
        loads[chosen] := loads[chosen] + each_one.size;
    END LOOP;
    -- The nodes have committed. This lets go of the lock before the records are sent.
    RAISE SQLSTATE 'UR000';
EXCEPTION WHEN SQLSTATE 'UR000' THEN
END $$;

-- The node of each type, by its name, for a caller that has locked them. New ones are placed.
CREATE FUNCTION unirust_routing.place(types text[], sizes bigint[], preferred int = NULL)
RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
    placed jsonb;
    missing text[];
    owner unirust_routing.holding;
BEGIN
    SELECT coalesce(jsonb_object_agg(fields ->> 'entity_type', reply.node), '{}') INTO placed
    FROM (SELECT array_agg(node), array_agg(query)
          FROM (SELECT node, format('SELECT entity_type FROM unirust_node.holdings '
                                    'WHERE state = ''here'' AND entity_type = ANY (%L)',
                                    array_agg(name))
                FROM unnest(types) AS name, unirust_routing.last_seen_on(name) AS node
                WHERE node IS NOT NULL
                GROUP BY node) AS asked (node, query)) AS sent (nodes, queries),
         unirust_routing.send(nodes, queries, false) AS reply,
         json_array_elements(unirust_routing.answer_of(reply)) AS fields;
    FOR attempt IN 1 .. 3 LOOP
        SELECT array_agg(name), array_agg(size) INTO missing, sizes
        FROM unnest(types, sizes) AS wanted (name, size) WHERE NOT placed ? name;
        IF missing IS NULL THEN
            RETURN placed;
        END IF;
        types := missing;
        PERFORM unirust_routing.claim(types, sizes, preferred) WHERE attempt = 2;
        FOR owner IN SELECT * FROM unirust_routing.locate(types) LOOP
            PERFORM unirust_routing.note_placement(owner.entity_type, owner.node);
            placed := placed || jsonb_build_object(owner.entity_type, owner.node);
        END LOOP;
    END LOOP;
    RAISE EXCEPTION 'no node took entity type "%"', types[1]
        USING ERRCODE = 'serialization_failure',
              HINT = 'Send the call again.';
END $$;

CREATE FUNCTION unirust_routing.place(name text, preferred int = NULL) RETURNS int
LANGUAGE sql AS $$
    SELECT (unirust_routing.place(ARRAY[name], '{1}', preferred) ->> name)::int
$$;
