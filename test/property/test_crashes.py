"""Eight writers while writers, the worker and the server are killed. KILLS sets how often."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from random import Random
from threading import Event

import psycopg
from psycopg.types.json import Jsonb

from brute_force import Guard, Key
from scenario import ALWAYS, Scenario, claims

KILLS = int(os.environ.get("KILLS", 6))
CLASHES = """SELECT entity_id FROM unirust_descriptors WHERE attribute = 'ssn'
             GROUP BY entity_id HAVING count(DISTINCT value) > 1"""


def reconnect(database):
    for _ in range(600):
        with suppress(psycopg.OperationalError):
            return psycopg.connect(dbname=database, autocommit=True)
        time.sleep(0.05)
    raise AssertionError("the server did not come back")


def write(database, writer, stop):
    """Returns the records whose commits were acknowledged. The ledger commits with each record."""
    random, acknowledged = Random(writer), set()
    while not stop.is_set():
        with suppress(psycopg.OperationalError), reconnect(database) as connection:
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
                    acknowledged.add(("person", *row[:2]))
    return acknowledged


def kill(database, turn):
    with reconnect(database) as connection:
        if turn % 3 == 2:
            # The postmaster answers this by stopping every process, and recovering from the log.
            os.kill(connection.info.backend_pid, signal.SIGKILL)
            return
        connection.execute(
            "SELECT pg_terminate_backend(pid) FROM (SELECT pid FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = %s"
            " ORDER BY random() LIMIT 1) AS victim",
            [("client backend", "unirust reconciler")[turn % 3]])


def test_nothing_is_lost_or_wrongly_merged(connection):
    connection.execute("CREATE TABLE ledger (perspective text, uid text, content jsonb,"
                       " PRIMARY KEY (perspective, uid))")
    scenario = Scenario(connection)
    scenario.add_key(Key("email", ("email",)))
    scenario.add_key(Key("phone", ("phone",)))
    scenario.add_guard(Guard("ssn", "ssn", "strong"))
    scenario.add_golden_table("person", ["email", "phone", "ssn"])
    database = connection.info.dbname
    connection.close()
    random, stop = Random(1), Event()
    with ThreadPoolExecutor(8) as pool:
        writers = [pool.submit(write, database, writer, stop) for writer in range(8)]
        try:
            for turn in range(KILLS):
                time.sleep(random.uniform(0.1, 0.4))
                with suppress(psycopg.OperationalError), reconnect(database) as connection:
                    assert connection.execute(CLASHES).fetchall() == []
                kill(database, turn)
            time.sleep(0.5)
        finally:
            stop.set()
    with reconnect(database) as scenario.connection:
        scenario.reconcile()
        for *identity, content in scenario.run("TABLE ledger"):
            scenario.world.records[("person", *identity)] = claims([
                (attribute, value, ALWAYS) for attribute, value in content.items()])
        acknowledged = set().union(*(writer.result() for writer in writers))
        assert len(acknowledged) > 8
        assert acknowledged <= scenario.world.records.keys()
        scenario.check()
