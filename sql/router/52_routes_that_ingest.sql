-- The routes that store records, and so place new types.

CREATE FUNCTION unirust_routing.ingest(call unirust_routing.call) RETURNS json
LANGUAGE plpgsql AS $$
BEGIN
    IF 'records' = ANY (call.names) THEN
        RETURN unirust_routing.ingest_batch(call);
    END IF;
    RETURN unirust_routing.to_node_of(call, unirust_routing.argument(call, 'entity_type'), true);
END $$;

-- The node of each type by its name, and under '' that for records without a type.
CREATE FUNCTION unirust_routing.lock_and_place(types text[], sizes bigint[]) RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
    placed jsonb;
BEGIN
    PERFORM unirust_routing.lock_types(types, false);
    placed := unirust_routing.place(types, sizes);
    RETURN placed || jsonb_build_object(
        '', coalesce((placed ->> types[1])::int, (unirust_routing.all_nodes())[1]));
END $$;

-- The node checks that it still has its types. After a reset, another node may have been given them.
CREATE FUNCTION unirust_routing.query_of_share(call unirust_routing.call, node int, placed jsonb)
RETURNS text LANGUAGE sql STABLE AS $$
    SELECT format('%s WHERE (SELECT count(unirust_node.holds(name, ''{here, leaving, arriving}'')) '
                  'FROM unnest(%L::text[]) AS name) >= 0', unirust_routing.query_of(call),
                  array_agg(key))
    FROM jsonb_each_text(placed) WHERE value::int = node AND key <> ''
$$;

CREATE FUNCTION unirust_routing.require_shares(replies unirust_routing.reply[])
RETURNS unirust_routing.reply[] LANGUAGE plpgsql AS $$
BEGIN
    RETURN unirust_routing.require(replies, CASE WHEN cardinality(replies) > 1 THEN
        'Other nodes may have stored their records of the call. It is safe to send all again.' END);
EXCEPTION WHEN SQLSTATE 'UR001' THEN
    RAISE EXCEPTION 'the store was reset during the call'
        USING ERRCODE = 'serialization_failure', HINT = 'Send the call again.';
END $$;

-- A node counts the records of its own share, and `places` are theirs in the whole batch.
CREATE FUNCTION unirust_routing.renumber(message text, places jsonb) RETURNS text
LANGUAGE sql IMMUTABLE STRICT AS $$
    SELECT coalesce(replace(message, format(' (number %s)', number),
                            ' (number ' || (places ->> (number::int - 1)) || ')'), message)
    FROM substring(message FROM ' \(number (\d{1,9})\)') AS number
$$;

-- Puts the nodes' results back in the order of the batch. `places` has those of each node's share.
CREATE FUNCTION unirust_routing.merge_results(replies unirust_routing.reply[], places jsonb)
RETURNS json LANGUAGE sql IMMUTABLE SET jit = off AS $$
    WITH shares AS MATERIALIZED (
        SELECT answer, places -> node::text AS ordinals FROM unnest(replies))
    -- A result begins with its ordinal. Editing its text is several times as fast as parsing it.
    SELECT ('[' || string_agg(CASE
               WHEN strpos(fields::text, ' (number ') = 0
               THEN '{"ordinal":' || place || substr(fields::text, strpos(fields::text, ','))
               ELSE (fields::jsonb || jsonb_build_object('ordinal', place, 'error',
                        unirust_routing.renumber(fields ->> 'error', ordinals)))::text
           END, ',' ORDER BY place::int) || ']')::json
    FROM shares, ROWS FROM (json_array_elements(answer), jsonb_array_elements_text(ordinals))
        AS results (fields, place)
$$;

CREATE FUNCTION unirust_routing.ingest_batch(call unirust_routing.call) RETURNS json
LANGUAGE plpgsql SET jit = off AS $$
DECLARE
    records constant jsonb = call.records;
    types text[];
    sizes bigint[];
    placed jsonb;
    nodes int[];
    queries text[];
    places jsonb;
BEGIN
    call.records := NULL;
    SELECT array_agg(name), array_agg(size) INTO types, sizes
    FROM (SELECT name #>> '{}' AS name, count(*) AS size
          FROM jsonb_path_query(records, 'lax $[*].entity_type') AS name GROUP BY 1) AS counted
    WHERE unirust_routing.is_type(name);
    IF cardinality(types) > 1 IS NOT TRUE THEN
        RETURN unirust_routing.to_node_of(
            unirust_routing.with_argument(call, 'records', records::text), types[1], true);
    END IF;
    placed := unirust_routing.lock_and_place(types, sizes);
    SELECT array_agg(node), jsonb_object_agg(node, ordinals),
           array_agg(unirust_routing.query_of_share(
               unirust_routing.with_argument(call, 'records', share), node, placed))
    INTO nodes, places, queries
    FROM (SELECT node, '[' || string_agg(record, ',') || ']' AS share, array_agg(place) AS ordinals
          FROM (SELECT coalesce(placed ->> (value ->> 'entity_type'), placed ->> '')::int AS node,
                       value::text AS record, ordinality AS place
                FROM jsonb_array_elements(records) WITH ORDINALITY ORDER BY 1, 3) AS sorted
          GROUP BY node) AS shares;
    RETURN unirust_routing.merge_results(unirust_routing.require_shares(ARRAY(
        SELECT ROW(node, answer, failure || jsonb_build_object('message', unirust_routing.renumber(
                       failure ->> 'message', places -> node::text)))::unirust_routing.reply
        FROM unirust_routing.send(nodes, queries, true))), places);
