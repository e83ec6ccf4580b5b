# A large batch that needs a record of an open transaction makes its other changes meanwhile.

setup
{
    SET client_min_messages = error;
    -- The value "pause" holds a call up for as long as the lock is taken.
    CREATE FUNCTION pause(value text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
    BEGIN
        PERFORM pg_advisory_xact_lock_shared(1) WHERE value = 'pause';
        RETURN value;
    END $$;
    -- The first two records come first by uid, and the one with the note comes last.
    CREATE FUNCTION put(first text, note text) RETURNS TABLE (status text, count bigint)
    BEGIN ATOMIC
        SELECT status, count(*) FROM unirust_ingest((
            SELECT jsonb_agg(jsonb_build_object('entity_type', 'person', 'perspective', 'crm',
                'uid', CASE i WHEN 1 THEN first WHEN 2 THEN 'free' ELSE 'new' || 1000 + i END,
                'attributes', jsonb_build_object('by', 'batch', 'note', CASE i WHEN 300 THEN note END))
                ORDER BY i)
            FROM generate_series(1, 300) AS i))
        GROUP BY 1 ORDER BY 1;
    END;
    CREATE FUNCTION put_one(uid text, writer text) RETURNS boolean
    RETURN unirust_ingest('person', 'crm', uid, jsonb_build_object('by', writer)) > 0;
    -- Alone with the other, the first gets a note that pauses whoever reads it as stored.
    CREATE FUNCTION put_emails(of_free text, of_busy text, records int) RETURNS bigint RETURN (
        SELECT count(*) FROM unirust_ingest((
            SELECT jsonb_agg(jsonb_build_object('entity_type', 'person', 'perspective', 'crm',
                'uid', CASE i WHEN 1 THEN 'free' WHEN 2 THEN 'busy' ELSE 'new' || i END,
                'attributes', jsonb_build_object('email', (ARRAY[of_free, of_busy])[i],
                                                 'note', CASE i + records WHEN 3 THEN 'pause' END)))
            FROM generate_series(1, records) AS i)));
    DO $$ BEGIN
        PERFORM unirust_reset(true), unirust_set_attribute('note', 'public.pause');
        PERFORM put_one('busy', 'setup'), put_one('free', 'setup');
    END $$;
}

teardown
{
    DO $$ BEGIN PERFORM unirust_reset(true); END $$;
    DROP FUNCTION put, put_one, put_emails, pause;
}

session holder
setup { BEGIN; }
step hold_stored { SELECT put_one('busy', 'holder'); }
step hold_new { SELECT put_one('added', 'holder'); }
step hold_email { SELECT unirust_ingest('person', 'crm', 'busy', jsonb_build_object('email', 'y', 'by', 'holder')) > 0 AS held; }
step commit { COMMIT; }

session batch
setup { SET application_name = 'batch'; }
step stored_and_pause { SELECT * FROM put('busy', 'pause'); }
step new_and_pause { SELECT * FROM put('added', 'pause'); }
step stored { SELECT * FROM put('busy', 'none'); }
step swap { SELECT put_emails('y', 'x', 300); }

session control
step emails
{
    DO $$ BEGIN PERFORM put_emails('x', 'y', 2), unirust_add_key('email', ARRAY['email']); END $$;
    CREATE TABLE ids AS SELECT uid, entity_id FROM unirust_records;
}
step same_ids { SELECT count(*) FROM ids NATURAL JOIN unirust_records; DROP TABLE ids; }
step lock { SELECT FROM pg_advisory_lock(1); }
step unlock { SELECT FROM pg_advisory_unlock(1); }
step waits_for { SELECT wait_event FROM pg_stat_activity WHERE application_name = 'batch'; }
step put_free { SELECT put_one('free', 'control'); }
step show { SELECT uid, value, (SELECT records FROM unirust_stats) FROM unirust_descriptors WHERE attribute = 'by' AND uid < 'new' ORDER BY uid; }

# It reaches its last record while the other transaction is open.
permutation lock hold_stored stored_and_pause waits_for commit unlock show
permutation lock hold_new new_and_pause waits_for commit unlock show

# If that stays open, the batch gives way, and holds nothing while it waits.
permutation hold_stored stored waits_for put_free commit show

# Made by itself, the first half of a swap would merge the two, and the second would split them.
permutation emails lock hold_email swap commit unlock same_ids
