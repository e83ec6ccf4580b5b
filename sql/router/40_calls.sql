-- A call, and the query that makes it on a node.

-- In a form that reads the same on any node.
CREATE FUNCTION unirust_routing.as_text(anyelement) RETURNS text
LANGUAGE plpgsql STABLE SET DateStyle = ISO SET extra_float_digits = 1
AS 'BEGIN RETURN $1::text; END';

-- A node has only the built-in types. A domain goes as its base type, and any other as text.
CREATE FUNCTION unirust_routing.type_on_node(type regtype) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT CASE WHEN typtype = 'd' THEN unirust_routing.type_on_node(typbasetype)
                        WHEN typnamespace = 'pg_catalog'::regnamespace THEN format_type(oid, -1)
                        WHEN typcategory = 'A' THEN unirust_routing.type_on_node(typelem) || '[]'
                        ELSE 'text' END
            FROM pg_type WHERE oid = type);
END $$;

-- NULL also if the function has no such argument.
CREATE FUNCTION unirust_routing.argument(call unirust_routing.call, name text) RETURNS text
LANGUAGE sql IMMUTABLE RETURN (call).arguments[array_position((call).names, name)];

CREATE FUNCTION unirust_routing.with_argument(call unirust_routing.call, name text, value text)
RETURNS unirust_routing.call LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    call.arguments[array_position(call.names, name)] := value;
    RETURN call;
END $$;

-- A WHERE clause may be added to it.
CREATE FUNCTION unirust_routing.query_of(call unirust_routing.call) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN format(CASE call.shape WHEN 'view' THEN 'SELECT * FROM %I'
                                  WHEN 'rows' THEN 'SELECT * FROM %I(%s)'
                                  ELSE 'SELECT %I(%s) AS value' END, call.name, (
        SELECT string_agg(format('%I => %L::%s', name, value, type), ', ')
        FROM unnest(call.names, call.arguments, call.types) AS given (name, value, type)));
END $$;

-- Runs a statement around a query of the caller's, which means the tables of the router's database.
-- Returns its one value, if it is a SELECT.
CREATE FUNCTION unirust_routing.run_around(call unirust_routing.call, argument text, statement text)
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    command constant text = replace(
        statement, '$query', rtrim(unirust_routing.argument(call, argument), E'; \t\r\n') || E'\n');
    gives_value constant boolean = starts_with(statement, 'SELECT');
    result text;
BEGIN
    PERFORM pg_catalog.set_config('search_path', call.search_path, true);
    IF gives_value THEN
        EXECUTE command INTO result;
    ELSE
        EXECUTE command;
    END IF;
    RETURN result;
END $$;
