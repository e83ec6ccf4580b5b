"""However transactions interleave, no commit leaves a clash and reconciling mends the rest.

One thread drives all the sessions, and goes on only when each is idle or waiting for a lock, so a
seed repeats. SEED is the first seed and RUNS the number of seeds. A failure is shrunk to the steps
that it needs.
"""

import json
import os
import unittest
from dataclasses import replace
from itertools import combinations
from random import Random
from select import select

import psycopg
from psycopg import sql
from psycopg.pq import TransactionStatus

from brute_force import Guard, Key, examine
from scenario import DAYS, Scenario
from scratch import connect, grouping, scratch_database

FIRST_SEED = int(os.environ.get("SEED", 1))
RUNS = int(os.environ.get("RUNS", 40))
DATABASE = "interleavings"
SESSIONS = 4
LEVELS = ["READ COMMITTED"] * 3 + ["REPEATABLE READ"] * 2 + ["SERIALIZABLE"]
# An old snapshot, a deadlock, refused overrides, and transaction commands out of place.
EXPECTED_ERRORS = {"40001", "40P01", "23000", "42704", "25001", "25P01", "3B001"}
CLAIMS = f"""
    SELECT perspective, uid, attribute, value, day
    FROM unirust_descriptors, generate_series(0, {DAYS - 1}) AS day
    WHERE valid @> timestamptz '2020-01-01' + day * interval '1 day'"""
OVERRIDES = """
    SELECT override_id, kind, perspective_a, uid_a, perspective_b, uid_b FROM unirust_overrides"""


class Plan(Scenario):
    """Rules, and steps as (session, statement). Nothing is run, so any step can be left out."""

    def __init__(self, connection, random):
        super().__init__(connection, random, range(random.choice([1, 2, 2, 3])))
        for _ in range(random.randint(1, 3)):
            self.add_key()
        for _ in range(random.randint(0, 2)):
            self.add_guard()
        self.rules, self.steps = self.log, []
        self.share_overrides = random.choice([0, 1, 3])
        self.share_deletes = random.choice([0, 4])
        self.share_held = random.choice([0.2, 0.3, 0.5])
        self.in_transaction = set()
        self.take(0, self.ingest)
        for _ in range(random.choice([15, 30, 50])):
            self.session = random.randrange(SESSIONS)
            self.take(self.session, self.choose_action())

    def run(self, statement, *arguments):
        self.log.append(
            sql.SQL(statement).format(*map(sql.Literal, arguments)).as_string(self.connection))

    def take(self, session, action):
        self.log = []
        action()
        self.steps += [(session, statement) for statement in self.log]

    def choose_action(self):
        weights = {self.write: 12, self.delete: self.share_deletes,
                   self.reconcile: 3, self.set_linking: 1,
                   self.add_override: self.share_overrides,
                   self.drop_override: self.share_overrides / 2}
        if self.session in self.in_transaction:
            weights |= {self.end: 7, self.use_savepoint: 2}
        else:
            weights |= {self.begin: 14}
        return self.random.choices(list(weights), list(weights.values()))[0]

    def declare_key(self, key):
        super().declare_key(replace(key, max_records=self.random.choice([None, None, 2, 3])))

    def ingest(self):
        named = self.random.sample(self.identities, self.random.choice([1, 1, 1, 2, 3]))
        self.replace({identity: self.descriptors() for identity in named})

    def value(self, attribute):
        return f"{attribute[0]}{self.random.randrange(2)}"

    def add_override(self):
        kind = self.random.choice(["must_link", "must_link", "cannot_link", "isolate"])
        named = self.random.sample(self.identities, 1 if kind == "isolate" else 2)
        self.run(f"SELECT unirust_{kind}('person'{', {}, {}' * len(named)})", *sum(named, ()))

    def drop_override(self):
        self.run(f"SELECT unirust_drop_override({self.random.choice(['min', 'max'])}(override_id))"
                 " FROM unirust_overrides HAVING count(*) > 0")

    def reconcile(self):
        self.run("SELECT unirust_reconcile()")

    def set_linking(self):
        self.run("SET unirust.linking = {}", self.random.choice(["immediate", "deferred"]))

    def begin(self):
        self.in_transaction.add(self.session)
        self.run(f"BEGIN ISOLATION LEVEL {self.random.choice(LEVELS)}; SELECT 1")

    def use_savepoint(self):
        self.run(self.random.choice(["SAVEPOINT s", "SAVEPOINT s", "ROLLBACK TO s", "RELEASE s"]))

    def end(self):
        self.in_transaction.remove(self.session)
        self.run(self.random.choice(["COMMIT"] * 4 + ["ROLLBACK"]))


