# An erasure beside a writer of the same entity. It waits, and then erases what the writer left too.

setup
{
    SET client_min_messages = error;
    CREATE FUNCTION put(uid text, name text) RETURNS boolean RETURN
        unirust_ingest('person', 'crm', uid, jsonb_build_object('phone', '1', 'name', name)) > 0;
    DO $$ BEGIN
        PERFORM unirust_reset(true), unirust_add_key('phone', ARRAY['phone']),
                unirust_set_audit('1 day'), unirust_create_golden_table('people', 'person', ARRAY['name']);
        PERFORM put('zelda1', 'zelda'), unirust_pin('person', 'crm', 'zelda1', 'name', 'zelda pinned');
        PERFORM unirust_reconcile();
    END $$;
    CREATE TABLE wanted AS SELECT unirust_entity_id('person', 'crm', 'zelda1') AS id;
    CREATE FUNCTION contents(relation regclass, OUT rows text) LANGUAGE plpgsql AS $$
    BEGIN
        EXECUTE format('SELECT string_agg(t::text, '' '') FROM %s AS t', relation) INTO rows;
    END $$;
    -- The tables that have her name, as it is or packed.
    CREATE VIEW traces AS SELECT relname FROM pg_class
    WHERE relkind IN ('r', 'p') AND (relnamespace = 'unirust_internal'::regnamespace OR relname = 'people')
      AND contents(oid) ~ ('zelda|' || encode('zelda', 'hex'));
}

teardown
{
    DROP TABLE people, wanted;
    DROP VIEW traces;
    DROP FUNCTION put, contents;
    DO $$ BEGIN PERFORM unirust_set_audit(NULL), unirust_reset(true); END $$;
}

session writer
setup { BEGIN; }
step update { SELECT put('zelda1', 'zelda new'); }
step join { SELECT put('zelda2', 'zelda too'); }
step delete { SELECT unirust_delete('person', 'crm', 'zelda1'); }
step reject { SELECT unirust_reject('person', 'crm', 'zelda1', 'name', 'zelda') > 0 AS rejected; }
step refresh { DO $$ BEGIN PERFORM unirust_reconcile(); END $$; }
step commit { COMMIT; }

session eraser
step erase { SELECT unirust_erase(id) FROM wanted; }
step traces { TABLE traces; }

permutation update erase commit traces
permutation join erase commit traces
permutation delete erase commit traces
permutation reject erase commit traces
permutation update refresh erase commit traces
