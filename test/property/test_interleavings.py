"""However transactions interleave, no commit leaves a clash and reconciling mends the rest.

One thread drives all the sessions, and goes on only when each is idle or waiting for a lock, so a
seed repeats. A failure is shrunk to the steps that it needs.
"""

import json
from contextlib import ExitStack
from dataclasses import replace
from itertools import combinations
from select import select

import psycopg
import pytest
from hypothesis import strategies as st
from psycopg.pq import TransactionStatus

from brute_force import Guard, Key, examine, resolve
from explore import explore, half_of, seeds
from scenario import DAYS, Scenario, settings_for
from scratch import connect, grouping, pending_keys, problems
from strategies import (LINKING, MODEL_RULES, TYPES, VALUES, Records, keys, pick, rules, step,
                        up_to, weighted)

RUNS = 50
SESSIONS = 4
LEVELS = ["READ COMMITTED"] * 3 + ["REPEATABLE READ"] * 2 + ["SERIALIZABLE"]
# An old snapshot, a deadlock, refused overrides, and transaction commands out of place.
EXPECTED_ERRORS = {"40001", "40P01", "23000", "42704", "25001", "25P01", "3B001"}
EACH_DAY = f"""generate_series(0, {DAYS - 1}) AS day
    WHERE valid @> timestamptz '2020-01-01' + day * interval '1 day'"""
CLAIMS = f"""
    SELECT entity_type, perspective, uid, attribute, value, day
    FROM unirust_descriptors, {EACH_DAY}"""
OVERRIDES = """
    SELECT override_id, kind, entity_type, perspective_a, uid_a, perspective_b, uid_b
    FROM unirust_overrides WHERE attribute IS NULL"""
VALUE_OVERRIDES = f"""
    SELECT override_id, kind, entity_type, perspective_a, uid_a, attribute, coalesce(value, ''), day
    FROM unirust_overrides, {EACH_DAY}"""


class Plan(Scenario):
    """Turns steps into statements without running them, since they may wait, fail or roll back."""

    def __init__(self, connection, rules):
        super().__init__(connection)
        self.in_transaction = set()
        self.rules = [statement for rule in rules for statement in self.statements(None, rule)]

    def run(self, statement, *arguments):
        self.log.append(self.render(statement, arguments))

    def statements(self, session, step):
        self.session, self.log = session, []
        self.apply(step)
        return self.log

    def add_override(self, kind, first, second):
        if kind == "isolate":
            self.send_override(kind, [first])
        elif first[1:] != second[1:]:
            self.send_override(kind, [first, second])

    def override_value(self, kind, identity, descriptor):
        self.send_value_override(kind, identity, descriptor)

    def drop_override(self, which):
        self.run(f"SELECT unirust_drop_override({which}(override_id))"
                 " FROM unirust_overrides HAVING count(*) > 0")

    def begin(self, level):
        if self.session not in self.in_transaction:
            self.in_transaction.add(self.session)
            self.run(f"BEGIN ISOLATION LEVEL {level}; SELECT 1")

    def use_savepoint(self, statement):
        if self.session in self.in_transaction:
            self.run(statement)

    def end(self, statement):
        if self.session in self.in_transaction:
            self.in_transaction.remove(self.session)
            self.run(statement)


@st.composite
def interleavings(draw):
    """Steps as (session, step), on so few records and values that sessions keep meeting."""
    records = Records(
        range(draw(pick(1, 2, 3, 3))), tenths_dated=draw(pick(0, 3, 8)),
        tenths_held=draw(pick(4, 6, 8)), batch_sizes=(1, 1, 1, 2, 3),
        values={attribute: values[:2] for attribute, values in VALUES.items()},
        types=draw(pick(TYPES[:1], TYPES[:1], TYPES)))
    overrides, deletes = draw(pick(0, 1, 3)), draw(pick(0, 0, 6))
    steps = weighted(
        (24, records.write), (deletes, records.delete), (6, step("reconcile")),
        (2, step("set_linking", LINKING)), (2 * overrides, records.add_override),
        (3 * overrides, records.override_value), (28, step("begin", pick(*LEVELS))),
        (2 * overrides, step("drop_override", pick("min", "max"))),
        (14, step("end", pick(*["COMMIT"] * 4, "ROLLBACK"))),
        (4, step("use_savepoint", pick(*["SAVEPOINT s"] * 2, "ROLLBACK TO s", "RELEASE s"))))
    return [*draw(up_to(3, st.tuples(st.just(0), records.ingest))),
            *draw(up_to(50, st.tuples(pick(*range(SESSIONS)), steps)))]


def put(*uids, **attributes):
    records = [{"entity_type": "person", "perspective": "a", "uid": uid, "attributes": attributes}
               for uid in uids]
    return f"SELECT unirust_ingest('{json.dumps(records)}'::jsonb)"


def call(function, *uids):
    return f"SELECT unirust_{function}('person'" + "".join(f", 'a', '{uid}'" for uid in uids) + ")"


OLD_SNAPSHOT = "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1"
DROP = "SELECT unirust_drop_override(override_id) FROM unirust_overrides"
REJECT = "SELECT unirust_reject('person', 'a', 'x', 'ssn', '1')"
# Stored again, x joins y only while its ssn is rejected.
REJECTED_AND_DELETED = [(0, put("y", email="e", ssn="2")), (0, put("x", ssn="1")), (0, REJECT),
                        (0, call("delete", "x"))]
