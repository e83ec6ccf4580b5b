-- What a node must have in common with the others. An entity's row says which shards hold its
-- records, so it means the same only under as many shards.
CREATE OR REPLACE FUNCTION unirust_internal.shared_setup() RETURNS jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
RETURN jsonb_build_object(
    'rules', @extschema@.unirust_ontology(),
    'shards', (SELECT coalesce(nullif(count(*), 0), 8) FROM pg_inherits
               WHERE inhparent = 'unirust_internal.record'::regclass),
    'subscribers', ARRAY(SELECT to_jsonb(subscriber) FROM unirust_internal.subscriber
                         ORDER BY consumer, entity_type),
    'audit', (SELECT extract(epoch FROM keep) FROM unirust_internal.audit));

-- A hash of each part of that, which any reader may see.
CREATE OR REPLACE FUNCTION unirust_node.setup_hashes() RETURNS jsonb
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT jsonb_object_agg(key, encode(sha256(convert_to(value::text, 'UTF8')), 'hex'))
    FROM jsonb_each(unirust_internal.shared_setup())
$$;

-- All that a new node takes over.
CREATE OR REPLACE FUNCTION unirust_internal.export_setup() RETURNS jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT unirust_internal.shared_setup() || jsonb_build_object(
        'suppliers', coalesce((SELECT suppliers FROM unirust_internal.ontology), '{}'),
        'audit', (SELECT to_jsonb(audit) FROM unirust_internal.audit),
        'grants', ARRAY(SELECT to_jsonb(given) FROM unirust_internal.grants() AS given))
$$;

CREATE OR REPLACE FUNCTION unirust_internal.adopt_setup(setup jsonb) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    home constant regnamespace = unirust_node.home();
    is_empty constant boolean = NOT EXISTS (SELECT FROM unirust_internal.record);
    given jsonb;
BEGIN
    IF NOT is_empty AND unirust_internal.shared_setup() -> 'rules' <> setup -> 'rules' THEN
        RAISE EXCEPTION 'the new node has records, and other rules than the cluster'
            USING ERRCODE = 'object_not_in_prerequisite_state',
                  HINT = 'Give both the same rules first, with unirust_set_ontology().';
    END IF;
    EXECUTE format('SELECT %1$s.unirust_set_shards($1), %1$s.unirust_set_ontology($2)', home)
    USING (setup ->> 'shards')::int, setup -> 'rules';
    -- Writers are locked out by now, and the new stamp below tells them of these.
    INSERT INTO unirust_internal.subscriber
    SELECT * FROM jsonb_populate_recordset(NULL::unirust_internal.subscriber, setup -> 'subscribers')
    WHERE consumer NOT IN (SELECT consumer FROM unirust_internal.subscriber);
    -- A normaliser must go on running as the role that supplied it.
    UPDATE unirust_internal.ontology SET suppliers = setup -> 'suppliers', stamp = ~stamp | 1;
    IF setup -> 'audit' <> 'null' THEN
        EXECUTE format('SELECT %s.unirust_set_audit($1)', home)
            USING (setup #>> '{audit,keep}')::interval;
        -- The types that move here bring their history.
        UPDATE unirust_internal.audit SET since = (setup #>> '{audit,since}')::timestamptz
            WHERE is_empty;
    END IF;
    -- Each holds the arguments of one call, by name.
    FOR given IN SELECT jsonb_array_elements(setup -> 'grants') LOOP
        EXECUTE format('SELECT %s.unirust_grant(%s)', home,
                       (SELECT string_agg(format('%I => %L', key, value), ', ')
                        FROM jsonb_each_text(given)));
    END LOOP;
END $$;
