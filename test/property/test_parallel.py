"""Writers in parallel with the worker, with rule changes, and with values crossing their tiers.

Each writer has a perspective of its own, and all write the same records to a shared one. So the
records at the end are known, whatever the order of commits.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from random import Random

import psycopg
import pytest

from brute_force import Condition, Guard, Key
from explore import seeds
from followed import Notes
from scenario import ALWAYS, Scenario
from scratch import connect, pending_keys

PERSPECTIVES = "abc"
ATTEMPTS = 10


def content(random):
    """Emails are near their hot threshold, and the one zip near the cap that starts sampling."""
    values = {"email": random.randrange(400), "phone": random.randrange(4000),
              "name": random.randrange(1000)}
    if random.random() < 0.2:
        values["ssn"] = random.randrange(3)
    if random.random() < 0.5:
        values["zip"] = 1
    return [(attribute, str(value), ALWAYS) for attribute, value in values.items()]


class Writer(Scenario):
    def __init__(self, connection, perspective, seed):
        super().__init__(connection, "on" if seed % 2 else "off")
        self.perspective, self.seed = perspective, seed
        self.random = Random(f"{seed}/{perspective}")
        self.next_uid = 0
        self.deadlocks = 0
        self.run("SET deadlock_timeout = '200ms'")

    def own_records(self, uids):
        return "ingest", {("person", self.perspective, str(uid)): content(self.random)
                          for uid in uids}, "send_query"

    def some_uids(self, among):
        low = self.random.randrange(among)
        return range(low, low + self.random.choice([1, 20, among]))

    def new_records(self):
        first = self.next_uid
        self.next_uid += self.random.choice([20, 60, 120])
        return self.own_records(f"new{uid}" for uid in range(first, self.next_uid))

    def any_write(self):
        return self.random.choices([
            self.new_records(), self.own_records(self.some_uids(200)),
            ("ingest", {("person", "shared", str(uid)): content(Random(f"{self.seed}/{uid}"))
                        for uid in self.some_uids(100)}, "send_query"),
            ("delete_perspective", self.perspective),
            ("set_linking", self.random.choice(["immediate", "deferred"])),
            ("reconcile",)], [3, 12, 5, 2, 3, 1])[0]

    def change_of_rules(self):
        return self.random.choice([("set_attribute", "name", "indexed", self.random.random() < 0.5),
                                   ("reshard", self.random.choice([1, 3]))])

    def write(self, steps, rules_change):
        for step in steps:
            for _ in range(ATTEMPTS):
                try:
                    self.apply(step)
                    break
                except psycopg.errors.DeadlockDetected:
                    # Each call is a transaction of its own, so only a change of rules can do this.
                    if not rules_change:
                        raise
                    self.deadlocks += 1
            else:
                pytest.fail(f"{step[0]} deadlocked {ATTEMPTS} times in a row")


@pytest.mark.parametrize("seed", seeds(2))
def test_the_store_ends_as_the_brute_force_has_it(connection, seed, record_property):
    scenario = Scenario(connection)
    scenario.set_profile("memory_saver")
    scenario.add_key(Key("email", ("email",), max_records=3))
    scenario.add_key(Key("phone", ("phone",)))
    scenario.add_key(Key("zip", ("zip",), conditions=(Condition("name"),), min_conditions=1))
    scenario.add_guard(Guard("ssn", "ssn", "strong"))
    notes = Notes(connection) if seed % 2 else None
    if notes:
        scenario.add_golden_table("person", ["email", "name", "ssn"])

    with ExitStack() as stack, ThreadPoolExecutor(len(PERSPECTIVES)) as pool:
        writers = [Writer(stack.enter_context(connect(connection.info.dbname)), perspective, seed)
                   for perspective in PERSPECTIVES]

        def play(plans, rules_change=False):
            list(pool.map(lambda writer, steps: writer.write(steps, rules_change), writers, plans))
            scenario.world.records = {identity: held for writer in writers
                                      for identity, held in writer.world.records.items()}
            scenario.reconcile()
            assert pending_keys(connection) == 0
            scenario.check()
            if notes:
                notes.take(days=[0])

        play([[writer.new_records() for _ in range(5)] for writer in writers])
        play([[writer.any_write() for _ in range(6)] for writer in writers])
        play([[writer.change_of_rules() if turn == 2 * number else writer.any_write()
               for turn in range(6)] for number, writer in enumerate(writers)], rules_change=True)
    if notes:
        notes.check()
    record_property("deadlocks retried", sum(writer.deadlocks for writer in writers))
