"""Records that are deleted and stored again in one transaction, in any order and any batches."""

from copy import deepcopy
from itertools import permutations
from random import Random

import psycopg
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


@pytest.mark.parametrize("guarded", [False, True])
def test_changed_records_end_as_if_updated(module_connection, seed, guarded):
    random = Random(seed)
    scenario, records = fill(module_connection, random, guarded)

    def outcome(feed):
        """An id that is new may be any."""
        def known(entity_id):
            return entity_id if entity_id is None or entity_id <= last_id else 0

        return ({(uid, known(entity_id), version) for uid, entity_id, version in rows(
                    module_connection, "SELECT uid, entity_id, version FROM unirust_records"
                                       " JOIN unirust_entities USING (entity_id)")},
                {(kind, *map(known, ids)) for kind, *ids in feed},
                [known(led_to) for led_to, in rows(
                    module_connection,
                    f"SELECT unirust_current_id(entity_id) FROM unnest(ARRAY{ids}) AS entity_id")])

    for _ in range(3):
        ids = sorted(dict(rows(module_connection, VERSIONS)))
        last_id = max(ids)
        changed = random.choice(sorted(records))
        records[changed] = random_content(random, guarded)
        scenario.run("SELECT count(*) FROM unirust_poll('copy')")
        with module_connection.transaction(force_rollback=True):
            scenario.ingest({changed: records[changed]})
            updated = outcome(rows(module_connection, "SELECT * FROM unirust_poll('copy')"))
        assert outcome(reload(scenario, random, list(records), records)) == updated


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


def attach_source(connection, values):
    connection.execute(f"""
        SELECT unirust_add_key('email', '{{email}}'), unirust_add_key('phone', '{{phone}}');
        CREATE TABLE source (id int PRIMARY KEY, email text, phone text, note text);
        SELECT unirust_attach_table('source', 'person', 'id');
        INSERT INTO source VALUES {values};
        CREATE TABLE saved AS TABLE source""")


def entity_of(connection, uid):
    """Its id and version."""
    return rows(connection, "SELECT entity_id, version FROM unirust_records"
                            f" JOIN unirust_entities USING (entity_id) WHERE uid = '{uid}'")[0]


def restore(*batches):
    return "".join(f"INSERT INTO source SELECT * FROM saved WHERE id IN ({','.join(batch)});"
                   for batch in batches)


@pytest.mark.parametrize("batches", ["123", "1 23", "1 2 3", "23 1", "2 1 3"])
@pytest.mark.parametrize("edit", ["DELETE FROM saved WHERE id = 3", "UPDATE saved SET note = 'x'"],
                         ids=["unchanged", "most"])
def test_a_record_that_leaves_does_not_take_the_id(connection, edit, batches):
    """Record 9 never returns, so the matter cannot wait until all are back."""
    attach_source(connection, "(1, 'a'), (2, 'a'), (3, 'a'), (9, 'a')")
    entity_id, version = entity_of(connection, 1)
    connection.execute(f"""SELECT unirust_subscribe('copy');
                           UPDATE saved SET email = 'b' WHERE id = 1; {edit};
                           TRUNCATE source; {restore(*batches.split())}""")
    assert entity_of(connection, 2)[0] == entity_id
    assert entity_of(connection, 2)[1] > version
    feed = rows(connection, "SELECT kind, entity_id FROM unirust_poll('copy')")
    assert ["changed", entity_of(connection, 1)[0]] in feed
    assert ["changed", entity_id] in feed
    assert not {"merged", "retired"} & {kind for kind, named in feed if named == entity_id}
    assert rows(connection, "SELECT * FROM unirust_verify()") == []


@pytest.mark.parametrize("edit, rises", [("INSERT INTO saved VALUES (4, 'a')", True),
                                         ("UPDATE saved SET email = 'a'", True),
                                         ("UPDATE saved SET note = 'x'", False)])
