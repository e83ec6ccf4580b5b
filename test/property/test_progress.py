"""Long work tells how far it has got. Each job is held up for longer than the interval."""

import re
from concurrent.futures import ThreadPoolExecutor

from scratch import scratch_database

SETUP = """
    CREATE FUNCTION slow(value text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
    BEGIN
        IF current_setting('test.is_slow', true) = 'on' THEN
            PERFORM pg_sleep_until(statement_timestamp() + interval '12 seconds');
        END IF;
        RETURN value;
    END $$;
    SELECT unirust_set_profile('memory_saver');
    SELECT unirust_add_key('email', '{email}', normalizers => '{public.slow}');
    CREATE TABLE people AS SELECT i AS uid, 'e' || i % 600 AS email FROM generate_series(1, 1200) i;
    SET unirust.auto_reconcile = off"""
LOAD = "SELECT unirust_ingest_query('TABLE people', 't', 'p')"
# What comes before the job, the job, and its first report.
JOBS = [
    ("SELECT", LOAD, "resolved 500 records"),
    ("SELECT", "SELECT unirust_attach_table('people', 't', 'uid')", "resolved 500 records"),
    (LOAD, "SELECT unirust_delete_perspective('p')", "deleted 500 records"),
    (LOAD, "SELECT unirust_verify()", "resolved 500 records"),
    (f"{LOAD}; SET unirust.bulk_memory = 0", "SELECT unirust_rebuild()", "indexed 500 records"),
    (f"SET unirust.linking = deferred; {LOAD}", "SELECT unirust_reconcile()",
     "reconciled [5-9][0-9][0-9] key values"),
]


def notices_of(number):
    before, job, _ = JOBS[number]
    notices = []
    with scratch_database(f"progress_{number}") as connection:
        connection.execute(SETUP)
        connection.execute(before)
        connection.add_notice_handler(lambda notice: notices.append(notice.message_primary))
        connection.execute("SET test.is_slow = on")
        connection.execute(job)
    return notices


def test_progress():
    with ThreadPoolExecutor(len(JOBS)) as pool:
        for (_, job, report), notices in zip(JOBS, pool.map(notices_of, range(len(JOBS)))):
            assert re.search(f"unirust has {report} so far", "\n".join(notices)), job
