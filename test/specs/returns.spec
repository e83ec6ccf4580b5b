# A record that returns keeps its id, though its batch must start again for another record.

setup
{
    SET client_min_messages = error;
    DO $$ BEGIN PERFORM unirust_reset(true), unirust_add_key('email', ARRAY['email']); END $$;
    CREATE TABLE before AS SELECT unirust_ingest('person', 'crm', 'old', jsonb_build_object('email', 'a')) AS id;
}

teardown { DROP TABLE before; }

session other
step other_insert { BEGIN; DO $$ BEGIN PERFORM unirust_ingest('person', 'crm', 'new', jsonb_build_object('email', 'b')); END $$; }
step other_commit { COMMIT; }

session loader
step delete { BEGIN; SELECT unirust_delete('person', 'crm', 'old'); }
step load { SELECT inserted, updated FROM unirust_ingest_query($$SELECT uid, uid AS email FROM unnest(ARRAY['old', 'new']) AS uid$$, 'person', 'crm'); }
step commit { COMMIT; SELECT id = unirust_entity_id('person', 'crm', 'old') AS kept FROM before; }

permutation other_insert delete load other_commit commit
