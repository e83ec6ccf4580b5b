"""Each two writes around records that match and clash, neither of which sees the other.

Such writers lock little, and pass over the key rows of other times, so each must notice the other.
"""

import json

import pytest

from brute_force import Guard, Key
from interleaved import OLD_SNAPSHOT, Plan, driver_on
from scenario import as_json

RULES = [("add_key", Key("email", ("email",), max_records=5)),
         ("add_key", Key("phone", ("phone",))), ("add_key", Key("badge", ("badge",))),
         ("add_guard", Guard("ssn", "ssn", "strong"))]
MIDDLE = {"days": (2, 4), "ssn": 1, "email": 1, "phone": 1, "badge": 1}
LATE = {"days": (3, 5), "ssn": 3, "email": 1}
ELSEWHEN = {"days": (6, 7), "ssn": 9, "email": 1}
WORLDS = {
    "contested on another key": {"early": {"days": (1, 3), "ssn": 2, "phone": 1}},
    "all three meet": {"early": {"days": (1, 5), "ssn": 2, "email": 1}, "late": LATE},
    "a chain, and nearly hot": {"early": {"days": (1, 3), "ssn": 2, "email": 1}, "late": LATE}}
# A uid, and its new content or the name of what is done to it.
WRITES = [
    ("new", {"days": (3, 4), "ssn": 4, "email": 1}),
    ("far", {"days": (5, 6), "ssn": 5, "email": 1}),
    ("twin", {"days": (2, 4), "ssn": 1, "badge": 1}), ("late", LATE | {"ssn": 4}),
    ("late", LATE | {"days": (5, 6)}), ("middle", MIDDLE | {"ssn": 4}),
    ("middle", MIDDLE | {"days": (2, 3)}), ("early", "delete"), ("late", "delete"),
    ("early", "isolate"), ("middle", "must_link")]


def record(place, uid, content):
    """Each place has values of its own."""
    return as_json(("person", "a", f"{uid} {place}"), [
        (name, f"{value} at {place}", content["days"]) for name, value in content.items()
        if name != "days"])


def ingest(records):
    return f"SELECT unirust_ingest('{json.dumps(records)}'::jsonb)"


def statement(place, uid, write):
    if isinstance(write, dict):
        return ingest([record(place, uid, write)])
    other = f", 'a', 'stranger {place}'" if write == "must_link" else ""
    return f"SELECT unirust_{write}('person', 'a', '{uid} {place}'{other})"


@pytest.fixture(scope="module")
def driver(module_connection):
    with driver_on(module_connection) as driver:
        driver.set_shortcuts("on")
        yield driver


@pytest.mark.parametrize("first_commits", [False, True], ids=["open", "old snapshot"])
@pytest.mark.parametrize("world", WORLDS)
def test_each_two_writes(driver, world, first_commits):
    stored = WORLDS[world] | {"middle": MIDDLE, "elsewhen": ELSEWHEN,
                              "stranger": {"days": (2, 4), "ssn": 4}}
    places = range(len(WRITES))
    for first in WRITES:
        if first[1] == "delete" and first[0] not in stored:
            continue
        driver.play(Plan(driver.observer, RULES), [
            (0, ingest([record(place, *each) for place in places for each in stored.items()])),
            (1, f"{OLD_SNAPSHOT if first_commits else 'BEGIN'}; SET LOCAL lock_timeout = '1ms'"),
            (0, "BEGIN"), *((0, statement(place, *first)) for place in places),
            *[(0, "COMMIT")] * first_commits,
            *((1, f"SAVEPOINT s; {statement(place, *WRITES[place])}") for place in places)])


def test_a_vacuum_between_reading_and_looking_for_racers(driver):
    """Dead entries make a writer read a row of another time, which it then relies on."""
    def put(uid, days, **values):
        return 0, statement(0, uid, {"days": days, **values})

    driver.observer.execute("""
        CREATE FUNCTION pause(value text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
        BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN value; END $$""")
    rules = [("add_key", Key("email", ("email",), max_records=10)), *RULES[1:]]
    driver.play(Plan(driver.observer, rules), [
        (0, "SELECT unirust_set_attribute('note', 'public.pause')"),
        put("long", (1, 6), email=1, ssn=1), put("early", (1, 2), email=1, ssn=2, phone=1),
        put("pauses", (1, 2), phone=1, ssn=3, note=1),
        put("elsewhen", (20, 21), email=1),
        # So that the dead rows are on a page which no writer has pinned.
        (0, ingest([record(n, "filler", {"days": (1, 2), "badge": 1}) for n in range(400)])),
        *[put("dead", (1, 2), email=1, ssn=9), (0, statement(0, "dead", "delete"))] * 12,
        put("late", (4, 5), email=1, ssn=4),
        (1, "BEGIN"), (1, statement(0, "late", "delete")), (0, "SELECT pg_advisory_lock(1)"),
        (2, statement(0, "early", "delete")), (0, "VACUUM (INDEX_CLEANUP ON)"),
        (0, "SELECT pg_advisory_unlock(1)")])
