"""Scratch databases on the server that test/with-server provides."""

import os
import time
from contextlib import contextmanager

import psycopg


def connect(name):
    return psycopg.connect(dbname=name, autocommit=True,
                           options="-c timezone=UTC -c synchronous_commit=off -c jit=off")


@contextmanager
def empty_database(name):
    with connect("postgres") as admin:
        admin.execute(f"CREATE DATABASE {name}")
    try:
        yield name
    finally:
        # A new connection, since a test may have crashed the server.
        with connect("postgres") as admin:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def scratch_database(name):
    """Yields a connection to a new database that has the extension."""
    with empty_database(name), connect(name) as connection:
        connection.execute("CREATE EXTENSION unirust")
        yield connection


def cap_memory(connection, most_bytes):
    """Limits the backend's private memory, but not under a sanitizer, which reserves terabytes."""
    if not os.environ.get("SANITIZER"):
        connection.execute("COPY (SELECT LIMIT 0) TO PROGRAM"
                           f" 'prlimit --pid={connection.info.backend_pid} --data={most_bytes}'")


def rows(connection, query):
    """Returns the query's rows as lists of JSON values."""
    return [row for row, in connection.execute(
        "SELECT (SELECT json_agg(value) FROM json_each(row_to_json(found)))"
        f" FROM ({query}) AS found")]


def grouping(connection):
    """Returns the entities, as a set of frozensets of (entity_type, perspective, uid)."""
    entities = {}
    for entity_id, *identity in connection.execute(
            "SELECT entity_id, entity_type, perspective, uid FROM unirust_records"):
        entities.setdefault(entity_id, set()).add(tuple(identity))
    return set(map(frozenset, entities.values()))


def problems(connection):
    return connection.execute("SELECT * FROM unirust_verify()").fetchall()


def pending_keys(connection):
    return connection.execute("SELECT pending_keys FROM unirust_stats").fetchone()[0]


def wait_until(connection, query):
    for _ in range(1200):
        if connection.execute(query).fetchone()[0]:
            return
        time.sleep(0.05)
    raise AssertionError(f"it never came true: {query}")
