"""Batches large enough to be written in several slices, by one writer and by several."""

import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

from brute_force import Guard, Key
from scenario import Scenario, as_json, claims, random_period
from scratch import connect, grouping, problems, rows


@pytest.fixture
def scenario(connection):
    scenario = Scenario(connection)
    scenario.add_key(Key("email", ("email",)))
    scenario.add_key(Key("phone", ("phone",), max_records=4))
    scenario.add_guard(Guard("ssn", "ssn", "strong"))
    return scenario


@pytest.fixture
def shuffled(scenario):
    """Gives the scenario's world its records. Each call returns them as JSON, in another order."""
    random = Random(1)
    records = [(("person", perspective, str(uid)), [
        (attribute, str(random.randrange(spread)), random_period(random, 0.3))
        for attribute, spread in (("email", 500), ("phone", 300), ("ssn", 3))
        if attribute == "email" or random.random() < 0.5])
        for perspective in "abc" for uid in range(200)]
    scenario.world.records = {identity: claims(held) for identity, held in records}
    return lambda: json.dumps([as_json(*each) for each in random.sample(records, len(records))])


def test_one_batch_returns_the_final_ids(connection, scenario, shuffled):
    returned = connection.execute(
        "SELECT perspective, uid, entity_id FROM unirust_ingest(%s::jsonb)", [shuffled()])
    assert sorted(returned) == sorted(connection.execute(
        "SELECT perspective, uid, entity_id FROM unirust_records"))
    scenario.check()


def test_writers_of_the_same_identities_store_each_once(connection, scenario, shuffled):
    """In several batches each, and none of them deadlocks."""
    scenario.set_profile("memory_saver")

    def write(batch):
        with connect(connection.info.dbname) as own:
            return own.execute("SELECT count(*) FROM unirust_ingest(%s::jsonb)"
                               " WHERE status = 'inserted'", [batch]).fetchone()[0]

    for _ in range(5):
        connection.execute("SELECT unirust_reset()")
        with ThreadPoolExecutor(3) as pool:
            assert sum(pool.map(write, [shuffled() for _ in range(3)])) == 600
        connection.execute("SELECT unirust_reconcile()")
        scenario.check()


@pytest.mark.usefixtures("scenario")
def test_a_key_row_that_is_being_moved_is_not_missed(connection):
    """One writer merges entities that it has just made, while another joins each of them."""
    def ingest(columns):
        connection.execute("SELECT unirust_ingest_query(%s, 'person', 'p')",
                           [f"SELECT {columns} FROM generate_series(1, 4000) i"])

    ingest("'old' || i AS uid, 'old' || i AS email")
    with connect(connection.info.dbname) as other, ThreadPoolExecutor(1) as pool:
        with connection.transaction():
            ingest("'new' || i AS uid, 'new' || i AS email, i AS phone")
            joining = pool.submit(
                other.execute, "SELECT count(unirust_ingest('person', 'q', i::text,"
                " jsonb_build_object('phone', i))) FROM generate_series(1, 4000) i")
            ingest("'bridge' || i AS uid, ARRAY['old' || i, 'new' || i] AS email")
            joining.result()
    connection.execute("SELECT unirust_reconcile()")
    assert Counter(map(len, grouping(connection))) == {4: 4000}


def test_a_batch_writes_only_the_net_change_to_terms(connection):
    """Its last slices merge the entities of its first, and its terms go through a file."""
    def ingest(columns):
        connection.execute("SELECT unirust_ingest_query(%s, 'person', 'p')", [
            f"SELECT {columns}, ARRAY(SELECT generate_series(i, i + 9)) AS tag"
            " FROM generate_series(1, 3000) i"])

    def terms():
        return sorted(connection.execute("SELECT record_number, signature, entity_id, xmin::text,"
                                         " ctid FROM unirust_internal.term"))

    connection.execute("""SET maintenance_work_mem = '1MB';
                          SELECT unirust_add_key('email', '{email}'),
                                 unirust_set_attribute('tag', indexed => true)""")
    uid = "lpad(i::text, 4, '0') AS uid"
    ingest(f"{uid}, ARRAY[i, CASE WHEN i > 2000 THEN i - 1000 END,"
           " CASE WHEN i > 2000 THEN i - 2000 END] AS email")
    assert Counter(map(len, grouping(connection))) == {3: 1000}
    assert problems(connection) == []
    before = terms()
    assert len(before) == 30000

    ingest(f"{uid}, ARRAY[i % 1000, -i] AS email")
    assert problems(connection) == []
    assert terms() == before


def test_a_first_load_with_no_rules_leaves_what_batches_do(connection):
    """Some records have two rows, and some a bad one. A rule that comes later finds them all."""
    query = """SELECT n % 1100 AS uid, n % 7 AS town, 'e' || n % 1000 AS email,
                      CASE WHEN n % 100 = 0 THEN 'never' ELSE '2020-01-01' END AS valid_from
               FROM generate_series(1, 1300) AS n"""

    def state(bulk_load_rows):
        connection.execute(f"""
            SELECT unirust_reset(true); SET unirust.bulk_load_rows = {bulk_load_rows};
            SELECT unirust_set_profile('memory_saver'), unirust_set_audit('1 day'),
                   unirust_set_attribute('town', indexed => true)""")
        found = [connection.execute(
            "SELECT * FROM unirust_ingest_query(%s, 'person', 'crm', on_error => 'skip')",
            [query]).fetchone()]
        found += [rows(connection, each) for each in [
            "SELECT uid, attribute, value, valid FROM unirust_descriptors ORDER BY 1, 2, 3",
            """SELECT DISTINCT uid FROM unirust_query('{"town": "3"}')
               JOIN unirust_records USING (entity_id) ORDER BY 1""",
            """SELECT records.uid, kind, cause FROM unirust_history
               JOIN unirust_records AS records USING (entity_id) ORDER BY 1""",
            "SELECT records, entities, merges FROM unirust_stats"]]
        assert problems(connection) == []
        connection.execute("SELECT unirust_add_key('email', '{email}')")
        return [*found, grouping(connection)]

    in_bulk = state(1)
    assert in_bulk[0] == (1089, 0, 0, 11) and [] not in in_bulk and len(in_bulk[-1]) < 1000
    assert in_bulk == state(50000)