class FixedRules(Plan):
    def __init__(self, connection):
        Scenario.__init__(self, connection, Random(0), [])
        for attribute in "email", "phone":
            Scenario.declare_key(self, Key(attribute, (attribute,)))
        Scenario.declare_key(self, Key("badge", ("badge",), max_records=2))
        self.declare_guard(Guard("ssn", "ssn", "strong"))
        self.rules = self.log


def put(*uids, **attributes):
    records = [{"entity_type": "person", "perspective": "a", "uid": uid, "attributes": attributes}
               for uid in uids]
    return f"SELECT unirust_ingest('{json.dumps(records)}'::jsonb)"


def call(function, *uids):
    return f"SELECT unirust_{function}('person'" + "".join(f", 'a', '{uid}'" for uid in uids) + ")"


OLD_SNAPSHOT = "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1"
DROP = "SELECT unirust_drop_override(override_id) FROM unirust_overrides"
# Too rare for a short run to find.
RARE_RACES = {
    "identity stored during a wait": [
        (0, put("x")), (0, "BEGIN"), (0, put("x", name="n")), (1, put("x", "y", name="m")),
        (2, put("y")), (0, "ROLLBACK")],
    "override of a record deleted during a wait": [
        (0, put("x", "y")), (0, "BEGIN"), (0, call("delete", "x")), (1, "BEGIN"),
        (1, call("must_link", "x", "y")), (0, "COMMIT"), (2, put("x"))],
    "override of a record that its inserter deletes": [
        (0, put("y")), (0, "BEGIN"), (0, put("x")), (0, call("cannot_link", "x", "y")),
        (0, call("delete", "x")), (1, put("x"))],
    "override made after the snapshot": [
        (1, OLD_SNAPSHOT), (0, put("x", "y")), (0, call("must_link", "x", "y")),
        (0, call("delete", "x")), (1, put("x"))],
    "override dropped while its record is stored": [
        (0, put("x")), (0, call("isolate", "x")), (0, call("delete", "x")), (0, "BEGIN"),
        (0, put("x")), (1, DROP)],
    "override dropped on an old snapshot": [
        (0, put("x")), (0, call("isolate", "x")), (0, call("delete", "x")), (1, OLD_SNAPSHOT),
        (0, put("x")), (1, DROP)],
    "link by a value that another makes hot": [
        (0, "BEGIN"), (0, put("v", "w", badge="b")), (1, put("x", "y", "z", badge="b"))],
    "neighbour of a sampled join": [
        (0, put("first", email="crowd", ssn="0", phone="z")), (0, put(*range(70), email="crowd")),
        (0, put("rival", phone="z", ssn="1")), (0, put("torn", phone=["p", "q"])),
        (0, put("x", phone="q", ssn="2")), (0, put("y", phone="q", ssn="3")), (1, OLD_SNAPSHOT),
        (0, put("new", email="crowd", phone="p", ssn="0")),
        (1, call("delete", "x")), (1, call("delete", "y"))],
}


class Session:
    """A connection whose statement may be left waiting for a lock."""

    def __init__(self, connection, observer):
        self.observer, self.wire = observer, connection.pgconn
        self.errors = []
        connection.execute("SET deadlock_timeout = '1ms'")

    def is_busy(self):
        return self.wire.transaction_status == TransactionStatus.ACTIVE

    def is_blocked(self):
        return self.observer.execute("SELECT pg_blocking_pids(%s) <> '{}'",
                                     [self.wire.backend_pid]).fetchone()[0]

    def advance(self):
        """Lets the statement run until it ends or waits. True if it ended."""
        while self.is_busy():
            if self.wire.is_busy():
                if not select([self.wire.socket], [], [], 0.004)[0] and self.is_blocked():
                    return False
                self.wire.consume_input()
            elif (result := self.wire.get_result()) and result.error_message:
                self.errors.append(psycopg.errors.error_from_result(result))
        while self.wire.get_result():
            pass
        if self.wire.transaction_status == TransactionStatus.INERROR:
            self.wire.exec_(b"ROLLBACK TO s")
        if self.wire.transaction_status == TransactionStatus.INERROR:
            self.wire.exec_(b"ROLLBACK")
        return True


