CREATE OR REPLACE FUNCTION @extschema@.unirust_similarity(
    a text, b text, comparator text) RETURNS float8
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_similarity IS
    'The score, from 0 to 1, of two values as they are given.';

-- The query runs under the caller's rights and search_path, so every name here is qualified.
CREATE OR REPLACE FUNCTION @extschema@.unirust_evaluate(truth_query text)
RETURNS TABLE (pair_precision float8, pair_recall float8, f1 float8,
               false_pairs bigint, missed_pairs bigint)
LANGUAGE plpgsql STABLE STRICT ROWS 1 AS $function$
DECLARE
    home constant pg_catalog.regnamespace = (
        SELECT extnamespace FROM pg_catalog.pg_extension
        WHERE extname OPERATOR(pg_catalog.=) 'unirust');
BEGIN
    RETURN QUERY EXECUTE pg_catalog.format($query$
        SELECT score.* FROM (
            SELECT pg_catalog.array_agg(entity_id), pg_catalog.array_agg(truth)
            FROM (SELECT DISTINCT entity_type::pg_catalog.text COLLATE pg_catalog."C",
                         perspective::pg_catalog.text COLLATE pg_catalog."C",
                         uid::pg_catalog.text COLLATE pg_catalog."C", truth::pg_catalog.text
                  FROM (%1$s
                  ) AS given WHERE truth IS NOT NULL) AS known,
                 %2$s.unirust_entity_id(entity_type, perspective, uid) AS entity_id
        ) AS labels (entities, truths), %2$s.unirust_score_pairs(entities, truths) AS score
    $query$, pg_catalog.rtrim(truth_query, E'; \n'), home);
END $function$;
COMMENT ON FUNCTION @extschema@.unirust_evaluate IS
    'Scores the entities against a query of entity_type, perspective, uid and truth.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_score_pairs(entities bigint[], truths text[])
RETURNS TABLE (pair_precision float8, pair_recall float8, f1 float8,
               false_pairs bigint, missed_pairs bigint)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
    WITH labels AS (SELECT * FROM unnest(entities, truths) AS label (entity, truth)),
    pairs AS (
        SELECT (SELECT coalesce(sum(n * (n - 1) / 2), 0) FROM (SELECT count(entity) AS n
                FROM labels GROUP BY entity) AS s) AS found,
               (SELECT coalesce(sum(n * (n - 1) / 2), 0) FROM (SELECT count(*) AS n
                FROM labels GROUP BY truth) AS s) AS wanted,
               (SELECT coalesce(sum(n * (n - 1) / 2), 0) FROM (SELECT count(entity) AS n
                FROM labels GROUP BY entity, truth) AS s) AS correct)
    SELECT coalesce(correct / nullif(found, 0), 1)::float8,
           coalesce(correct / nullif(wanted, 0), 1)::float8,
           coalesce(2 * correct / nullif(found + wanted, 0), 1)::float8,
           (found - correct)::bigint, (wanted - correct)::bigint
    FROM pairs;
END;
COMMENT ON FUNCTION @extschema@.unirust_score_pairs IS
    'Pairwise scores of one labelling against another, record by record.';

CREATE OR REPLACE FUNCTION unirust_internal.read_key_values(entity_type text, content bytea)
RETURNS TABLE (key text, value text)
LANGUAGE c STABLE STRICT ROWS 2 AS 'MODULE_PATHNAME', 'unirust_read_key_values';

-- Of the entity types that are listed, or all for NULL.
CREATE OR REPLACE FUNCTION unirust_internal.key_report(rules jsonb, types text[])
RETURNS TABLE (key text, records bigint, coverage float8, distinct_values bigint,
               commonest_values jsonb, matches bigint, blocks bigint)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH held AS (
        SELECT v.key, r.entity_type, v.value, r.number, r.entity_id
        FROM unirust_internal.record AS r,
             unirust_internal.read_key_values(r.entity_type, r.content) AS v
        WHERE types IS NULL OR r.entity_type = ANY (types)
    ), counted AS (
        SELECT key, value, count(*) AS holders, count(DISTINCT entity_id) AS entities,
               row_number() OVER (PARTITION BY key ORDER BY count(*) DESC, value COLLATE "C") AS place
        FROM held GROUP BY key, entity_type, value
    )
    SELECT k.rule->>'name', covered.records,
           covered.records::float8 / nullif(
               (SELECT count(*) FROM unirust_internal.record AS r
                WHERE r.entity_type = coalesce(k.rule->>'entity_type', r.entity_type)
                  AND (types IS NULL OR r.entity_type = ANY (types))), 0),
           totals.*
    FROM unirust_internal.gate, jsonb_array_elements(rules->'keys') AS k (rule),
         LATERAL (SELECT count(DISTINCT number) AS records FROM held
                  WHERE held.key = k.rule->>'name') AS covered,
         LATERAL (SELECT count(*),
                         coalesce(jsonb_agg(jsonb_build_object('value', value, 'records', holders)
                                            ORDER BY place) FILTER (WHERE place <= 5), '[]'),
                         coalesce(sum(holders - entities), 0)::bigint,
                         count(*) FILTER (WHERE entities > 1)
                  FROM counted WHERE counted.key = k.rule->>'name') AS totals;
END;

CREATE OR REPLACE FUNCTION @extschema@.unirust_key_report()
RETURNS TABLE (key text, records bigint, coverage float8, distinct_values bigint,
               commonest_values jsonb, matches bigint, blocks bigint)
LANGUAGE c STABLE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_key_report IS
    'For each key: how many records it covers, its values, and how often they link or fail to.';