PUT_X = put("x", email="e", ssn="1")
RARE_RACE_RULES = [
    ("add_key", Key("email", ("email",))), ("add_key", Key("phone", ("phone",))),
    ("add_key", Key("badge", ("badge",), max_records=2)),
    ("add_guard", Guard("ssn", "ssn", "strong"))]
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
    "rejection dropped while its record is stored": [
        *REJECTED_AND_DELETED, (0, "BEGIN"), (0, PUT_X), (1, DROP)],
    "record stored while its rejection is dropped": [
        *REJECTED_AND_DELETED, (1, "BEGIN"), (1, DROP), (0, PUT_X), (1, "COMMIT")],
    "record stored while a drop is rolled back": [
        *REJECTED_AND_DELETED, (1, "BEGIN"), (1, DROP), (0, PUT_X), (1, "ROLLBACK")],
    "rejection dropped on an old snapshot": [
        *REJECTED_AND_DELETED, (1, OLD_SNAPSHOT), (0, PUT_X), (1, DROP)],
    "rejection dropped after the snapshot": [
        *REJECTED_AND_DELETED, (1, OLD_SNAPSHOT), (0, DROP), (1, PUT_X)],
    "rejection made after the snapshot": [(1, OLD_SNAPSHOT), *REJECTED_AND_DELETED, (1, PUT_X)],
    "update while a value is rejected": [
        (0, put("x", ssn="1")), (0, "BEGIN"), (0, REJECT), (1, PUT_X), (0, "COMMIT")],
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


class Driver:
    def __init__(self, observer, connections):
        self.observer = observer
        self.sessions = [Session(connection, observer) for connection in connections]

    def send(self, session, statement):
        if session.is_busy():
            return
        session.wire.send_query(statement.encode())
        session.advance()
        while any(other.is_busy() and other.advance() for other in self.sessions):
            pass

    def set_shortcuts(self, value):
        for statement in settings_for(value):
            self.observer.execute(statement)
            for session in self.sessions:
                self.send(session, statement)

    def end_transactions(self):
        while unfinished := [session for session in self.sessions
                             if session.wire.transaction_status != TransactionStatus.IDLE]:
            for session in unfinished:
                session.advance()
                self.send(session, "COMMIT")

    def committed_world(self, plan, entities):
        records = {identity: set() for entity in entities for identity in entity}
        for row in self.observer.execute(CLAIMS):
            records[row[:3]].add(row[3:])
        overrides = {number: (kind, (entity_type, *names[:2])) if kind == "isolate"
                     else (kind, (entity_type, *names[:2]), (entity_type, *names[2:]))
                     for number, kind, entity_type, *names in self.observer.execute(OVERRIDES)}
        for_values = {}
        for row in self.observer.execute(VALUE_OVERRIDES):
            for_values.setdefault(row[0], (row[1], row[2:5], set()))[2].add(row[5:])
        return replace(plan.world, records=records, overrides=overrides, value_overrides=for_values)

    def check_no_clash(self, plan):
        with self.observer.transaction():
            self.observer.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            entities = grouping(self.observer)
            if all(len(entity) == 1 for entity in entities):
                return
            world = self.committed_world(plan, entities)
        clash = {entity_type: examine(world.of_type(entity_type)).clash
                 for entity_type in TYPES}
        assert [(a, b) for entity in entities for a, b in combinations(entity, 2)
                if clash[a[0]](a, b)] == []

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
        assert [str(error) for error in errors if error.sqlstate not in EXPECTED_ERRORS] == []
        self.check_no_clash(plan)
        self.observer.execute("SELECT unirust_reconcile()")
        assert problems(self.observer) == []
        assert pending_keys(self.observer) == 0
        entities = grouping(self.observer)
        assert entities == resolve(self.committed_world(plan, entities))


@pytest.fixture(scope="module")
def driver(module_connection):
    database = module_connection.info.dbname
    module_connection.execute(f"ALTER DATABASE {database} SET unirust.auto_reconcile = off")
    module_connection.execute("SET unirust.auto_reconcile = off")
    module_connection.execute("SELECT unirust_set_shards(2)")
    with ExitStack() as stack:
        yield Driver(module_connection,
                     [stack.enter_context(connect(database)) for _ in range(SESSIONS)])


def test_interleavings(driver, shortcuts):
    def check(example):
        rules, steps = example
        plan = Plan(driver.observer, rules)
        statements = [(session, statement) for session, step in steps
                      for statement in plan.statements(session, step)]
        try:
            driver.play(plan, statements)
        except Exception as error:
            error.add_note("\n".join([*plan.rules, *(f"{n}: {text}" for n, text in statements)]))
            raise

    driver.set_shortcuts(shortcuts)
    by_keys = rules(keys(max_records=pick(None, None, 2, 3)))
    explore(st.tuples(weighted((2, by_keys), (1, MODEL_RULES)), interleavings()),
            check, half_of(seeds(RUNS), shortcuts))


@pytest.mark.parametrize("name", RARE_RACES)
def test_rare_race(driver, name, shortcuts):
    driver.set_shortcuts(shortcuts)
    driver.play(Plan(driver.observer, RARE_RACE_RULES), RARE_RACES[name])
