"""Records that are deleted and stored again in one transaction, in any order and any batches."""

from random import Random

import pytest

from brute_force import Guard, Key
from scenario import ALWAYS, Scenario
from scratch import rows

ENTITIES = """SELECT entity_id, jsonb_agg(ARRAY[perspective, uid, fingerprint::text]
                                          ORDER BY perspective, uid)
              FROM unirust_records GROUP BY entity_id"""
VERSIONS = "SELECT entity_id, version FROM unirust_entities ORDER BY 1"


def random_content(random, guarded):
    return [(attribute, str(random.randrange(choices)), ALWAYS)
            for attribute, choices in [("email", 20), ("phone", 30), ("ssn", 2)][:2 + guarded]
            if attribute == "email" or random.random() < 0.5]


def in_batches(random, identities):
    identities = random.sample(identities, len(identities))
    while identities:
        size = random.choice([1, 1, 3, 10])
        yield identities[:size]
        identities = identities[size:]


@pytest.fixture(params=range(8))
def seed(request):
    return request.param


def fill(connection, random, guarded):
    scenario = Scenario(connection)
    scenario.run("RESET unirust.bulk_memory; SELECT unirust_reset(true), unirust_subscribe('copy')")
    scenario.add_key(Key("email", ("email",)))
    scenario.add_key(Key("phone", ("phone",)))
    scenario.add_guard(Guard("ssn", "ssn", "strong"))
    records = {("person", random.choice("ab"), str(uid)): random_content(random, guarded)
               for uid in range(30)}
    for batch in in_batches(random, list(records)):
        scenario.ingest({identity: records[identity] for identity in batch})
    return scenario, records


def reload(scenario, random, gone, records):
    """Returns the feed of that transaction."""
    scenario.run("SELECT count(*) FROM unirust_poll('copy')")
    with scenario.connection.transaction():
        for identity in random.sample(gone, len(gone)):
            scenario.delete(identity)
        for batch in in_batches(random, list(records)):
            scenario.ingest({identity: records[identity] for identity in batch})
    scenario.check()
    return rows(scenario.connection, "SELECT * FROM unirust_poll('copy')")


def test_the_same_records_leave_no_trace(module_connection, seed):
    random = Random(seed)
    scenario, records = fill(module_connection, random, guarded=False)
    first_id = min(rows(module_connection, VERSIONS))[0] - len(records)
    old_ids = (f"SELECT id, unirust_current_id(id) FROM generate_series({first_id},"
               f" {max(rows(module_connection, VERSIONS))[0]}) AS id")
    queries = [ENTITIES + " ORDER BY 1", VERSIONS, old_ids]
    before = [rows(module_connection, query) for query in queries]
    gone = [identity for identity in records if identity[1] == "a" or seed % 2]
    assert reload(scenario, random, gone, records) == []
    assert [rows(module_connection, query) for query in queries] == before


def test_a_consumer_keeps_an_exact_copy_of_other_records(module_connection, seed):
    random = Random(seed)
    scenario, records = fill(module_connection, random, guarded=True)
    for _ in range(3):
        before = dict(rows(module_connection, ENTITIES))
        gone = [identity for identity in scenario.world.records if random.random() < 0.8]
        for _ in range(4):
            records["person", "a", str(random.randrange(40))] = random_content(random, True)
        kept = {identity: held for identity, held in records.items() if random.random() < 0.9}
        feed = reload(scenario, random, gone, kept)
        after = dict(rows(module_connection, ENTITIES))
        named = {entity_id for _, *ids in feed for entity_id in ids}
        assert {entity_id for entity_id in before | after
                if before.get(entity_id) != after.get(entity_id)} <= named
        assert not after.keys() & {entity_id for kind, entity_id, _ in feed if kind == "retired"}


def test_a_newcomer_in_an_earlier_slice_does_not_take_the_id(connection):
    load = """SELECT unirust_ingest_query(
        'SELECT i AS uid, i % 300 AS email FROM generate_series({}, 1499) AS i', 'person', 'a')"""
    connection.execute("SELECT unirust_add_key('email', '{email}');" + load.format(1200))
    before = rows(connection, "SELECT entity_id FROM unirust_entities ORDER BY 1")
    connection.execute("SELECT unirust_delete_perspective('a');" + load.format(1000))
    assert rows(connection, "SELECT entity_id FROM unirust_entities ORDER BY 1") == before
    assert rows(connection, "SELECT * FROM unirust_verify()") == []
