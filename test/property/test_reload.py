"""Records that are deleted and stored again in one transaction, in any order and any batches."""

from itertools import permutations
from random import Random

import pytest

from brute_force import Guard, Key
from followed import Notes
from scenario import ALWAYS, Scenario
from scratch import rows

ENTITIES = """SELECT entity_id, jsonb_agg(ARRAY[perspective, uid, fingerprint::text]
                                          ORDER BY perspective, uid)
              FROM unirust_records GROUP BY entity_id"""
VERSIONS = "SELECT entity_id, version FROM unirust_entities ORDER BY 1"


def random_content(random, guarded):
    """Guarded records have few values, so that the guard often decides between entities."""
    values = ([("email", 10), ("phone", 10), ("ssn", 3)] if guarded
              else [("email", 20), ("phone", 30)])
    return [(attribute, str(random.randrange(choices)), ALWAYS)
            for attribute, choices in values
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


def reload(scenario, random, gone, records, linking="immediate"):
    """Returns the feed of that transaction."""
    scenario.run("SELECT count(*) FROM unirust_poll('copy')")
    with scenario.connection.transaction():
        scenario.run("SELECT set_config('unirust.linking', {}, true)", linking)
        for identity in random.sample(gone, len(gone)):
            scenario.delete(identity)
        for batch in in_batches(random, list(records)):
            scenario.ingest({identity: records[identity] for identity in batch})
    scenario.run("SELECT unirust_reconcile()")
    scenario.check()
    return rows(scenario.connection, "SELECT * FROM unirust_poll('copy')")


@pytest.mark.parametrize("linking", ["immediate", "deferred"])
@pytest.mark.parametrize("guarded", [False, True])
def test_the_same_records_leave_no_trace(module_connection, seed, guarded, linking):
    random = Random(seed)
    scenario, records = fill(module_connection, random, guarded)
    first_id = min(rows(module_connection, VERSIONS))[0] - len(records)
    old_ids = (f"SELECT id, unirust_current_id(id) FROM generate_series({first_id},"
               f" {max(rows(module_connection, VERSIONS))[0]}) AS id")
    queries = [ENTITIES + " ORDER BY 1", VERSIONS, old_ids]
    before = [rows(module_connection, query) for query in queries]
    gone = [identity for identity in records if identity[1] == "a" or seed % 2]
    assert reload(scenario, random, gone, records, linking) == []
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


@pytest.mark.parametrize("order", permutations("123"), ids="".join)
def test_an_id_does_not_pass_to_another_person(connection, order):
    """Without record 3, record 1 joins record 2. Record 9 never returns, which must not matter."""
    connection.execute("""
        SELECT unirust_add_key('phone', '{phone}'), unirust_add_key('email', '{email}'),
               unirust_add_strong_identifier('ssn'), unirust_subscribe('copy');
        CREATE TABLE source (id int PRIMARY KEY, phone text, email text, ssn text);
        SELECT unirust_attach_table('source', 'person', 'id');
        INSERT INTO source VALUES (1, '2', '0', NULL), (2, '0', '0', 'B'), (3, '2', '1', 'A'),
                                  (9, '9', '9', NULL);
        CREATE TABLE saved AS TABLE source;
        SELECT count(*) FROM unirust_poll('copy')""")
    ids = "SELECT uid, entity_id FROM unirust_records ORDER BY uid"
    *before, (_, lost_id) = rows(connection, ids)
    connection.execute("TRUNCATE source;" + "".join(
        f"INSERT INTO source SELECT * FROM saved WHERE id = {uid};" for uid in order))
    assert rows(connection, ids) == before
    assert rows(connection, "SELECT * FROM unirust_poll('copy')") == [["retired", lost_id, None]]
    assert rows(connection, "SELECT * FROM unirust_verify()") == []


def test_a_newcomer_in_an_earlier_slice_does_not_take_the_id(connection):
    load = """SELECT unirust_ingest_query(
        'SELECT i AS uid, i % 300 AS email FROM generate_series({}, 1499) AS i', 'person', 'a')"""
    connection.execute("SELECT unirust_add_key('email', '{email}');" + load.format(1200))
    before = rows(connection, "SELECT entity_id FROM unirust_entities ORDER BY 1")
    connection.execute("SELECT unirust_delete_perspective('a');" + load.format(1000))
    assert rows(connection, "SELECT entity_id FROM unirust_entities ORDER BY 1") == before
    assert rows(connection, "SELECT * FROM unirust_verify()") == []


def come_and_go(scenario, random, records, with_changes):
    """Deletes and stores records in waves, so that some depart twice while others are away."""
    away = set()
    share = random.choice([0.1, 0.4, 1])
    for is_last in [False] * random.randrange(3) + [True]:
        stored = sorted(scenario.world.records)
        for identity in random.sample(stored, round(share * len(stored))):
            scenario.delete(identity)
            away.add(identity)
        count = max(len(away) - with_changes, 0) if is_last else random.randint(0, len(away))
        back = set(random.sample(sorted(away), count))
        if with_changes:
            changed = ("person", "a", str(random.randrange(40)))
            records[changed] = random_content(random, True)
            back.add(changed)
        away -= back
        for batch in in_batches(random, sorted(back)):
            scenario.ingest({identity: records[identity] for identity in batch})


@pytest.mark.parametrize("with_changes", [False, True])
def test_records_that_depart_twice(module_connection, seed, with_changes):
    random = Random(seed)
    scenario, records = fill(module_connection, random, guarded=True)
    for linking in ["immediate", "deferred"] * 2:
        scenario.run("SELECT count(*) FROM unirust_poll('copy')")
        before = dict(rows(module_connection, ENTITIES))
        old_ids = ("SELECT id, unirust_current_id(id)"
                   f" FROM generate_series({min(before) - len(records)}, {max(before)}) AS id")
        led_to = dict(rows(module_connection, old_ids))
        with module_connection.transaction():
            scenario.run("SELECT set_config('unirust.linking', {}, true)", linking)
            come_and_go(scenario, random, records, with_changes)
        scenario.run("SELECT unirust_reconcile()")
        scenario.check()
        feed = rows(module_connection, "SELECT * FROM unirust_poll('copy')")
        after = dict(rows(module_connection, ENTITIES))
        leads_to = dict(rows(module_connection, old_ids))
        assert with_changes or (after, leads_to, feed) == (before, led_to, [])
        named = {entity_id for _, *ids in feed for entity_id in ids}
        for entity_id, members in before.items():
            assert after.get(entity_id) == members or entity_id in named
            if all(("person", *member[:2]) in scenario.world.records for member in members):
                assert leads_to[entity_id] in after


@pytest.mark.parametrize("seed", range(2))
def test_a_golden_table_and_the_audit_follow_what_the_feed_withdraws(connection, seed):
    random = Random(seed)
    scenario, records = fill(connection, random, guarded=True)
    scenario.add_golden_table("person", ["email", "phone"])
    notes = Notes(connection)
    for with_changes in [False, True] * 2:
        notes.take(days=[0])
        with connection.transaction():
            gone = random.sample(sorted(scenario.world.records), 10)
            for identity in gone:
                scenario.delete(identity)
            scenario.check_golden_tables()
            scenario.ingest({identity: records[identity] for identity in gone})
            come_and_go(scenario, random, records, with_changes)
        scenario.reconcile()
        scenario.check()
    notes.check()
