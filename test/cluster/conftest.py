"""Each test gets fresh databases on the same four servers."""

import psycopg
import pytest

from servers import Cluster

pytest.register_assert_rewrite("workload")


@pytest.fixture(scope="session")
def can_route():
    with psycopg.connect() as admin:
        available = admin.execute("SELECT name FROM pg_available_extensions").fetchall()
    for extension in ("plproxy", "postgres_fdw"):
        if (extension,) not in available:
            pytest.skip(f"this server lacks the extension {extension}")


@pytest.fixture
def cluster(can_route):
    cluster = Cluster(joined=True)
    yield cluster
    cluster.close()


@pytest.fixture
def unjoined(can_route):
    """The router has no nodes yet."""
    cluster = Cluster(joined=False)
    yield cluster
    cluster.close()
