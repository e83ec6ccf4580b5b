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
    -- A source's extract, whose first and last records are in the entities of those uids.
    CREATE FUNCTION extract_of(source text, first text, last text, note text) RETURNS bigint RETURN (
        SELECT updated FROM unirust_ingest_snapshot(format(
            'SELECT 1000 + i AS uid, CASE i WHEN 1 THEN %L WHEN 502 THEN %L END AS shared,
                    CASE WHEN i = 502 OR %3$L <> ''pause'' THEN %3$L ELSE ''go'' END AS note
             FROM generate_series(1, 502) AS i', first, last, note), 'thing', source));
    DO $$ BEGIN
        PERFORM unirust_reset(true), unirust_set_profile('memory_saver'),
                unirust_set_attribute('note', 'public.pause');
        PERFORM unirust_ingest('person', 'crm', 'x', jsonb_build_object()), unirust_ingest('person', 'crm', 'y', jsonb_build_object());
    END $$;
}

teardown
{
    DO $$ BEGIN PERFORM unirust_reset(true); END $$;
    DROP FUNCTION put, pause, extract_of;
}

session older
step older_stored { SELECT put('x', 'y', 'pause'); }
step older_new { SELECT put('v', 'w', 'pause'); }
step older_extract { SELECT extract_of('a', 'x', 'y', 'pause'); }

session younger
step younger_stored { SELECT put('y', 'x', 'none'); }
step younger_new { SELECT put('w', 'v', 'none'); }
step younger_extract { SELECT extract_of('b', 'y', 'x', 'none'); }
step younger_reconcile { SELECT keys > 0 AS cleared FROM unirust_reconcile(); }

session control
step leave_work
{
    SET unirust.auto_reconcile = off;
    SET unirust.linking = deferred;
    DO $$ BEGIN
        PERFORM unirust_add_key('shared', ARRAY['shared']);
        PERFORM unirust_ingest('person', 'crm', uid, jsonb_build_object('shared', uid))
        FROM unnest(ARRAY['x', 'y']) AS uid;
    END $$;
    RESET unirust.linking;
}
step entities { SELECT count(*) FROM unirust_verify(); }
step first_extracts
{
    DO $$ BEGIN PERFORM unirust_add_key('shared', ARRAY['shared']); END $$;
    SELECT extract_of('a', 'x', 'y', 'old'), extract_of('b', 'y', 'x', 'old');
}
step hold { SELECT FROM pg_advisory_lock(1); }
step release { SELECT FROM pg_advisory_unlock(1); }
step show { SELECT uid, value, (SELECT records FROM unirust_stats) FROM unirust_descriptors WHERE attribute = 'by' AND length(uid) = 1 ORDER BY uid; }

permutation hold older_stored younger_stored(older_stored) release show
permutation hold older_new younger_new(older_new) release show
permutation first_extracts hold older_extract younger_extract(older_extract) release


# The reconciler has locked y by the time that it must wait for the writer of x.
permutation leave_work hold older_stored younger_reconcile(older_stored) release entities
