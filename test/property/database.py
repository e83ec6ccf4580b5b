"""One scratch database for a test module, which imports setUpModule, with rows read as JSON."""

import unittest

from psycopg import sql

from scratch import scratch_database

NAME = "reports"
connections = []


def setUpModule():
    connections.append(unittest.enterModuleContext(scratch_database(NAME)))


def execute(statement):
    return connections[-1].execute(statement)


def literal(text):
    return sql.Literal(text).as_string(connections[-1])


def rows(query):
    return [row for row, in execute(
        "SELECT (SELECT json_agg(value) FROM json_each(row_to_json(found)))"
        f" FROM ({query}) AS found")]
