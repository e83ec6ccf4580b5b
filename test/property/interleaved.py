"""Plays the statements of several sessions in a given order, and checks what they leave.

One thread drives all the sessions, and goes on only when each is idle or waiting for a lock, so a
play repeats.
"""

from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import combinations
from select import select

import psycopg
from psycopg.pq import TransactionStatus

from brute_force import examine, resolve
from scenario import DAYS, Scenario, settings_for
from scratch import connect, grouping, pending_keys, problems
from strategies import TYPES

SESSIONS = 4
OLD_SNAPSHOT = "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1"
# An old snapshot, a deadlock, a timeout, refused overrides, and transaction commands out of place.
EXPECTED_ERRORS = {"40001", "40P01", "55P03", "23000", "42704", "25001", "25P01", "3B001"}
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


@contextmanager
def driver_on(connection):
    database = connection.info.dbname
    connection.execute(f"ALTER DATABASE {database} SET unirust.auto_reconcile = off")
    connection.execute("SET unirust.auto_reconcile = off")
    connection.execute("SELECT unirust_set_shards(2)")
    with ExitStack() as stack:
        yield Driver(connection,
                     [stack.enter_context(connect(database)) for _ in range(SESSIONS)])
