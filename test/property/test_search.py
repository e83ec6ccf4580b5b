"""Searches and reviews agree with the brute force, under keys, conditions and models."""

import csv
import json
import os
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import strategies as st

from brute_force import examine, joined
from explore import explore, seeds
from given_model import attributes_of
from scenario import Scenario, bound, claims
from strategies import MODEL_RULES, VALUES, keys, pick, records, rules, sometimes, up_to, weighted

RUNS = 15
SOUGHT = ("person", "sought", "1")
SEARCH = """
    SELECT verdict, perspective, uid FROM unirust_search('person', %s, tstzrange(%s, %s), 1000)
    WHERE verdict <> 'possible'"""
REVIEW = """
    SELECT kind, ARRAY['person', perspective_a, uid_a], ARRAY['person', perspective_b, uid_b],
           (evidence ->> 'score')::int
    FROM unirust_review('person', 1000)"""
VALUE_SETS = st.tuples(*(sometimes(6, st.tuples(st.just(attribute), pick(*values)))
                         for attribute, values in VALUES.items()))


def stores(rules):
    """Rules and writes, and some records to search for."""
    return records(range(6)).flatmap(lambda each: st.tuples(
        rules,
        up_to(12, weighted((5, each.ingest), (2, each.add_override), (2, each.override_value))),
        up_to(8, st.tuples(VALUE_SETS, each.periods))))


def fill(connection, rules, steps):
    scenario = Scenario(connection)
    scenario.run("SELECT unirust_reset(true)")
    for step in rules + steps:
        scenario.apply(step)
    return scenario.world.of_type("person")


def entity_of(findings, identity):
    return next(entity for entity in findings.entities if identity in entity)


@pytest.mark.parametrize("rules", [rules(keys()), MODEL_RULES], ids=["keys", "model"])
def test_a_search_finds_what_the_record_would_match(module_connection, rules):
    verdicts = set()

    def check(example):
        world = fill(module_connection, *example[:2])
        stored = examine(world)
        for values, period in example[2]:
            held = claims([(*value, period) for value in values if value])
            added = examine(replace(world, records=world.records | {SOUGHT: held}))
            matches = added.key_matches | {pair for pair, score in added.scores.items()
                                           if score >= world.models["person"].match}
            # Its perspective comes after all the others.
            matched = {a for a, b in matches if b == SOUGHT}
            found = [(verdict, ("person", *identity)) for verdict, *identity in
                     module_connection.execute(
                         SEARCH, [json.dumps(attributes_of(held)), *map(bound, period)])]
            assert {identity for _, identity in found} <= matched
            assert {entity_of(stored, identity): verdict for verdict, identity in found} == {
                entity: "clash" if any(added.clash(SOUGHT, other) for other in entity) else "match"
                for entity in stored.entities if entity & matched}
            verdicts.update(verdict for verdict, _ in found)

    explore(stores(rules), check, seeds(RUNS))
    assert verdicts == {"match", "clash"} or len(seeds(RUNS)) < RUNS


def weak_link_scores(world, findings):
    """Those of the doubtful matches that join what the surer ones leave apart."""
    model = world.models["person"]
    groups = {identity: frozenset([identity]) for identity in world.records}
    for a, b in [*world.overridden("must_link"), *findings.key_matches]:
        if b in entity_of(findings, a):
            joined(groups, a, b)
    for score, a, b in sorted(((score, *pair) for pair, score in findings.scores.items()),
                              reverse=True):
        if score >= model.match and b in entity_of(findings, a) and groups[a] != groups[b]:
            joined(groups, a, b)
            if score < 2 * model.match - model.review:
                yield score


def test_a_review_lists_each_doubt_of_a_model_in_order(module_connection):
    kinds = set()

    def check(example):
        world = fill(module_connection, [rule for rule in example[0] if rule[0] != "add_key"],
                     example[1])
        if not world.models:
            return
        model, findings = world.models["person"], examine(world)
        rows = module_connection.execute(REVIEW).fetchall()
        kinds.update(kind for kind, *_ in rows)

        def entities(a, b):
            return frozenset(entity_of(findings, tuple(identity)) for identity in (a, b))

        def any_pair(test, a, b):
            return any(test(x, y) for x in entity_of(findings, a) for y in entity_of(findings, b))

        ambiguous = {entities(a, b) for a, b in findings.ambiguous if len(entities(a, b)) == 2
                     and not any_pair(findings.clash, a, b)}
        near_misses = {
            entities(a, b): score
            for (a, b), score in sorted(findings.scores.items(), key=lambda item: item[1])
            if model.review <= score < model.match and len(entities(a, b)) == 2
            and entities(a, b) not in ambiguous and not any_pair(findings.clash, a, b)}
        assert {entities(a, b) for kind, a, b, _ in rows if kind == "ambiguous"} == ambiguous
        assert {entities(a, b): score for kind, a, b, score in rows
                if kind == "near_miss"} == near_misses
        assert [score for kind, _, _, score in rows if kind == "weak_link"] == sorted(
            weak_link_scores(world, findings))
        distances = [-1 if kind == "ambiguous" else abs(score - model.match)
                     for kind, _, _, score in rows]
        assert distances == sorted(distances)

    explore(stores(MODEL_RULES), check, seeds(2 * RUNS))
    assert kinds == {"ambiguous", "near_miss", "weak_link"} or len(seeds(RUNS)) < RUNS


def test_a_trained_model_keeps_relatives_apart(connection):
    path = Path(os.environ.get("DATA", "../shared/data"), "matching/families.csv")
    if not path.exists():
        pytest.skip(f"there is no file {path}; name its folder with DATA=")
    with path.open() as file:
        rows = [{"entity_type": "person", "perspective": row.pop("perspective"),
                 "uid": row.pop("uid"), "attributes": row | {"truth": None}}
                for row in csv.DictReader(file)]
    connection.execute("SELECT count(*) FROM unirust_ingest(%s)", [json.dumps(rows)])
    connection.execute("SELECT unirust_train('person')")
    relatives = [("Owen", "Hale", "1961-03-14"), ("Owen", "Hale", "1994-03-14"),
                 ("Paul", "Reed", "1970"), ("Paula", "Reed", "1972")]
    ingest_one = "SELECT unirust_ingest('person', 'new', %s, %s)"
    assert len({connection.execute(ingest_one, [born, json.dumps(
        {"given_name": given, "surname": surname, "dob": born, "address": "7 tanyard lane",
         "suburb": "primbee", "postcode": "5062"})]).fetchone()
                for given, surname, born in relatives}) == 4
