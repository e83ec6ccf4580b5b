"""Dated extracts, in any order, give the store that the same history gives as periods."""

import json
import subprocess
import threading
from random import Random

import pytest

from brute_force import Guard, Key
from scenario import DAYS, Scenario, bound
from scratch import connect, empty_database, problems, rows

STORE = "SELECT perspective, uid, fingerprint FROM unirust_records ORDER BY 1, 2"
SEND = "SELECT unirust_ingest_snapshot({}, 'person', {}, {}, max_ended => 1)"
ATTRIBUTES = ["phone", "ssn"]


def random_extract(random):
    """A uid may have several rows, and a row no value."""
    return [{"uid": random.randrange(8), "phone": random.choice([None, *"abcdef"]),
             "ssn": random.choice([None, None, *"xy"])} for _ in range(random.randrange(9))]


def query_of(extract):
    return (f"SELECT * FROM json_to_recordset('{json.dumps(extract)}')"
            " AS extract (uid int, phone text, ssn text)")


def as_periods(extracts):
    """Takes {(perspective, day): extract}, and gives a batch for Scenario.ingest()."""
    batch = {}
    for (perspective, day), extract in extracts.items():
        end = min([later for source, later in extracts if source == perspective and later > day],
                  default=DAYS)
        for row in extract:
            for attribute in filter(row.get, ATTRIBUTES):
                batch.setdefault(("person", perspective, str(row["uid"])), []).append(
                    (attribute, row[attribute], (day, end)))
    return batch


@pytest.mark.parametrize("seed", range(6))
def test_any_order_with_repeats(module_connection, seed):
    random = Random(seed)
    scenario = Scenario(module_connection, "on" if seed % 2 else "off")
    scenario.run("SELECT unirust_reset(true)")
    scenario.add_key(Key("phone", ("phone",)))
    scenario.add_guard(Guard("ssn", "ssn", "strong"))
    extracts = {}
    for _ in range(25):
        perspective, day = random.choice("ab"), random.randrange(1, DAYS)
        extracts[perspective, day] = random_extract(random)
        scenario.run(SEND, query_of(extracts[perspective, day]), perspective, bound(day))
    by_snapshots = rows(module_connection, STORE)
    scenario.ingest(as_periods(extracts))
    assert rows(module_connection, STORE) == by_snapshots
    scenario.check()


def send(session, day, phone):
    Scenario(session).run(SEND, query_of([{"uid": 1, "phone": phone}]), "a", bound(day))


def check_second_ends_at_third(session):
    assert rows(session, "SELECT value, upper(valid)::date FROM unirust_descriptors"
                " ORDER BY valid") == [["first", bound(2)], ["second", bound(3)], ["first", None]]


def test_snapshots_of_one_source_take_turns(connection):
    send(connection, 1, "first")
    with connect(connection.info.dbname) as other:
        earlier = threading.Thread(target=send, args=(other, 2, "second"))
        with connection.transaction():
            send(connection, 3, "first")
            earlier.start()
            while earlier.is_alive() and not rows(
                    connection, "SELECT pid FROM pg_locks WHERE NOT granted"):
                earlier.join(0.01)
        earlier.join()
    check_second_ends_at_third(connection)


def test_a_fixed_snapshot_misses_no_time(connection):
    send(connection, 1, "first")
    with connect(connection.info.dbname) as other:
        other.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        send(connection, 3, "first")
        send(other, 2, "second")
        other.execute("COMMIT")
    check_second_ends_at_third(connection)


def test_a_dump_carries_the_times(connection):
    send(connection, 1, "first")
    send(connection, 3, "first")
    with empty_database("restored") as name:
        subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", name], check=True,
                       input=subprocess.check_output(["pg_dump", connection.info.dbname]))
        with connect(name) as restored:
            send(restored, 2, "second")
            check_second_ends_at_third(restored)


def test_an_extract_for_each_congress_gives_the_terms_back(congress):
    members = """SELECT truth AS uid, last_name, state, chamber, party {} FROM congress_rows
                 WHERE perspective = 'terms'"""
    congress.execute("SELECT unirust_reset(true), unirust_add_key('name', '{last_name,state}')")
    congress.execute("SELECT unirust_ingest_query(%s, 'person', 'terms')",
                     [members.format(", valid_from, valid_to")])
    by_periods = rows(congress, STORE)
    congress.execute("SELECT unirust_reset()")
    # The last of these finds nobody, and so ends the last congress.
    times = rows(congress, "SELECT DISTINCT unnest(ARRAY[valid_from, valid_to]) FROM congress_rows"
                           " WHERE perspective = 'terms' ORDER BY 1")
    Random(0).shuffle(times)
    for time, in times:
        extract = members.format("") + f" AND valid_from = '{time}'"
        Scenario(congress).run(SEND, extract, "terms", time)
    assert len(by_periods) > 3000 and rows(congress, STORE) == by_periods
    assert problems(congress) == []
