"""Bulk work gives the same store with threads and without, and stops them when it must."""

import os
from concurrent.futures import ThreadPoolExecutor
from random import Random
from time import monotonic

import psycopg
import pytest
from psycopg.types.json import Jsonb

from customers import ingest, invent, set_rules, train
from scratch import connect, grouping, problems, rows, scratch_database

# So little that every sort uses a file.
LITTLE_MEMORY = "SET maintenance_work_mem = '1MB'"
NUMBERS = """SELECT 'r' || n * 7919 % 100003 AS uid, repeat(md5(n::text), {}) AS note, {} AS half
             FROM generate_series(1, {}) AS n"""

sees_threads = pytest.mark.skipif(os.cpu_count() == 1 or not os.path.isdir("/proc/self/task"),
                                  reason="it needs to see a second thread")


def count_threads(connection):
    return len(os.listdir(f"/proc/{connection.info.backend_pid}/task"))


def load(connection, query):
    return connection.execute("SELECT inserted FROM unirust_ingest_query(%s, 'thing', 'feed')",
                              [query]).fetchone()[0]


def check_nothing_is_left(connection):
    assert connection.execute("SELECT count(*) FROM pg_ls_tmpdir()").fetchone() == (0,)
    assert not os.path.isdir("/proc/self/task") or count_threads(connection) == 1


