"""Scratch databases on the server that test/with-server provides."""

from contextlib import contextmanager

import psycopg


def connect(name):
    return psycopg.connect(dbname=name, autocommit=True,
                           options="-c timezone=UTC -c synchronous_commit=off -c jit=off")


@contextmanager
def scratch_database(name):
    """Yields a connection to a new database that has the extension."""
    with connect("postgres") as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            with connect(name) as connection:
                connection.execute("CREATE EXTENSION unirust")
                yield connection
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def grouping(connection):
    """Returns the entities, as a set of frozensets of (perspective, uid)."""
    entities = {}
    for entity_id, *identity in connection.execute(
            "SELECT entity_id, perspective, uid FROM unirust_records"):
        entities.setdefault(entity_id, set()).add(tuple(identity))
    return set(map(frozenset, entities.values()))