END $$;

-- Copies to a node, in pieces, the rows of pg_temp.unirust_rows that meet the condition.
CREATE FUNCTION unirust_routing.stage(node int, condition text) RETURNS void
LANGUAGE plpgsql SET DateStyle = ISO SET extra_float_digits = 1 SET jit = off AS $$
DECLARE
    piece_bytes constant int = 1024 * 1024;
    one_row text;
    piece text[] = '{}';
    bytes int = 0;
BEGIN
    PERFORM unirust_routing.tell(node, 'unirust_node.stage', string_agg(
        format('%I %s', attname, unirust_routing.type_on_node(atttypid)),
        ', ' ORDER BY attnum), NULL)
    FROM pg_attribute WHERE attrelid = to_regclass('pg_temp.unirust_rows') AND attnum > 0;
    FOR one_row IN EXECUTE
        'SELECT ROW(given.*)::text FROM pg_temp.unirust_rows AS given WHERE ' || condition
    LOOP
        IF bytes > piece_bytes THEN
            PERFORM unirust_routing.tell(node, 'unirust_node.stage', NULL, piece::text);
            piece := '{}';
            bytes := 0;
        END IF;
        piece := array_append(piece, one_row);
        bytes := bytes + octet_length(one_row);
    END LOOP;
    PERFORM unirust_routing.tell(node, 'unirust_node.stage', NULL, piece::text);
END $$;

-- The name of a column as a node will read it.
CREATE FUNCTION unirust_routing.attribute_name(name text) RETURNS text LANGUAGE sql AS $$
    SELECT CASE WHEN name COLLATE "C" ~ '^[a-z0-9_]+$' THEN name ELSE unirust_routing.to_any_node(
        ROW('unirust_normalize', 'value', false, '{value}', ARRAY[name], '{text}', NULL, NULL))
        -> 0 ->> 'value' END
$$;

-- The entity type of a row of pg_temp.unirust_rows, as an expression.
CREATE FUNCTION unirust_routing.type_of_row(otherwise text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    given record;
BEGIN
    SELECT attname, atttypid::regtype AS type INTO given
    FROM (SELECT * FROM pg_attribute
          WHERE attrelid = to_regclass('pg_temp.unirust_rows') AND attnum > 0 OFFSET 0) AS columns
    WHERE unirust_routing.attribute_name(attname) = 'entity_type';
    IF NOT FOUND THEN
        RETURN format('%L::text', otherwise);
    END IF;
    -- A node would store any other under another spelling than it was placed by.
    IF unirust_routing.type_on_node(given.type)::regtype <> ALL (
        '{text, varchar, bpchar, name, boolean, int2, int4, int8, oid, numeric, uuid}'::regtype[])
    THEN
        RAISE EXCEPTION 'the router cannot take entity types from a column of type %', given.type
            USING ERRCODE = 'datatype_mismatch', HINT = 'Cast it to text.';
    END IF;
    RETURN format('coalesce(%I::text, %L)', given.attname, otherwise);
END $$;

-- The query runs here. Each node gathers its rows, and then stores them all in one transaction.
CREATE FUNCTION unirust_routing.ingest_rows(call unirust_routing.call) RETURNS json
LANGUAGE plpgsql SET jit = off AS $$
DECLARE
    type_of_row text;
    types text[];
    sizes bigint[];
    placed jsonb;
    nodes int[];
    replies unirust_routing.reply[];
BEGIN
    IF unirust_routing.argument(call, 'query') IS NULL THEN
        RETURN unirust_routing.to_any_node(call);
    END IF;
    PERFORM unirust_routing.run_around(call, 'query',
        'CREATE TEMP TABLE unirust_rows ON COMMIT DROP AS WITH given AS ($query) TABLE given');
    type_of_row := unirust_routing.type_of_row(unirust_routing.argument(call, 'entity_type'));
    -- A snapshot with no rows still ends the records of its type.
    EXECUTE format($query$
        SELECT array_agg(name), array_agg(size)
        FROM (SELECT name, count(*) AS size
              FROM (SELECT %s COLLATE "C" FROM pg_temp.unirust_rows
                    UNION ALL SELECT $1 WHERE $2) AS given (name) GROUP BY 1) AS counted
        WHERE unirust_routing.is_type(name)$query$, type_of_row)
    INTO types, sizes
    USING unirust_routing.argument(call, 'entity_type'), call.name = 'unirust_ingest_snapshot';
    placed := unirust_routing.lock_and_place(types, sizes);
    nodes := ARRAY(SELECT DISTINCT value::int FROM jsonb_each_text(placed) ORDER BY 1);
    PERFORM unirust_routing.stage(node, CASE cardinality(nodes) WHEN 1 THEN 'true' ELSE format(
        'coalesce(%L::jsonb ->> %s, %L) = %L', placed, type_of_row, placed ->> '', node) END)
    FROM unnest(nodes) AS node;
    DROP TABLE pg_temp.unirust_rows;
    call := unirust_routing.with_argument(call, 'query', 'TABLE pg_temp.unirust_staged');
    replies := ARRAY(SELECT unirust_routing.send(nodes, ARRAY(
        SELECT unirust_routing.query_of_share(call, node, placed) FROM unnest(nodes) AS node), true));
    PERFORM unirust_routing.send_to_each(nodes, 'SELECT unirust_node.stage(NULL, NULL)', false);
    RETURN unirust_routing.total(unirust_routing.require_shares(replies));
END $$;
