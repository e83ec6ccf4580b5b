"""Eight writers while writers, the worker and the server are killed. KILLS sets how often."""

import os
import signal
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from random import Random
from threading import Event

import psycopg
from psycopg.types.json import Jsonb

from brute_force import Guard, Key, resolve
from scenario import ALWAYS, Scenario, claims
from scratch import connect, grouping

DATABASE = "crashes"
KILLS = int(os.environ.get("KILLS", 6))
CLASHES = """SELECT entity_id FROM unirust_descriptors WHERE attribute = 'ssn'
             GROUP BY entity_id HAVING count(DISTINCT value) > 1"""


def reconnect():
    for _ in range(600):
        with suppress(psycopg.OperationalError):
            return psycopg.connect(dbname=DATABASE, autocommit=True)
        time.sleep(0.05)
    raise AssertionError("the server did not come back")


def write(writer, stop):
    """Returns the uids whose commits were acknowledged. The ledger commits with each record."""
    random, acknowledged = Random(writer), set()
    while not stop.is_set():
        with suppress(psycopg.OperationalError), reconnect() as connection:
            while not stop.wait(0.01):
                uid, commits = str(random.randrange(20)), random.random() < 0.8
                values = {name: str(random.randrange(spread))
                          for name, spread in (("email", 50), ("phone", 120), ("ssn", 3))
                          if random.random() < 0.6}
                row = (f"w{writer}", uid, Jsonb(values))
                with connection.transaction(force_rollback=not commits):
                    connection.execute("SELECT unirust_ingest('person', %s, %s, %s)", row)
                    connection.execute("INSERT INTO ledger VALUES (%s, %s, %s) ON CONFLICT"
                                       " (perspective, uid) DO UPDATE"
                                       " SET content = excluded.content", row)
                if commits:
                    acknowledged.add(row[:2])
    return acknowledged


def kill(turn):
    with reconnect() as connection:
        if turn % 3 == 2:
            # The postmaster answers this by stopping every process, and recovering from the log.
            os.kill(connection.info.backend_pid, signal.SIGKILL)
            return
        connection.execute(
            "SELECT pg_terminate_backend(pid) FROM (SELECT pid FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = %s"
            " ORDER BY random() LIMIT 1) AS victim",
            [("client backend", "unirust reconciler")[turn % 3]])


class Crashes(unittest.TestCase):
    def test_nothing_is_lost_or_wrongly_merged(self):
        with connect("postgres") as admin:
            admin.execute(f"CREATE DATABASE {DATABASE}")
        with reconnect() as connection:
            connection.execute("CREATE EXTENSION unirust; CREATE TABLE ledger (perspective text,"
                               " uid text, content jsonb, PRIMARY KEY (perspective, uid))")
            scenario = Scenario(connection, Random(1), range(1))
            scenario.declare_key(Key("email", ("email",)))
            scenario.declare_key(Key("phone", ("phone",)))
            scenario.declare_guard(Guard("ssn", "ssn", "strong"))
        stop = Event()
        with ThreadPoolExecutor(8) as pool:
            writers = [pool.submit(write, writer, stop) for writer in range(8)]
            try:
                for turn in range(KILLS):
                    time.sleep(scenario.random.uniform(0.1, 0.4))
                    with suppress(psycopg.OperationalError), reconnect() as connection:
                        self.assertEqual(connection.execute(CLASHES).fetchall(), [])
                    kill(turn)
                time.sleep(0.5)
            finally:
                stop.set()
        with reconnect() as connection:
            connection.execute("SELECT unirust_reconcile()")
            for *identity, content in connection.execute("TABLE ledger"):
                scenario.world.records[tuple(identity)] = claims([
                    (attribute, value, ALWAYS) for attribute, value in content.items()])
            acknowledged = set().union(*(writer.result() for writer in writers))
            self.assertGreater(len(acknowledged), 8)
            self.assertLessEqual(acknowledged, set(scenario.world.records))
            self.assertEqual(grouping(connection), resolve(scenario.world))
            self.assertEqual(connection.execute("SELECT * FROM unirust_verify()").fetchall(), [])
