"""However transactions interleave, no commit leaves a clash and reconciling mends the rest.

A failure is shrunk to the steps that it needs.
"""

import json

import pytest
from hypothesis import strategies as st

from brute_force import Guard, Key
from explore import explore, half_of, seeds
from interleaved import OLD_SNAPSHOT, SESSIONS, Plan, driver_on
from strategies import (LINKING, MODEL_RULES, TYPES, VALUES, Records, keys, pick, rules, step,
                        up_to, weighted)

RUNS = 50
LEVELS = ["READ COMMITTED"] * 3 + ["REPEATABLE READ"] * 2 + ["SERIALIZABLE"]


@st.composite
def interleavings(draw):
    """Steps as (session, step), on so few records and values that sessions keep meeting."""
    records = Records(
        range(draw(pick(1, 2, 3, 3))), tenths_dated=draw(pick(0, 3, 8)),
        tenths_held=draw(pick(4, 6, 8)), batch_sizes=(1, 1, 1, 2, 3),
        values={attribute: values[:2] for attribute, values in VALUES.items()},
        types=draw(pick(TYPES[:1], TYPES[:1], TYPES)))
    overrides, deletes = draw(pick(0, 1, 3)), draw(pick(0, 0, 6))
    steps = weighted(
        (24, records.write), (deletes, records.delete), (6, step("reconcile")),
        (2, step("set_linking", LINKING)), (2 * overrides, records.add_override),
        (3 * overrides, records.override_value), (28, step("begin", pick(*LEVELS))),
        (2 * overrides, step("drop_override", pick("min", "max"))),
        (14, step("end", pick(*["COMMIT"] * 4, "ROLLBACK"))),
        (4, step("use_savepoint", pick(*["SAVEPOINT s"] * 2, "ROLLBACK TO s", "RELEASE s"))))
    return [*draw(up_to(3, st.tuples(st.just(0), records.ingest))),
            *draw(up_to(50, st.tuples(pick(*range(SESSIONS)), steps)))]


def put(*uids, **attributes):
    records = [{"entity_type": "person", "perspective": "a", "uid": uid, "attributes": attributes}
               for uid in uids]
    return f"SELECT unirust_ingest('{json.dumps(records)}'::jsonb)"


def call(function, *uids):
    return f"SELECT unirust_{function}('person'" + "".join(f", 'a', '{uid}'" for uid in uids) + ")"


DROP = "SELECT unirust_drop_override(override_id) FROM unirust_overrides"
REJECT = "SELECT unirust_reject('person', 'a', 'x', 'ssn', '1')"
# Stored again, x joins y only while its ssn is rejected.
REJECTED_AND_DELETED = [(0, put("y", email="e", ssn="2")), (0, put("x", ssn="1")), (0, REJECT),
                        (0, call("delete", "x"))]
PUT_X = put("x", email="e", ssn="1")
RARE_RACE_RULES = [
    ("add_key", Key("email", ("email",))), ("add_key", Key("phone", ("phone",))),
    ("add_key", Key("badge", ("badge",), max_records=2)),
    ("add_guard", Guard("ssn", "ssn", "strong"))]
# Too rare for a short run to find.
RARE_RACES = {
    "identity stored during a wait": [
        (0, put("x")), (0, "BEGIN"), (0, put("x", name="n")), (1, put("x", "y", name="m")),
        (2, put("y")), (0, "ROLLBACK")],
    "override of a record deleted during a wait": [
        (0, put("x", "y")), (0, "BEGIN"), (0, call("delete", "x")), (1, "BEGIN"),
        (1, call("must_link", "x", "y")), (0, "COMMIT"), (2, put("x"))],
    "override of a record that its inserter deletes": [
        (0, put("y")), (0, "BEGIN"), (0, put("x")), (0, call("cannot_link", "x", "y")),
        (0, call("delete", "x")), (1, put("x"))],
    "override made after the snapshot": [
        (1, OLD_SNAPSHOT), (0, put("x", "y")), (0, call("must_link", "x", "y")),
        (0, call("delete", "x")), (1, put("x"))],
    "override dropped while its record is stored": [
        (0, put("x")), (0, call("isolate", "x")), (0, call("delete", "x")), (0, "BEGIN"),
        (0, put("x")), (1, DROP)],
    "override dropped on an old snapshot": [
        (0, put("x")), (0, call("isolate", "x")), (0, call("delete", "x")), (1, OLD_SNAPSHOT),
        (0, put("x")), (1, DROP)],
    "rejection dropped while its record is stored": [
        *REJECTED_AND_DELETED, (0, "BEGIN"), (0, PUT_X), (1, DROP)],
    "record stored while its rejection is dropped": [
        *REJECTED_AND_DELETED, (1, "BEGIN"), (1, DROP), (0, PUT_X), (1, "COMMIT")],
    "record stored while a drop is rolled back": [
        *REJECTED_AND_DELETED, (1, "BEGIN"), (1, DROP), (0, PUT_X), (1, "ROLLBACK")],
    "rejection dropped on an old snapshot": [
        *REJECTED_AND_DELETED, (1, OLD_SNAPSHOT), (0, PUT_X), (1, DROP)],
    "rejection dropped after the snapshot": [
        *REJECTED_AND_DELETED, (1, OLD_SNAPSHOT), (0, DROP), (1, PUT_X)],
    "rejection made after the snapshot": [(1, OLD_SNAPSHOT), *REJECTED_AND_DELETED, (1, PUT_X)],
    "update while a value is rejected": [
        (0, put("x", ssn="1")), (0, "BEGIN"), (0, REJECT), (1, PUT_X), (0, "COMMIT")],
    "link by a value that another makes hot": [
        (0, "BEGIN"), (0, put("v", "w", badge="b")), (1, put("x", "y", "z", badge="b"))],
    "neighbour of a sampled join": [
        (0, put("first", email="crowd", ssn="0", phone="z")), (0, put(*range(70), email="crowd")),
        (0, put("rival", phone="z", ssn="1")), (0, put("torn", phone=["p", "q"])),
        (0, put("x", phone="q", ssn="2")), (0, put("y", phone="q", ssn="3")), (1, OLD_SNAPSHOT),
        (0, put("new", email="crowd", phone="p", ssn="0")),
        (1, call("delete", "x")), (1, call("delete", "y"))],
}


@pytest.fixture(scope="module")
def driver(module_connection):
    with driver_on(module_connection) as driver:
        yield driver


def test_interleavings(driver, shortcuts):
    def check(example):
        rules, steps = example
        plan = Plan(driver.observer, rules)
        statements = [(session, statement) for session, step in steps
                      for statement in plan.statements(session, step)]
        try:
            driver.play(plan, statements)
        except Exception as error:
            error.add_note("\n".join([*plan.rules, *(f"{n}: {text}" for n, text in statements)]))
            raise

    driver.set_shortcuts(shortcuts)
    by_keys = rules(keys(max_records=pick(None, None, 2, 3)))
    explore(st.tuples(weighted((2, by_keys), (1, MODEL_RULES)), interleavings()),
            check, half_of(seeds(RUNS), shortcuts))


@pytest.mark.parametrize("name", RARE_RACES)
def test_rare_race(driver, name, shortcuts):
    driver.set_shortcuts(shortcuts)
    driver.play(Plan(driver.observer, RARE_RACE_RULES), RARE_RACES[name])
