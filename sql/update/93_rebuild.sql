-- Corrected normalisers and placeholders change signatures, Jaro-Winkler is now exact, and the
-- summary of a one-record entity must be exact too. One rebuild brings a store into line.
DO $$
BEGIN
    IF NOT EXISTS (SELECT FROM unirust_internal.record) THEN
        RETURN;
    END IF;
    PERFORM @extschema@.unirust_rebuild();

    -- An entity that kept its records has other golden values if one of its values is now junk, or
    -- if it has several spellings that may now be equal.
    IF EXISTS (SELECT FROM unirust_internal.subscriber) THEN
        PERFORM unirust_internal.publish_changed(entity_id) FROM (
            SELECT DISTINCT entity_id
            FROM unirust_internal.record, unirust_internal.compared_values(entity_type, content)
            WHERE normalizer <> 'text' OR value ~ '^\s*#'
            GROUP BY entity_id, attribute, normalizer
            HAVING bool_or(state IN ('placeholder', 'dropped'))
                OR (normalizer ~ '^(phone|date|name|tokens|soundex)(:|$)'
                    AND count(DISTINCT value) > 1)) AS revalued;
    END IF;
EXCEPTION WHEN OTHERS OR assert_failure THEN
    -- Between the two releases nothing can change the rules, so this must not stop the update.
    IF (SELECT suppliers = '{}' FROM unirust_internal.ontology) THEN
        RAISE;
    END IF;
    RAISE WARNING 'the stored records could not be resolved again: %', SQLERRM
        USING DETAIL = 'Until they are, new records may miss their matches.',
              HINT = 'Mend or replace the normalizer, and then call unirust_rebuild().';
END $$;
