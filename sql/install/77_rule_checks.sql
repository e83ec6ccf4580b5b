-- Rules that are valid, but look like mistakes. `rules` is a document like unirust_ontology()'s.

-- Those on a type or an attribute that no record has. Before the first record, no rule is idle.
CREATE OR REPLACE FUNCTION unirust_internal.idle_rules(rules jsonb)
RETURNS TABLE (name text, entity_type text, detail text, hint text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    rule jsonb;
    kind text;
    wanted text;
BEGIN
    IF NOT EXISTS (SELECT FROM unirust_internal.record) THEN
        RETURN;
    END IF;
    FOR kind, rule IN
        SELECT list, jsonb_array_elements(rules -> (list || 's'))
        FROM unnest('{key,strong_identifier,constraint}'::text[]) AS list
    LOOP
        name := rule ->> 'name';
        entity_type := rule ->> 'entity_type';
        hint := format('Unless such records are to come: SELECT unirust_drop_rule(%L, %L);', name, kind);
        IF entity_type IS NOT NULL AND NOT EXISTS (SELECT FROM unirust_internal.entity AS e
                                                   WHERE e.entity_type = idle_rules.entity_type)
        THEN
            detail := format('%s "%s" is for entity type "%s", which no stored record has',
                             replace(kind, '_', ' '), name, entity_type);
            RETURN NEXT;
            CONTINUE;
        END IF;
        FOR wanted IN
            SELECT jsonb_array_elements_text(coalesce(rule -> 'attributes', '[]')
                                             || jsonb_path_query_array(rule, 'strict $.**.attribute'))
            GROUP BY 1 ORDER BY 1
        LOOP
            -- Looking for the name in the packed content first spares unpacking most records.
            CONTINUE WHEN EXISTS (
                SELECT FROM unirust_internal.record AS r
                WHERE r.entity_type = coalesce(idle_rules.entity_type, r.entity_type)
                  AND CASE WHEN position(convert_to(wanted, 'UTF8') IN content) > 0
                           THEN wanted IN (SELECT attribute
                                           FROM unirust_internal.read_descriptors(content)) END);
            detail := format('%s "%s" reads attribute "%s", which no stored record%s has',
                             replace(kind, '_', ' '), name, wanted, ' of type "' || entity_type || '"');
            RETURN NEXT;
        END LOOP;
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION unirust_internal.repeated_conditions(rules jsonb)
RETURNS TABLE (name text, entity_type text, detail text, hint text)
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT name, entity_type,
           format('key "%s" has %s conditions that compare "%s" by %s, and each counts towards '
                  'min_conditions', name, count(*), attribute, comparator),
           'To change a threshold, edit unirust_ontology() and pass it to unirust_set_ontology().'
    FROM jsonb_to_recordset(rules -> 'keys') AS key (name text, entity_type text, conditions jsonb),
         jsonb_to_recordset(conditions) AS condition (attribute text, comparator text)
    GROUP BY name, entity_type, attribute, comparator HAVING count(*) > 1
$$;

-- Gives a notice for each such mistake that a change of the keys has brought.
CREATE OR REPLACE FUNCTION unirust_internal.check_new_keys(before jsonb, after jsonb) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    changed constant jsonb = jsonb_build_object('keys', ARRAY(
        SELECT jsonb_array_elements(after -> 'keys') EXCEPT SELECT jsonb_array_elements(before -> 'keys')));
    replaced constant jsonb = jsonb_build_object('keys', ARRAY(
        SELECT jsonb_array_elements(before -> 'keys') EXCEPT SELECT jsonb_array_elements(after -> 'keys')));
    mistake record;
BEGIN
    FOR mistake IN
        SELECT * FROM unirust_internal.idle_rules(changed)
        UNION SELECT * FROM unirust_internal.repeated_conditions(changed)
        EXCEPT SELECT * FROM unirust_internal.idle_rules(replaced)
        EXCEPT SELECT * FROM unirust_internal.repeated_conditions(replaced)
        ORDER BY detail
    LOOP
        RAISE NOTICE '%', mistake.detail USING HINT = mistake.hint;
    END LOOP;
END $$;
