"""The grouping depends only on the records and rules: it always equals the brute-force one.

SEED is the first seed and RUNS the number of seeds. A failure leaves its statements in build/.
"""

import os
import unittest
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from random import Random

import psycopg

from brute_force import Guard, Key, resolve
from scenario import ALWAYS, Scenario
from scratch import connect, grouping, scratch_database

FIRST_SEED = int(os.environ.get("SEED", 1))
RUNS = int(os.environ.get("RUNS", 20))
DATABASE = "resolution"
GOLDEN = "SELECT entity_id, valid::text, attributes::text FROM unirust_golden_records"


def seeds(share=1):
    return range(FIRST_SEED, FIRST_SEED + max(1, int(RUNS * share)))


class Resolution(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.connection = cls.enterClassContext(scratch_database(DATABASE))

    @contextmanager
    def scenario(self, seed):
        scenario = Scenario(self.connection, Random(seed), range(7, 13))
        self.golden_copy = set()
        with self.subTest(seed=seed):
            try:
                scenario.run("RESET unirust.linking")
                scenario.run("SELECT unirust_reset(true)")
                scenario.run("SELECT unirust_subscribe('copy')")
                yield scenario
            except Exception:
                replay = Path("build", f"{self._testMethodName}_{seed}.sql")
                replay.write_text("\n".join(scenario.log) + "\n")
                raise
            finally:
                scenario.run("SELECT unirust_unsubscribe('copy')")

    def follow_feed(self):
        while changes := self.connection.execute("SELECT * FROM unirust_poll('copy')").fetchall():
            named = {entity_id for _, *ids in changes for entity_id in ids} - {None}
            self.golden_copy = {row for row in self.golden_copy if row[0] not in named}
            self.golden_copy.update(self.connection.execute(
                GOLDEN + " WHERE entity_id = ANY (%s::bigint[])", [list(named)]))

    def check(self, world):
        self.assertEqual(grouping(self.connection), resolve(world))
        self.assertEqual(self.connection.execute("SELECT * FROM unirust_verify()").fetchall(), [])
        self.follow_feed()
        self.assertEqual(self.golden_copy, set(self.connection.execute(GOLDEN)))

    def add_rules(self, scenario):
        for _ in range(scenario.random.randint(1, 3)):
            scenario.add_key()
        for _ in range(scenario.random.randint(1, 2)):
            scenario.add_guard()

    def test_lone_writer(self):
        for seed in seeds():
            with self.scenario(seed) as scenario:
                self.add_rules(scenario)
                for _ in range(30):
                    scenario.change_anything()
                    self.check(scenario.world)

    def test_large_entity_beside_rivals(self):
        for seed in seeds(0.25):
            with self.scenario(seed) as scenario:
                scenario.declare_key(Key("email", ("email",)))
                scenario.declare_key(Key("phone", ("phone",)))
                scenario.declare_guard(Guard("ssn", "ssn", "strong"))
                scenario.replace({
                    ("b", f"crowd{n}"): [("email", "crowd", ALWAYS)] + (
                        [("ssn", "s0", scenario.period()),
                         ("phone", scenario.value("phone"), scenario.period())] if n < 4 else [])
                    for n in range(80)})
                self.assertEqual(len(grouping(self.connection)), 1)
                for _ in range(20):
                    scenario.change_anything()
                    scenario.run("SELECT unirust_reconcile()")
                    self.check(scenario.world)

    def test_concurrent_writers(self):
        for seed in seeds(0.4):
            with self.scenario(seed) as scenario, ExitStack() as stack:
                self.add_rules(scenario)
                # Each writer has its own identities, so the order of commits cannot matter.
                writers = [Scenario(stack.enter_context(connect(DATABASE)), Random(f"{seed}/{n}"),
                                    range(3 * n, 3 * n + 3)) for n in range(4)]
                with ThreadPoolExecutor(len(writers)) as pool:
                    outcomes = [pool.submit(write_transactions, writer) for writer in writers]
                    while not all(outcome.done() for outcome in outcomes):
                        self.follow_feed()
                for writer, outcome in zip(writers, outcomes):
                    outcome.result()
                    scenario.world.records.update(writer.world.records)
                scenario.run("SELECT unirust_reconcile()")
                self.check(scenario.world)


def write_transactions(writer):
    for _ in range(12):
        before = dict(writer.world.records)
        committed = writer.random.random() < 0.8
        try:
            with writer.connection.transaction(force_rollback=not committed):
                writer.run("SET LOCAL unirust.linking = {}",
                           writer.random.choice(["immediate", "immediate", "deferred"]))
                writer.write()
        except psycopg.errors.DeadlockDetected:
            # Changing stored records may deadlock, as UPDATE may.
            if not before:
                raise
            committed = False
        if not committed:
            writer.world.records = before