def test_a_merge_during_a_reload_raises_the_version(connection, edit, rises):
    attach_source(connection, "(1, 'a'), (2, 'a'), (3, 'b')")
    entity_id, version = entity_of(connection, 1)
    connection.execute(f"{edit}; TRUNCATE source; {restore('1234')}")
    assert entity_of(connection, 1) == [entity_id, version + rises]


@pytest.mark.parametrize("before, meanwhile", [
    ("SELECT unirust_subscribe('copy')",
     "SELECT unirust_set_attribute('note', survivorship => 'longest')"),
    ("SELECT", "SELECT unirust_subscribe('copy')")], ids=["golden rule", "subscription"])
def test_a_return_is_published_after_what_it_missed(connection, before, meanwhile):
    attach_source(connection, "(1, 'a', NULL, 'x'), (2, 'a', NULL, 'longer')")
    entity = entity_of(connection, 1)
    connection.execute(f"{before}; TRUNCATE source; {meanwhile}; {restore('12')}")
    assert entity_of(connection, 1) == entity
    assert rows(connection, "SELECT * FROM unirust_poll('copy')") == [["changed", entity[0], None]]


def test_an_old_id_follows_a_record_that_departs_twice(connection):
    attach_source(connection, "(1, 'a', NULL), (2, NULL, 'b')")
    old_id, _ = entity_of(connection, 2)
    connection.execute("""INSERT INTO source VALUES (3, 'a', 'b'), (4, 'a', NULL);
                          INSERT INTO saved SELECT * FROM source WHERE id > 2""")
    away_and_back = "DELETE FROM source WHERE id = 2;" + restore("2")
    connection.execute("DELETE FROM source WHERE id = 4;" + 2 * away_and_back + restore("4"))
    connection.execute("DELETE FROM source WHERE id = 3")
    (led_to,), = rows(connection, f"SELECT unirust_current_id({old_id})")
    assert led_to == entity_of(connection, 2)[0]


def test_a_stand_in_gives_way_to_the_entity_that_its_record_joins(connection):
    attach_source(connection, "(1, 'a'), (2, 'a'), (3, 'b'), (9, 'a')")
    before = [entity_of(connection, uid)[0] for uid in (1, 3, 3)]
    connection.execute(f"UPDATE saved SET email = 'b' WHERE id = 2; TRUNCATE source;"
                       f" {restore(*'123')}")
    assert [entity_of(connection, uid)[0] for uid in (1, 2, 3)] == before


def test_a_copy_outlasts_savepoints_and_polls(module_connection, seed):
    random = Random(seed)
    scenario, records = fill(module_connection, random, guarded=True)
    copy = {}

    def catch_up():
        feed = rows(module_connection, "SELECT * FROM unirust_poll('copy')")
        named = {entity_id for _, *ids in feed for entity_id in ids}
        now = dict(rows(module_connection, ENTITIES))
        copy.update({entity_id: now.get(entity_id) for entity_id in named})
        assert {entity_id: members for entity_id, members in copy.items() if members} == now

    catch_up()
    with module_connection.transaction():
        for _ in range(8):
            world = deepcopy(scenario.world)
            with module_connection.transaction():
                come_and_go(scenario, random, records, with_changes=True)
                if random.random() < 0.3:
                    scenario.world = world
                    raise psycopg.Rollback
            if random.random() < 0.3:
                catch_up()
    scenario.run("SELECT unirust_reconcile()")
    scenario.check()
    catch_up()


def test_stand_ins_leave_no_history(connection):
    """The records that join the others come in a later slice."""
    attach_source(connection, "(0, 'a', NULL)")
    connection.execute("""
        INSERT INTO source SELECT 1000 + i, CASE WHEN i / 100 <> 1 THEN i % 100 END,
                                  CASE WHEN i / 100 <> 0 THEN i % 100 END
                           FROM generate_series(0, 299) AS i;
        CREATE TABLE export AS TABLE source;
        SELECT unirust_set_audit('1 day')""")
    connection.execute("TRUNCATE source; INSERT INTO source TABLE export")
    assert rows(connection, "SELECT count(*) FROM unirust_internal.history") == [[0]]
