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
