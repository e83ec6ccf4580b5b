"""Each limit admits input at it, and refuses input past it, in a backend whose memory is capped."""

import os

import psycopg
import pytest

from scratch import cap_memory, connect

MEMORY_CAP = 256 * 1024 * 1024
INGEST = "SELECT unirust_ingest('t', 'p', 'u', jsonb_build_object({}))"
NUMBERS = "(SELECT jsonb_agg(i) FROM generate_series(1, %(n)s) i)"
PARTS = "ARRAY(SELECT 'part' || i FROM generate_series(1, %(n)s) i)"

# The limit's name, the limit, a size far past it, and a statement that takes the size as n.
LIMITS = [
    ("entity_type", 255, 10**7, "SELECT unirust_ingest(repeat('t', %(n)s), 'p', 'u', '{}')"),
    ("perspective", 255, 10**7, "SELECT unirust_ingest('t', repeat('p', %(n)s), 'u', '{}')"),
    ("uid", 1000, 10**7, "SELECT unirust_ingest('t', 'p', repeat('u', %(n)s), '{}')"),
    ("attribute name", 255, 10**7, INGEST.format("repeat('a', %(n)s), 1")),
    ("attribute name", 7, 10**7 // 3, INGEST.format(r"repeat(U&'\FDFA', %(n)s), 1")),
    ("value", 2**20, 10**7, INGEST.format("'email', repeat('v', %(n)s)")),
    ("value", 2**20 // 3, 10**7 // 3, INGEST.format(r"'email', repeat(U&'\FDFA', %(n)s)")),
    ("value", 2**20, 10**7, "SELECT unirust_query(jsonb_build_object('a', repeat('v', %(n)s)))"),
    ("value", 2**20, 10**7, "SELECT unirust_normalize(repeat('v', %(n)s))"),
    ("value", 2**20, 10**7, "SELECT unirust_similarity(repeat('v', %(n)s), 'v', 'trigram')"),
    ("descriptors in a record", 100_000, 500_000, INGEST.format(f"'a', {NUMBERS}")),
    ("descriptors in a record", 100_000, 2_000_000,
     "SELECT unirust_ingest_query('SELECT 1 AS uid, generate_series(1, ' || %(n)s || ') AS a',"
     " 't', 'p')"),
    ("key values in a record", 10_000, 99_000, INGEST.format(f"'email', {NUMBERS}")),
    # Sixteen parts of 1,000 values each have more combinations than could ever be listed.
    ("key values in a record", 1, 1000,
     INGEST.format(", ".join(f"'part{i}', {NUMBERS}" for i in range(1, 17)))),
    ("attributes in a key", 16, 100_000, f"SELECT unirust_add_key('k', {PARTS})"),
    ("JSON nesting", 32, 2000, "SELECT unirust_ingest('t', 'p', 'u',"
     """ (repeat('{"a":', %(n)s) || '1' || repeat('}', %(n)s))::jsonb)"""),
    ("shards", 256, 10**9, "SELECT unirust_set_shards(%(n)s)"),
]


@pytest.fixture(scope="module")
def database(module_connection):
    module_connection.execute("SELECT unirust_add_key('email', '{email}')")
    module_connection.execute(f"SELECT unirust_add_key('wide', {PARTS})", {"n": 16})
    return module_connection.info.dbname


@pytest.fixture
def capped(database):
    with connect(database) as connection:
        cap_memory(connection, MEMORY_CAP)
        yield connection


@pytest.mark.parametrize("name, limit, far_past, statement", LIMITS,
                         ids=[name for name, *_ in LIMITS])
def test_limit(capped, name, limit, far_past, statement):
    def attempt(size):
        with capped.transaction(force_rollback=True):
            capped.execute(statement, {"n": size})

    attempt(limit)
    for size in (limit + 1, far_past):
        with pytest.raises(psycopg.errors.ProgramLimitExceeded, match=name):
            attempt(size)


def test_the_rows_of_a_skipped_record_are_not_kept(capped):
    assert capped.execute(
        "SELECT inserted, rejected FROM unirust_ingest_query('SELECT 1 AS uid,"
        " generate_series(1, 1000000) AS a', 't', 'p', on_error => 'skip')").fetchone() == (0, 1)


@pytest.mark.skipif(bool(os.environ.get("SANITIZER")), reason="there is no cap under a sanitizer")
def test_the_cap_is_in_force(capped):
    with pytest.raises(psycopg.errors.OutOfMemory):
        capped.execute("SELECT length(repeat('v', %s))", [MEMORY_CAP])
