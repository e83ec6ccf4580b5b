-- Each check gives rows of unirust_diagnose(). `wanted` is an entity type, or NULL for all.

CREATE OR REPLACE FUNCTION unirust_internal.diagnose_rules(wanted text, rules jsonb)
RETURNS TABLE (severity text, problem text, subject text, detail text, hint text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT 'warning', problem, name, detail, hint
    FROM (SELECT 'idle_rule' AS problem, * FROM unirust_internal.idle_rules(rules)
          UNION ALL
          SELECT 'repeated_condition', * FROM unirust_internal.repeated_conditions(rules)) AS mistake
    WHERE coalesce(entity_type = wanted, true)
    UNION ALL
    SELECT 'warning', 'stale_model', key,
           format('the model was trained on %s records, and the type now has %s', trained, stored),
           format('SELECT unirust_train(%L);', key)
    FROM jsonb_each(rules -> 'entity_types'),
         CAST(value #>> '{model,records}' AS bigint) AS trained,
         LATERAL (SELECT sum(record_count) AS stored FROM unirust_internal.entity
                  WHERE entity_type = key AND trained > 0) AS now
    WHERE key = coalesce(wanted, key) AND stored >= 2 * trained
$$;

CREATE OR REPLACE FUNCTION unirust_internal.diagnose_types(wanted text)
RETURNS TABLE (severity text, problem text, subject text, detail text, hint text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH types AS (
        SELECT entity_type, perspectives,
               first_value(entity_type) OVER (PARTITION BY @extschema@.unirust_normalize(entity_type)
                                              ORDER BY records DESC, entity_type) AS usual
        FROM (SELECT entity_type, array_agg(DISTINCT perspective) AS perspectives, count(*) AS records
              FROM unirust_internal.record GROUP BY entity_type) AS counted)
    SELECT 'warning', 'types_differ_in_case', entity_type,
           format('entity types "%s" and "%s" differ only in case or spacing, and never match',
                  entity_type, usual),
           format('Load its records as %L, and then: SELECT unirust_delete_perspective(p, %L) '
                  'FROM unnest(%L::text[]) AS p;', usual, entity_type, perspectives)
    FROM types WHERE entity_type <> usual AND coalesce(wanted IN (entity_type, usual), true);
END;

-- Versions of a record that follow each other touch, and a key with no max_gap links none of them.
CREATE OR REPLACE FUNCTION unirust_internal.diagnose_periods(wanted text, rules jsonb)
RETURNS TABLE (severity text, problem text, subject text, detail text, hint text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
    WITH strict_keys AS (
        SELECT rule ->> 'name' AS key, place - 1 AS place
        FROM jsonb_array_elements(rules -> 'keys') WITH ORDINALITY AS listed (rule, place)
        WHERE NOT rule ?| '{max_gap,timeless}'
    ), neighbours AS (
        -- In order of their starts, if any two periods overlap then some two neighbours do.
        SELECT key, place, valid && lag(valid) OVER holders AS overlap,
               valid -|- lag(valid) OVER holders AND entity_id <> lag(entity_id) OVER holders AS touch
        FROM (SELECT entity_type, entity_id, held.*
              FROM unirust_internal.record, unirust_internal.held_key_values(entity_type, content) AS held
              WHERE entity_type = coalesce(wanted, entity_type)) AS held
        JOIN strict_keys USING (key)
        WINDOW holders AS (PARTITION BY key, entity_type, parts COLLATE "C" ORDER BY valid))
    SELECT 'warning', 'periods_only_touch', key,
           format('key "%s" links nothing: the periods of its values never overlap, though they '
                  'touch in %s places', key, count(*) FILTER (WHERE touch)),
           format('Unless values pass from one entity to another: SELECT unirust_set_ontology('
                  'jsonb_set(unirust_ontology(), ''{keys,%s,max_gap}'', ''"0"''));', place)
    FROM neighbours GROUP BY key, place HAVING bool_or(touch) AND NOT bool_or(overlap)
$$;

-- A value is suspect if it alone is shared by ten or more records of an entity, and in at least half
-- of their other attributes no value is held by half of them.
CREATE OR REPLACE FUNCTION unirust_internal.diagnose_junk(wanted text, rules jsonb)
RETURNS TABLE (severity text, problem text, subject text, detail text, hint text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
    WITH members AS MATERIALIZED (
        SELECT entity_id, r.entity_type, number, content
        FROM unirust_internal.record AS r JOIN unirust_internal.entity USING (entity_id)
        WHERE record_count >= 10 AND r.entity_type = coalesce(wanted, r.entity_type)
    ), shared AS (
        SELECT entity_id, key, parts, array_agg(DISTINCT number) AS holders
        FROM members, unirust_internal.held_key_values(entity_type, content)
        GROUP BY entity_id, key, parts HAVING count(DISTINCT number) >= 10
    ), suspects AS MATERIALIZED (
        SELECT row_number() OVER () AS suspect, *
        FROM (SELECT *, count(*) OVER (PARTITION BY holders) AS shared_values FROM shared) AS counted
        JOIN jsonb_to_recordset(rules -> 'keys') AS rule (name text, attributes jsonb, conditions jsonb)
            ON name = key
        WHERE shared_values = 1 AND conditions IS NULL
    ), other_values AS (
        SELECT suspect, attribute, count(DISTINCT number) AS holders
        FROM (SELECT suspect, attributes, unnest(holders) AS number FROM suspects) AS holder
        JOIN members USING (number), unirust_internal.compared_values(entity_type, content)
        WHERE normalized <> '' AND NOT attributes ? attribute
        GROUP BY suspect, attribute, normalized
    ), other_attributes AS (
        SELECT suspect, attribute, 2 * max(holders) < sum(holders) AS disagrees
        FROM other_values GROUP BY suspect, attribute HAVING sum(holders) > 2
    ), junk AS (
        SELECT suspect, string_agg(attribute, ', ' ORDER BY attribute) FILTER (WHERE disagrees) AS disputed
        FROM other_attributes GROUP BY suspect HAVING avg(disagrees::int) >= 0.5)
    SELECT 'warning', 'junk_value', key,
           format('the value "%s" joins %s records of entity %s, which disagree on %s',
                  array_to_string(parts, ', '), cardinality(holders), entity_id, disputed),
           format('SELECT unirust_ignore_key_value(%L, %L);', key, parts)
    FROM junk JOIN suspects USING (suspect)
$$;

CREATE OR REPLACE FUNCTION unirust_internal.diagnose_values(wanted text)
RETURNS TABLE (severity text, problem text, subject text, detail text, hint text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
    SELECT 'warning', 'unreadable_values', attribute,
           format('%s cannot read %s values of "%s" in type "%s", such as "%s"', normalizer, count(*),
                  attribute, entity_type, min(left(value, 100) COLLATE "C")),
           format('Set another normalizer, or if that is junk: SELECT unirust_set_attribute(%L, '
                  'entity_type => %L, extra_placeholders => ARRAY[%L]);', attribute, entity_type,
                  min(left(value, 100) COLLATE "C"))
    FROM unirust_internal.record, unirust_internal.compared_values(entity_type, content)
    WHERE entity_type = coalesce(wanted, entity_type) AND state IN ('unread', 'dropped')
    GROUP BY entity_type, attribute, normalizer
$$;

CREATE OR REPLACE FUNCTION unirust_internal.diagnose_misfits(wanted text, rules jsonb)
RETURNS TABLE (severity text, problem text, subject text, detail text, hint text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
    WITH types AS (
        SELECT DISTINCT name, typtype IN ('b', 'e') IS TRUE AS is_usable
        FROM jsonb_path_query(rules, 'strict $.**.attributes.*.type ? (@.type() == "string")',
                              silent => true) AS found
        CROSS JOIN LATERAL (SELECT found #>> '{}') AS given (name)
        LEFT JOIN pg_type ON oid = to_regtype(name)
    ), misfits AS (
        SELECT entity_type, attribute, type, is_one_of_several, count(*) AS count,
               min(left(value, 100) COLLATE "C") AS example
        FROM unirust_internal.record, unirust_internal.misfit_values(entity_type, content)
        WHERE entity_type = coalesce(wanted, entity_type) AND (SELECT bool_and(is_usable) FROM types)
        GROUP BY entity_type, attribute, type, is_one_of_several)
    SELECT 'error', 'missing_type', name,
           format('an attribute has the type %s, which no longer exists', name),
           'Create the type again, or give the attribute another with unirust_set_attribute().'
    FROM types WHERE NOT is_usable
    UNION ALL
    SELECT 'warning', 'misfit_values', attribute,
           format('%s values of "%s" in type "%s" do not fit %s, such as "%s"', count, attribute,
                  entity_type, type, example),
           format('They are NULL in typed columns. Set a normalizer that reads them, or: SELECT '
                  'unirust_set_attribute(%L, entity_type => %L, type => ''text'');',
                  attribute, entity_type)
    FROM misfits WHERE NOT is_one_of_several
    UNION ALL
    SELECT 'warning', 'several_values', attribute,
           format('%s values of "%s" in type "%s" are held at the same time as another of their record',
                  count, attribute, entity_type),
           format('A column of type %s is then NULL. For an array in new views and tables: SELECT '
                  'unirust_set_attribute(%L, entity_type => %L, multivalued => true);',
                  type, attribute, entity_type)
    FROM misfits WHERE is_one_of_several
$$;

-- These checks run users' normalisers. One that fails is a finding, and must not hide the others.
CREATE OR REPLACE FUNCTION unirust_internal.diagnose_records(wanted text, rules jsonb)
RETURNS TABLE (severity text, problem text, subject text, detail text, hint text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY SELECT * FROM unirust_internal.diagnose_values(wanted);
    RETURN QUERY SELECT * FROM unirust_internal.diagnose_misfits(wanted, rules);
    RETURN QUERY SELECT * FROM unirust_internal.diagnose_periods(wanted, rules);
    RETURN QUERY SELECT * FROM unirust_internal.diagnose_junk(wanted, rules);
    RETURN QUERY SELECT 'warning', 'outsize_entity', found.entity_id::text,
                        format('entity %s has %s records. %s', found.entity_id, records, cause), found.hint
                 FROM unirust_internal.outsize_entities(wanted) AS found;
EXCEPTION WHEN data_exception OR syntax_error_or_access_rule_violation OR plpgsql_error THEN
    IF (SELECT suppliers = '{}' FROM unirust_internal.ontology) THEN
        RAISE;
    END IF;
    RETURN QUERY SELECT 'error', 'normalizer_fails', 'normalizer', SQLERRM,
                        'Mend or replace the function, and then: SELECT unirust_rebuild();';
END $$;

-- A standby has no worker of its own, and replays the primary's.
CREATE OR REPLACE FUNCTION unirust_internal.diagnose_work()
RETURNS TABLE (severity text, problem text, subject text, detail text, hint text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT CASE WHEN max(failures) > 0 THEN 'error' ELSE 'warning' END, 'stuck_work', 'reconciler',
           format('%s keys are waiting, and %s', sum(cardinality(signatures)),
                  coalesce('the reconciler failed with: ' || max(last_error), 'no reconciler is running')),
           CASE WHEN max(failures) > 0 THEN 'Mend the cause, and then: ' ELSE '' END
               || 'SELECT unirust_reconcile();'
    FROM unirust_internal.dirty
    HAVING max(failures) > 0 OR (count(*) > 0 AND NOT pg_is_in_recovery()
                                 AND NOT EXISTS (SELECT FROM unirust_internal.read_workers()))
$$;

-- A table's rows are compared with the golden records only if nothing is queued for it.
CREATE OR REPLACE FUNCTION unirust_internal.diagnose_golden_tables(wanted text)
RETURNS TABLE (severity text, problem text, subject text, detail text, hint text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    listed record;
    fault text;
BEGIN
    FOR listed IN
        SELECT target::regclass AS name, last_error,
               target::oid IN (SELECT target::oid FROM unirust_internal.golden_queue) AS is_behind
        FROM unirust_internal.golden_table JOIN pg_class ON oid = target::oid
        WHERE entity_type = coalesce(wanted, entity_type)
    LOOP
        fault := listed.last_error;
        BEGIN
            RETURN QUERY
            SELECT 'error', 'golden_table_differs', listed.name::text,
                   format('golden table %s lacks %s rows, and has %s that it should not',
                          listed.name, missing, surplus),
                   'It was written by hand, or a trigger changes its rows: SELECT unirust_rebuild();'
            FROM unirust_internal.check_golden_table(listed.name, NOT listed.is_behind)
            WHERE missing + surplus > 0;
        EXCEPTION WHEN OTHERS THEN
            fault := SQLERRM;
        END;
        RETURN QUERY
        SELECT 'error', 'golden_table_fails', listed.name::text, fault,
               'Mend the cause, or drop the table, and then: SELECT unirust_reconcile();'
        WHERE fault IS NOT NULL
        UNION ALL
        SELECT 'warning', 'stuck_work', listed.name::text,
               format('golden table %s is behind, and no reconciler is running', listed.name),
               'SELECT unirust_reconcile();'
        WHERE fault IS NULL AND listed.is_behind AND NOT pg_is_in_recovery()
          AND NOT EXISTS (SELECT FROM unirust_internal.read_workers());
    END LOOP;
END $$;

-- Two of the checks tell of other types than the one that is wanted.
CREATE OR REPLACE FUNCTION unirust_internal.diagnose(rules jsonb, wanted text, sees_every_type boolean)
RETURNS TABLE (severity text, problem text, subject text, detail text, hint text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    SELECT finding.*
    FROM unirust_internal.gate,
         (SELECT * FROM unirust_internal.diagnose_rules(wanted, rules)
          UNION ALL SELECT * FROM unirust_internal.diagnose_types(wanted) WHERE sees_every_type
          UNION ALL SELECT * FROM unirust_internal.diagnose_records(wanted, rules)
          UNION ALL SELECT * FROM unirust_internal.diagnose_golden_tables(wanted)
          UNION ALL SELECT * FROM unirust_internal.diagnose_work() WHERE sees_every_type) AS finding
    ORDER BY severity, problem, subject, detail;
END;

CREATE OR REPLACE FUNCTION @extschema@.unirust_diagnose(entity_type text = NULL)
RETURNS TABLE (severity text, problem text, subject text, detail text, hint text)
LANGUAGE c STABLE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_diagnose IS
    'What looks wrong in the rules and the records, and which statement mends it.';
