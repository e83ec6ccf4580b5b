"""Each limit admits input at it, and refuses input past it, in a backend whose memory is capped."""

import os
import unittest

import psycopg

from scratch import scratch_database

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


class Limits(unittest.TestCase):
    def setUp(self):
        self.connection = self.enterContext(scratch_database("limits"))
        self.connection.execute("SELECT unirust_add_key('email', '{email}')")
        self.connection.execute(f"SELECT unirust_add_key('wide', {PARTS})", {"n": 16})
        # A sanitizer reserves terabytes for its own use.
        if not os.environ.get("SANITIZER"):
            pid = self.connection.info.backend_pid
            self.connection.execute(f"COPY (SELECT LIMIT 0) TO PROGRAM"
                                    f" 'prlimit --pid={pid} --data={MEMORY_CAP}'")

    def attempt(self, statement, size):
        with self.connection.transaction(force_rollback=True):
            self.connection.execute(statement, {"n": size})

    def test_each_limit(self):
        for name, limit, far_past, statement in LIMITS:
            with self.subTest(statement=statement[:100]):
                self.attempt(statement, limit)
                for size in (limit + 1, far_past):
                    with self.assertRaisesRegex(psycopg.errors.ProgramLimitExceeded, name):
                        self.attempt(statement, size)

    def test_the_rows_of_a_skipped_record_are_not_kept(self):
        self.assertEqual(self.connection.execute(
            "SELECT inserted, rejected FROM unirust_ingest_query('SELECT 1 AS uid,"
            " generate_series(1, 1000000) AS a', 't', 'p', on_error => 'skip')").fetchone(), (0, 1))

    @unittest.skipIf(os.environ.get("SANITIZER"), "there is no cap under a sanitizer")
    def test_the_cap_is_in_force(self):
        with self.assertRaises(psycopg.errors.OutOfMemory):
            self.connection.execute("SELECT length(repeat('v', %s))", [MEMORY_CAP])
