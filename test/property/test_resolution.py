"""The grouping depends only on the records and rules: it always equals the brute-force one.

A failure is shrunk, and reported with the statements that repeat it.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psycopg
import pytest
from hypothesis import strategies as st

from brute_force import Condition, Guard, Key
from comparators import COMPARATORS
from followed import Followed, Tabled
from scenario import ALWAYS, Scenario
from scratch import connect, grouping
from strategies import (DATED, LINKING, MODEL_RULES, THRESHOLDS, TYPES, VALUES, any_change, keys,
                        pick, records, rules, up_to, weighted)
from strategies import step as step_of

# Their order as bytes is not their order as numbers.
UIDS = range(7, 13)
EACH_KIND_OF_RULES = pytest.mark.parametrize("rules", [rules(keys()), MODEL_RULES],
                                             ids=["keys", "model"])
# Steps whose writes may undo each other, and leave new ids behind.
UNDOING = ("defer", "load_afresh")


@EACH_KIND_OF_RULES
def test_lone_writer(run, rules):
    def play(scenario, rules, steps):
        for rule in rules:
            scenario.apply(rule)
        for step in steps:
            before = {entity_type: (scenario.world.of_type(entity_type),
                                    scenario.ids_and_versions(entity_type))
                      for entity_type in TYPES}
            scenario.apply(step)
            scenario.check()
            for entity_type, (world, entities) in before.items():
                if step[0] not in UNDOING and scenario.world.of_type(entity_type) == world:
                    assert scenario.ids_and_versions(entity_type) == entities

    run(st.tuples(rules, records(UIDS).flatmap(lambda each: up_to(35, any_change(each)))), play)


@pytest.mark.parametrize("comparator", COMPARATORS)
def test_fuzzy_key(run, comparator):
    """Each pair has a zip to itself, so that no chain of matches can hide a wrong verdict."""
    def play(scenario, pairs):
        for threshold in THRESHOLDS:
            scenario.add_key(Key("zip", (f"zip {threshold}",), min_conditions=1,
                                 conditions=(Condition("name", comparator, threshold),)))
        scenario.ingest({
            ("person", perspective, f"{number} at {threshold}"):
                [(f"zip {threshold}", str(number), ALWAYS),
                 *(("name", name, ALWAYS) for name in names)]
            for threshold in THRESHOLDS for number, pair in enumerate(pairs)
            for perspective, names in zip("ab", pair)})
        scenario.check()

    dates = ["1980-03-04", "1980-04-03", "1980-03-14", "1980-03", "1980", "1891-03-04"]
    values = dates if comparator == "date" else [*VALUES["name"], "ann", "an lee jr", "bo"]
    names = st.lists(pick(*values), min_size=1, max_size=2)
    run(st.tuples(up_to(30, st.tuples(names, names))), play, 0.15)


def test_crowds_of_records_that_clash(run):
    """Most records are alone, and contested by a few others at the same time."""
    def play(scenario, gap, steps):
        scenario.add_key(Key("email", ("email",), max_gap=gap))
        scenario.add_key(Key("phone", ("phone",)))
        scenario.add_guard(Guard("ssn", "ssn", "strong"))
        for each in steps:
            scenario.apply(each)
            scenario.check()

    identities = st.tuples(st.just("person"), st.just("a"), pick(*"abcdefghij"))
    contents = st.builds(
        lambda days, ssn, phone: [("email", "e", days), ("ssn", ssn, days), ("phone", phone, days)],
        DATED, pick(*"12345678"), pick(*"pqrstuvw"))
    batches = st.builds(dict, st.lists(st.tuples(identities, contents), min_size=1, max_size=3))
    run(st.tuples(pick(None, None, 1), up_to(30, weighted(
        (12, step_of("ingest", batches, st.just("send_json"))), (4, step_of("delete", identities)),
        (1, step_of("add_override", pick("must_link", "isolate"), identities, identities))))),
        play, 0.4)


def test_large_entity_beside_rivals(run):
    def play(scenario, contents, steps):
        scenario.add_key(Key("email", ("email",)))
        scenario.add_key(Key("phone", ("phone",)))
        scenario.add_guard(Guard("ssn", "ssn", "strong"))
        scenario.ingest({
            ("person", "b", f"crowd{n}"): [("email", "crowd", ALWAYS), *(
                contents[n] if n < len(contents) else [])] for n in range(80)})
        assert len(grouping(scenario.connection)) == 1
        for step in steps:
            scenario.apply(step)
            scenario.reconcile()
            scenario.check()

    def examples(each):
        content = st.tuples(st.tuples(st.just("ssn"), st.just("s0"), each.periods),
                            st.tuples(st.just("phone"), pick(*VALUES["phone"]), each.periods))
        return st.tuples(up_to(4, content), up_to(22, any_change(each)))

    run(records(UIDS).flatmap(examples), play, 0.25)


def test_deletes_from_a_large_entity(run):
    """Most of its records can go without a trace, but some are all that holds a part to it."""
    def play(scenario, contents, key_first, uids):
        keys = [Key("email", ("email",)), Key("both", ("name", "phone"))]
        for key in keys[:key_first]:
            scenario.add_key(key)
        scenario.ingest({("person", "b", f"{n:02}"): contents[n] if n < len(contents)
                         else [("email", "e0", (2, 6))] for n in range(90)})
        for key in keys[key_first:]:
            scenario.add_key(key)
        for uid in uids:
            scenario.delete(("person", "b", f"{uid:02}"))
            scenario.check()

    def examples(each):
        content = st.tuples(st.tuples(st.just("email"), pick("e0", "e0", "e1"), each.periods),
                            st.tuples(st.just("name"), st.just("ann"), each.periods),
                            st.tuples(st.just("phone"), pick(*"123456"), each.periods))
        return st.tuples(up_to(16, content), pick(0, 2), up_to(14, pick(*range(18))))

    run(records(UIDS).flatmap(examples), play, 0.4)


def write_transactions(writer, transactions):
    for step, linking, commits in transactions:
        before = dict(writer.world.records)
        try:
            with writer.connection.transaction(force_rollback=not commits):
                writer.run("SET LOCAL unirust.linking = {}", linking)
                writer.apply(step)
        except psycopg.errors.DeadlockDetected:
            # Only a transaction of several calls may deadlock, by changing stored records.
            if step[0] != "ingest" or step[2] != "send_singly" or before.keys().isdisjoint(step[1]):
                raise
            commits = False
        if not commits:
            writer.world.records = before


@pytest.mark.parametrize("rules, kind", [
    (rules(keys()), Followed), (MODEL_RULES, Followed), (rules(keys()), Tabled)],
    ids=["keys", "model", "golden tables"])
def test_concurrent_writers(run, rules, kind):
    def play(scenario, rules, *plans):
        for rule in rules:
            scenario.apply(rule)
        with ExitStack() as stack, ThreadPoolExecutor(len(plans)) as pool:
            writers = [Scenario(stack.enter_context(connect(scenario.connection.info.dbname)),
                                scenario.shortcuts) for _ in plans]
            outcomes = [pool.submit(write_transactions, *each) for each in zip(writers, plans)]
            while not all(outcome.done() for outcome in outcomes):
                scenario.follow_feed()
        for writer, outcome in zip(writers, outcomes):
            outcome.result()
            scenario.world.records.update(writer.world.records)
        scenario.reconcile()
        scenario.check()

    def transactions(each):
        return up_to(12, st.tuples(each.write, LINKING, pick(True, True, True, True, False)))

    # Each writer has its own identities, so the order of commits cannot matter.
    run(st.tuples(rules, *(records(range(3 * n, 3 * n + 3)).flatmap(transactions)
                           for n in range(4))), play, 0.4, kind)