def crowd(name, count, attributes):
    """Records that share the values, which training has not seen. Each two are alike."""
    return [{"entity_type": "customer", "perspective": "crm", "uid": f"{name} {serial}",
             "attributes": record["attributes"] | attributes}
            for serial, record in enumerate(sorted(2 * invent(count // 2, seed=count), key=str))]


def test_bulk_work_groups_as_batches_do():
    """With threads and without, and with a model's values in memory, out of it, and partly so."""
    records = invent(12000)
    with scratch_database("in_batches") as connection:
        ingest(connection, records)
        connection.execute("SELECT unirust_add_key('phone', '{phone}'),"
                           " unirust_set_profile('memory_saver')")
        document = train(connection, "apply => false")
        records += crowd("sampled", 600, {"family": "xqxq"}) + crowd("hot", 5100, {"town": "zwzw"})
        connection.execute("SELECT unirust_reset()")
        set_rules(connection, document)
        ingest(connection, records)
        connection.execute("SELECT unirust_reconcile()")

        def state():
            return (grouping(connection),
                    rows(connection, "SELECT * FROM unirust_internal.hot_key ORDER BY 1, 2"),
                    rows(connection, "SELECT uid_a, uid_b FROM unirust_review('customer')"))

        wanted = state()
        assert len(records) / 2 < len(wanted[0]) < len(records) - 1000
        assert len(wanted[1]) == 2 and wanted[2] != []
        for helpers, kilobytes, sorts in [(2, 64000, "64MB"), (0, 64000, "1MB"), (1, 400, "1MB")]:
            connection.execute(f"""SELECT unirust_reset(true);
                                   SET max_parallel_maintenance_workers = {helpers};
                                   SET unirust.bulk_memory = {kilobytes};
                                   SET maintenance_work_mem = '{sorts}'""")
            ingest(connection, records)
            set_rules(connection, document)
            assert state() == wanted
        assert problems(connection) == []


@pytest.mark.parametrize("repeats, count", [(1, 60000), (10000, 40)])
def test_a_load_keeps_what_threads_have_sorted(connection, repeats, count):
    """The second has rows that are longer than a thread writes at once."""
    query = NUMBERS.format(repeats, "n % 2", count)
    connection.execute(f"{LITTLE_MEMORY}; SET unirust.bulk_load_rows = 1")
    assert load(connection, query) == count
    assert rows(connection, f"""
        SELECT count(*) FROM ({query}) AS given JOIN unirust_descriptors AS stored USING (uid)
        WHERE attribute = 'note' AND value = note""") == [[count]]
    check_nothing_is_left(connection)


@pytest.mark.parametrize("half, setting, error", [
    ("1 / (n - 50000)", "", psycopg.errors.DivisionByZero),
    ("n % 2", "SET temp_file_limit = '2MB'", psycopg.errors.ConfigurationLimitExceeded)])
def test_an_error_ends_the_threads(connection, half, setting, error):
    connection.execute(f"{LITTLE_MEMORY}; {setting}")
    with pytest.raises(error):
        load(connection, NUMBERS.format(1, half, 60000))
    check_nothing_is_left(connection)
    connection.execute("RESET temp_file_limit")
    assert load(connection, NUMBERS.format(1, "n % 2", 60000)) == 60000


def test_a_load_outlives_failed_loads_in_its_query(connection):
    connection.execute(f"""{LITTLE_MEMORY};
        CREATE FUNCTION fail_to_load(place int) RETURNS int LANGUAGE plpgsql AS $f$
        BEGIN
            PERFORM unirust_ingest_query(
                replace($${NUMBERS.format(1, "1 / (n - @)", 9999)}$$, '@', place::text), 'x', 'y');
            RETURN 0;
        EXCEPTION WHEN division_by_zero THEN
            RETURN 1;
        END $f$""")
    # Some fail just after a thread has started on a run.
    query = NUMBERS.format(1, "CASE WHEN n % 50 = 0 THEN fail_to_load(n / 10) END", 20000)
    assert load(connection, query) == 20000
    assert rows(connection, "SELECT value, count(*) FROM unirust_descriptors"
                            " WHERE attribute = 'half' GROUP BY 1") == [["1", 400]]
    check_nothing_is_left(connection)


def test_loading_and_training_can_be_cancelled_at_any_time(connection):
    connection.execute(f"{LITTLE_MEMORY}; SET unirust.bulk_load_rows = 1;"
                       " CREATE TABLE given (record jsonb)")
    connection.execute("INSERT INTO given SELECT jsonb_array_elements(%s)", [Jsonb(invent(6000))])
    work = """SELECT unirust_ingest_query($$
                  SELECT record ->> 'uid' AS uid, fields.* FROM given, jsonb_to_record(
                      record -> 'attributes') AS fields (given text, family text, phone text)
              $$, 'customer', 'crm'), unirust_train('customer')"""
    start = monotonic()
    connection.execute(work)
    seconds, wanted, cancelled = monotonic() - start, grouping(connection), 0
    for twentieths in range(1, 20, 2):
        connection.execute("SELECT unirust_reset(true)")
        try:
            with connection.transaction():
                connection.execute(f"SET LOCAL statement_timeout = {1 + seconds * 50 * twentieths}")
                connection.execute(work)
            assert grouping(connection) == wanted
        except psycopg.errors.QueryCanceled:
            cancelled += 1
            assert grouping(connection) == set()
        check_nothing_is_left(connection)
    assert cancelled > 0


def test_a_cancel_stops_the_threads(connection):
    """Each pair of these records takes milliseconds to compare, and a round has thousands."""
    random = Random(1)
    ingest(connection, [record | {"attributes": {
        name: [str(random.randrange(10**88)) for _ in range(16)] for name in ("refs", "parts")}}
        for record in invent(400)])
    connection.execute("SET statement_timeout = '1500ms'")
    start = monotonic()
    with pytest.raises(psycopg.errors.QueryCanceled):
        train(connection)
    assert monotonic() - start < 15


@sees_threads
@pytest.mark.parametrize("stop, cause", [("pg_cancel_backend", "user request"),
                                         ("pg_terminate_backend", "administrator command")])
def test_a_change_of_rules_can_be_stopped_while_threads_work(connection, stop, cause):
    ingest(connection, invent(12000))
    document = train(connection, "apply => false")
    seen = 0
    for _ in range(3):
        with connect(connection.info.dbname) as changer, ThreadPoolExecutor() as pool:
            pid, start = changer.info.backend_pid, monotonic()
            change = pool.submit(changer.execute, "SELECT unirust_set_ontology(%s), pg_sleep(60)",
                                 [Jsonb(document)])
            while (threads := count_threads(changer)) == 1:
                if monotonic() > start + 20:
                    break
            seen += threads > 1
            connection.execute(f"SELECT {stop}(%s)", [pid])
            assert cause in str(change.exception())
    assert seen > 0 and len(grouping(connection)) == 12000


@sees_threads
def test_a_backend_with_a_temporary_table_can_be_ended_while_threads_sort(connection):
    """The server drops such a table at exit, and for that aborts the transaction first."""
    seen = 0
    for _ in range(3):
        with connect(connection.info.dbname) as loader, ThreadPoolExecutor() as pool:
            load(loader, NUMBERS.format(1, "n % 2", 1))
            loader.execute("CREATE TEMPORARY TABLE unused (n int)")
            start = monotonic()
            loading = pool.submit(load, loader, NUMBERS.format(4, "n % 2", 2000000))
            while (threads := count_threads(loader)) == 1 and monotonic() < start + 20:
                pass
            seen += threads > 1
            connection.execute("SELECT pg_terminate_backend(%s, 60000)", [loader.info.backend_pid])
            assert "administrator command" in str(loading.exception())
    assert seen > 0 and len(grouping(connection)) == 1
