# Two calls that each come to need a record of the other's. The younger starts again.

setup
{
    SET client_min_messages = error;
    -- The value "pause" holds a call up, in its second batch, for as long as the lock is taken.
    CREATE FUNCTION pause(value text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
    BEGIN
        PERFORM pg_advisory_xact_lock_shared(1) WHERE value = 'pause';
        RETURN value;
    END $$;
    CREATE FUNCTION put(first text, last text, note text) RETURNS bigint RETURN (
        SELECT count(*) FROM unirust_ingest((
            SELECT jsonb_agg(jsonb_build_object('entity_type', 'person', 'perspective', 'crm',
                'uid', CASE i WHEN 1 THEN first WHEN 502 THEN last ELSE first || i END,
                'attributes', jsonb_build_object('by', first, 'note', CASE i WHEN 502 THEN note END))
                ORDER BY i)
            FROM generate_series(1, 502) AS i)));
    DO $$ BEGIN
        PERFORM unirust_reset(true), unirust_set_profile('memory_saver'),
                unirust_set_attribute('note', 'public.pause');
        PERFORM unirust_ingest('person', 'crm', 'x', jsonb_build_object()), unirust_ingest('person', 'crm', 'y', jsonb_build_object());
    END $$;
}

teardown
{
    DO $$ BEGIN PERFORM unirust_reset(true); END $$;
    DROP FUNCTION put, pause;
}

session older
step older_stored { SELECT put('x', 'y', 'pause'); }
step older_new { SELECT put('v', 'w', 'pause'); }

session younger
step younger_stored { SELECT put('y', 'x', 'none'); }
step younger_new { SELECT put('w', 'v', 'none'); }

session control
step hold { SELECT FROM pg_advisory_lock(1); }
step release { SELECT FROM pg_advisory_unlock(1); }
step show { SELECT uid, value, (SELECT records FROM unirust_stats) FROM unirust_descriptors WHERE attribute = 'by' AND length(uid) = 1 ORDER BY uid; }

permutation hold older_stored younger_stored(older_stored) release show
permutation hold older_new younger_new(older_new) release show
