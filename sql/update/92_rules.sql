-- In 0.1.0 "*" was an attribute like any other. Its settings must not spread to all of them now.
DO $$
DECLARE
    rules constant jsonb = (SELECT document FROM unirust_internal.ontology);
BEGIN
    IF rules -> 'attributes' ? '*' THEN
        RAISE WARNING 'the settings of attribute "*" were dropped: %', rules #> '{attributes,*}'
            USING DETAIL = 'That name now stands for all attributes.';
        UPDATE unirust_internal.ontology SET document = document #- '{attributes,*}',
                                             stamp = ~stamp | 1;
    END IF;
END $$;
