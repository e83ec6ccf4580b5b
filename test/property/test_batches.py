"""Batches large enough to be written in several slices, by one writer and by several."""

import json
import unittest
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from random import Random

import psycopg

from brute_force import Guard, Key, resolve
from scenario import Scenario, as_json, claims
from scratch import connect, grouping, scratch_database

DATABASE = "batches"


class Batches(unittest.TestCase):
    def setUp(self):
        self.connection = self.enterContext(scratch_database(DATABASE))
        self.random = Random(1)
        self.scenario = Scenario(self.connection, self.random, range(200))
        self.scenario.share_dated = 0.3
        self.scenario.declare_key(Key("email", ("email",)))
        self.scenario.declare_key(Key("phone", ("phone",), max_records=4))
        self.scenario.declare_guard(Guard("ssn", "ssn", "strong"))
        self.records = [(identity, [
            (attribute, str(self.random.randrange(spread)), self.scenario.period())
            for attribute, spread in (("email", 500), ("phone", 300), ("ssn", 3))
            if attribute == "email" or self.random.random() < 0.5])
            for identity in self.scenario.identities]
        self.scenario.world.records = {identity: claims(held) for identity, held in self.records}

    def shuffled(self):
        return json.dumps([as_json(*each) for each in self.random.sample(self.records, 600)])

    def check(self):
        self.assertEqual(grouping(self.connection), resolve(self.scenario.world))
        self.assertEqual(self.connection.execute("SELECT * FROM unirust_verify()").fetchall(), [])

    def test_one_batch_returns_the_final_ids(self):
        returned = self.connection.execute(
            "SELECT perspective, uid, entity_id FROM unirust_ingest(%s::jsonb)", [self.shuffled()])
        self.assertCountEqual(returned, self.connection.execute(
            "SELECT perspective, uid, entity_id FROM unirust_records"))
        self.check()

    def test_writers_of_the_same_identities_store_each_once(self):
        def write(batch):
            # Writers of the same identities may deadlock, and then one has to try again.
            while True:
                with connect(DATABASE) as connection, suppress(psycopg.errors.DeadlockDetected):
                    return connection.execute("SELECT count(*) FROM unirust_ingest(%s::jsonb)"
                                              " WHERE status = 'inserted'", [batch]).fetchone()[0]

        for _ in range(5):
            self.connection.execute("SELECT unirust_reset()")
            with ThreadPoolExecutor(3) as pool:
                self.assertEqual(sum(pool.map(write, [self.shuffled() for _ in range(3)])), 600)
            self.connection.execute("SELECT unirust_reconcile()")
            self.check()

    def test_a_key_row_that_is_being_moved_is_not_missed(self):
        """One writer merges entities that it has just made, while another joins each of them."""
        def ingest(connection, columns):
            connection.execute("SELECT unirust_ingest_query(%s, 'person', 'p')",
                               [f"SELECT {columns} FROM generate_series(1, 4000) i"])

        ingest(self.connection, "'old' || i AS uid, 'old' || i AS email")
        with connect(DATABASE) as other, ThreadPoolExecutor(1) as pool:
            with self.connection.transaction():
                ingest(self.connection, "'new' || i AS uid, 'new' || i AS email, i AS phone")
                joining = pool.submit(
                    other.execute, "SELECT count(unirust_ingest('person', 'q', i::text,"
                    " jsonb_build_object('phone', i))) FROM generate_series(1, 4000) i")
                ingest(self.connection,
                       "'bridge' || i AS uid, ARRAY['old' || i, 'new' || i] AS email")
                joining.result()
        self.connection.execute("SELECT unirust_reconcile()")
        self.assertEqual(Counter(map(len, grouping(self.connection))), {4: 4000})
