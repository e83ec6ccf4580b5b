"""Long work under a model, in which each record has many candidates, and memory is capped."""

import pytest

from scratch import cap_memory, connect, grouping, pending_keys, problems

MEMORY_CAP = 128 * 1024 * 1024
RECORDS = 24_000
# Each person has two records. Some twenty records share each name, street and town.
PEOPLE = """
    SELECT i AS uid,
           CASE WHEN i %% 7 <> 0 THEN md5('email' || person) END AS email,
           md5('name' || abs(hashint8(person)) %% 1200) AS name,
           md5('street' || abs(hashint8(person + 100000)) %% 1200) AS street,
           md5('town' || abs(hashint8(person + 200000)) %% 1200) AS town
    FROM generate_series(%d, %d) AS i, LATERAL (SELECT i %% 12000) AS its (person)"""


def load(connection, first, last):
    connection.execute("SELECT unirust_ingest_query(%s, 'person', 'p')", [PEOPLE % (first, last)])


@pytest.fixture(scope="module")
def resolved(module_connection):
    """The grouping. So few records are trained on that the model keeps its generic keys."""
    module_connection.execute("SELECT unirust_set_profile('high_throughput')")
    load(module_connection, 1, 2000)
    load(module_connection, 12_001, 14_000)
    module_connection.execute("SELECT unirust_train('person')")
    load(module_connection, 1, RECORDS)
    entities = grouping(module_connection)
    assert len(entities) == RECORDS / 2
    return entities


@pytest.fixture
def capped(module_connection, resolved):
    with connect(module_connection.info.dbname) as connection:
        cap_memory(connection, MEMORY_CAP)
        connection.execute("SET maintenance_work_mem = '16MB'")
        with connection.transaction(force_rollback=True):
            yield connection


def test_verifying(capped):
    assert problems(capped) == []


def test_a_rebuild_without_the_memory_for_bulk_work(capped, resolved):
    capped.execute("SET unirust.bulk_memory = '64kB'")
    capped.execute("SELECT unirust_rebuild()")
    assert grouping(capped) == resolved


def test_reconciling(capped):
    capped.execute("SET unirust.linking = deferred")
    load(capped, RECORDS + 1, RECORDS + 1000)
    assert len(grouping(capped)) == RECORDS / 2 + 1000
    capped.execute("SELECT unirust_reconcile()")
    assert pending_keys(capped) == 0
    assert grouping(capped) == {
        frozenset(("person", "p", str(uid)) for uid in range(first, RECORDS + 1001, 12_000))
        for first in range(1, 12_001)}
