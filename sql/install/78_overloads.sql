-- Drivers bind a number, a uuid, json or a date range with that type, and the server casts none of
-- them unasked. These copies take them. Their C functions look at the types of their arguments.
--
-- A literal fits json as well as jsonb, so such a copy alone would make old calls ambiguous. Each
-- therefore also weakens a text argument to any_text, which loses whenever both forms fit.
DO $$
DECLARE
    copy record;
    definition text;
    change text[];
BEGIN
    FOR copy IN
        -- The originals. A copy has no comment.
        WITH own AS (
            SELECT oid, proname, prosrc FROM pg_proc
            WHERE probin = 'MODULE_PATHNAME' AND obj_description(oid, 'pg_proc') IS NOT NULL
        ), ingest (changes) AS (
            SELECT uid || attributes || valid
            FROM (VALUES ('{}'::text[]), ('{{uid text,uid anyelement}}')) AS u (uid),
                 (VALUES ('{}'::text[]),
                         ('{{attributes jsonb,attributes json},
                            {entity_type text,entity_type unirust_internal.any_text}}')) AS a (attributes),
                 (VALUES ('{}'::text[]),
                         ('{{"valid tstzrange DEFAULT [^:]*::tstzrange",valid daterange},
                            {perspective text,perspective unirust_internal.any_text}}')) AS v (valid))
        SELECT oid AS original, changes FROM own, ingest
        WHERE prosrc = 'unirust_ingest_one' AND changes <> '{}'
        UNION ALL
        SELECT oid, '{{uid text,uid anyelement}}' FROM own
        WHERE proname IN ('unirust_delete', 'unirust_entity_id', 'unirust_isolate', 'unirust_pin',
                          'unirust_reject')
        UNION ALL
        SELECT oid, changes
        FROM own, (VALUES ('{{uid_a text,uid_a anyelement},{uid_b text,uid_b anycompatible}}'::text[]),
                          ('{{uid_b text,uid_b anyelement}}')) AS pair (changes)
        WHERE proname IN ('unirust_must_link', 'unirust_cannot_link', 'unirust_explain')
    LOOP
        definition := pg_get_functiondef(copy.original);
        FOREACH change SLICE 1 IN ARRAY copy.changes LOOP
            definition := regexp_replace(definition, change[1], change[2]);
        END LOOP;
        EXECUTE definition;
    END LOOP;
END $$;