class Interleavings(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.observer = cls.enterClassContext(scratch_database(DATABASE))
        cls.observer.execute(f"ALTER DATABASE {DATABASE} SET unirust.auto_reconcile = off")
        cls.observer.execute("SET unirust.auto_reconcile = off")
        cls.observer.execute("SELECT unirust_set_shards(2)")
        cls.sessions = [Session(cls.enterClassContext(connect(DATABASE)), cls.observer)
                        for _ in range(SESSIONS)]

    def send(self, session, statement):
        if session.is_busy():
            return
        session.wire.send_query(statement.encode())
        session.advance()
        while any(other.is_busy() and other.advance() for other in self.sessions):
            pass

    def end_transactions(self):
        while unfinished := [session for session in self.sessions
                             if session.wire.transaction_status != TransactionStatus.IDLE]:
            for session in unfinished:
                session.advance()
                self.send(session, "COMMIT")

    def committed_world(self, plan, entities):
        records = {identity: set() for entity in entities for identity in entity}
        for perspective, uid, *claim in self.observer.execute(CLAIMS):
            records[perspective, uid].add(tuple(claim))
        overrides = {number: (kind, tuple(names[:2])) if kind == "isolate"
                     else (kind, tuple(names[:2]), tuple(names[2:]))
                     for number, kind, *names in self.observer.execute(OVERRIDES)}
        return replace(plan.world, records=records, overrides=overrides)

    def check_no_clash(self, plan):
        with self.observer.transaction():
            self.observer.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            entities = grouping(self.observer)
            if all(len(entity) == 1 for entity in entities):
                return
            _, clash = examine(self.committed_world(plan, entities))
        self.assertEqual([pair for entity in entities for pair in combinations(entity, 2)
                          if clash(*pair)], [], "a clash inside an entity")

    def play(self, plan, steps):
        errors = []
        for statement in ["SELECT unirust_reset(true)", *plan.rules]:
            self.observer.execute(statement)
        for session in self.sessions:
            session.errors = errors
            self.send(session, "RESET unirust.linking")
        try:
            for number, statement in steps:
                self.send(self.sessions[number], statement)
                if self.sessions[number].wire.transaction_status == TransactionStatus.IDLE:
                    self.check_no_clash(plan)
        finally:
            self.end_transactions()
        self.assertEqual([str(e) for e in errors if e.sqlstate not in EXPECTED_ERRORS], [])
        self.check_no_clash(plan)
        self.observer.execute("SELECT unirust_reconcile()")
        self.assertEqual(self.observer.execute("SELECT * FROM unirust_verify()").fetchall(), [])
        self.assertEqual(
            self.observer.execute("SELECT pending_keys FROM unirust_stats").fetchone(), (0,))
        entities = grouping(self.observer)
        self.assertEqual(entities, examine(self.committed_world(plan, entities))[0])

    def failure(self, plan, steps):
        try:
            self.play(plan, steps)
        except (AssertionError, psycopg.DatabaseError) as failure:
            return failure

    def shrink(self, plan, failure):
        steps = plan.steps
        for size in [8, 3, 1, 1]:
            for start in reversed(range(0, len(steps), size)):
                fewer = steps[:start] + steps[start + size:]
                if still := self.failure(plan, fewer):
                    steps, failure = fewer, still
        return "\n".join([str(failure), *plan.rules, *(f"{n}: {step}" for n, step in steps)])

    def test_interleavings(self):
        for seed in range(FIRST_SEED, FIRST_SEED + RUNS):
            with self.subTest(seed=seed):
                plan = Plan(self.observer, Random(seed))
                if failure := self.failure(plan, plan.steps):
                    self.fail(self.shrink(plan, failure))

    def test_rare_races(self):
        for name, steps in RARE_RACES.items():
            with self.subTest(name):
                self.play(FixedRules(self.observer), steps)
