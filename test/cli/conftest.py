"""Fixtures that run the command against a database of the test's own."""

import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "src/cli"), str(ROOT / "test/property")]
pytest.register_assert_rewrite("running")

from running import CRM, BILLING, run  # noqa: E402
from scratch import scratch_database  # noqa: E402


@pytest.fixture(scope="session")
def shared_connection():
    with scratch_database("command") as connection:
        yield connection


@pytest.fixture
def connection(shared_connection, tmp_path, monkeypatch):
    """An empty store, which the command finds by libpq's settings, and an empty working folder."""
    shared_connection.execute("SELECT unirust_reset(rules => true)")
    monkeypatch.setenv("PGDATABASE", shared_connection.info.dbname)
    monkeypatch.chdir(tmp_path)
    return shared_connection


@pytest.fixture(scope="session")
def resolved(tmp_path_factory):
    """The samples, resolved once: a connection, the folder of results, and what was printed."""
    folder = tmp_path_factory.mktemp("resolved")
    with scratch_database("resolved") as connection:
        yield connection, folder, run("resolve", CRM, BILLING, "-d", "resolved", "--out", folder)
