-- Every plain table and sequence is dumped, and can be published for logical replication.
-- The shards, which an update finds here too, are not members and are dumped like a user's tables.
DO $$
DECLARE
    relation record;
BEGIN
    FOR relation IN
        SELECT oid::regclass AS name, relkind FROM pg_class
        WHERE relnamespace = 'unirust_internal'::regnamespace AND relkind IN ('r', 'S')
          AND NOT relispartition
    LOOP
        PERFORM pg_extension_config_dump(relation.name, '');
        IF relation.relkind = 'r' THEN
            EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', relation.name);
        END IF;
    END LOOP;
END $$;

-- A dump that waited for a resharding or a reset has a snapshot to which the shards look empty. This
-- condition fails such a dump. It calls none of our functions, since the dumping role may not.
SELECT pg_extension_config_dump('unirust_internal.ontology', $$
    WHERE (SELECT CASE WHEN relfilenode = pg_relation_filenode(oid)
                         OR EXISTS (SELECT FROM unirust_internal.ontology) THEN 'true'
                       ELSE 'unirust was resharded or reset after this dump began; run it again'
                  END::boolean
           FROM pg_class WHERE oid = 'unirust_internal.ontology'::regclass)$$);
