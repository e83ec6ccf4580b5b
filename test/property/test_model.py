"""Any model that is accepted scores soundly, and a damaged one is refused.

SEED is the seed, and CASES the number of damaged documents.
"""

import base64
import copy
import os
from collections import Counter
from itertools import combinations
from random import Random

import psycopg
import pytest
import xxhash

from brute_force import joined
from customers import ingest, invent, model_in, scores, set_rules, train, true_pairs
from explore import FIRST_SEED
from scratch import grouping, rows

CASES = int(os.environ.get("CASES", 1500))
MOST_WEIGHT = 100000
TABLES = ("common_values", "common_keys", "common_trigrams", "dependence")
ODD_VALUES = [0, 1, -1, 2, 255, 256, 4000, 4001, MOST_WEIGHT, -MOST_WEIGHT, MOST_WEIGHT + 1, 2**31,
              -2**63, 1e308, 10**400, 0.5, None, True, "", "town", "AAAA", "=", [], {}, [[]],
              ["town"], [[{"attribute": "town", "by_word": True}] * 2] * 32]


@pytest.fixture(scope="module")
def trained(module_connection):
    """A document, and pairs of records from equal to unrelated, some with several values."""
    records, random = invent(400), Random(FIRST_SEED)
    ingest(module_connection, records)
    document = train(module_connection)
    module_connection.execute("SELECT unirust_reset()")

    def blend(a, b):
        ours, theirs = a["attributes"], b["attributes"]
        return {"attributes": {
            name: random.choice([value, value, theirs[name], [value, theirs[name]],
                                 random.choice(list(ours.values()))])
            for name, value in ours.items()}}

    pairs = [(a, blend(b, random.choice(records))) for a, b in true_pairs(records)]
    return document, pairs + list(true_pairs(records)) + list(zip(records, records[1:50]))


def check_scores(connection, model, pairs):
    forward = scores(connection, pairs)
    backward = scores(connection, [pair[::-1] for pair in pairs])
    assert [row[:3] for row in forward] == [row[:3] for row in backward]
    for score, shares_key, matches, evidence in forward:
        shares = [attribute["share"] for attribute in evidence["attributes"].values()]
        assert score == evidence["score"] == evidence["prior"] + sum(shares)
        # `matches` comes from the quick test, which gives up early.
        assert matches == (shares_key and score >= model["match_score"])
    return [score for score, *_ in forward]


def shuffle_weights(model, random, most):
    model["gain"] = random.choice([0, 700, 4000])
    for attribute in model["attributes"]:
        for name in ("weights", "base_weights"):
            attribute[name] = [random.randint(-most, most) for _ in attribute[name]]
        attribute["other_year"] = random.randint(-most, 0)
        attribute["equal_only"] = random.random() < 0.2
        attribute.update(rarity=random.randint(-most, most), ceiling=random.randint(-most, most))


@pytest.mark.parametrize("most", [None, 10000, MOST_WEIGHT])
def test_a_match_is_a_score_that_reaches_the_threshold(module_connection, trained, most):
    document, pairs = copy.deepcopy(trained)
    model, random = model_in(document), Random(FIRST_SEED)
    if most:
        shuffle_weights(model, random, most)
    model["review_score"] = -MOST_WEIGHT
    set_rules(module_connection, document)
    found = [score for score in check_scores(module_connection, model, pairs)
             if abs(score) < MOST_WEIGHT]
    for score in random.sample(found, 8):
        for model["match_score"] in (score, score + 1):
            set_rules(module_connection, document)
            check_scores(module_connection, model, pairs)


def households(random):
    """Lists of records that share a town. They mix up the values of two customers."""
    def untidy(value):
        return random.choices([value, value[1:], value.replace("a", "\u044f"), f"{value} ltd",
                               f"{value[:2]} {value[2:]}", None, [value, "qwxy"],
                               random.randbytes(150).hex()], [30, 6, 6, 6, 9, 12, 1, 0.3])[0]

    customers = [each["attributes"] for each in invent(400) if all(each["attributes"].values())]
    for place, size in enumerate([2, 4, 5, 7, 8, 9, 16, 17, 30] * 3):
        sources = random.sample(customers, 2)
        yield [{"entity_type": "customer", "perspective": "crm", "uid": f"{place}.{serial}",
                "attributes": {name: untidy(random.choice(sources)[
                    name if random.random() < 0.9 else random.choice(list(sources[0]))])
                    for name in sources[0]} | {"town": random.choices(
                        [f"town {place}", f"town{place}"], [9, 1])[0]}}
               for serial in range(size)]


@pytest.mark.parametrize("most", [None, 10000])
def test_bulk_work_joins_just_the_pairs_that_match(connection, trained, most):
    """It dismisses most by a bound. Each threshold is a pair's score, and few pairs have more."""
    document, random = copy.deepcopy(trained[0]), Random(FIRST_SEED)
    model, crowds = model_in(document), list(households(random))
    pairs = [pair for crowd in crowds for pair in combinations(crowd, 2)]
    ingest(connection, sum(crowds, []))
    model.update(keys=[[{"attribute": "town"}]], review_score=-MOST_WEIGHT)
    for equal_only in (False, True, False, True):
        if most:
            shuffle_weights(model, random, most)
        model["attributes"][-1]["equal_only"] = equal_only
        set_rules(connection, document)
        found = [score for score, *_ in scores(connection, pairs)]
        highest = sorted(score for score in found if abs(score) < MOST_WEIGHT)[-len(found) // 8:]
        for model["match_score"] in random.sample(highest, 4):
            set_rules(connection, document)
            wanted = {each["uid"]: frozenset([each["uid"]]) for crowd in crowds for each in crowd}
            for (a, b), score in zip(pairs, found):
                if score >= model["match_score"]:
                    joined(wanted, a["uid"], b["uid"])
            assert {frozenset(uid for *_, uid in each)
                    for each in grouping(connection)} == set(wanted.values())


def test_a_rebuild_keeps_the_key_rows_of_crowded_values(connection, trained):
    document = copy.deepcopy(trained[0])
    model_in(document)["keys"] = [[{"attribute": "town"}]]
    set_rules(connection, document)
    connection.execute("""SELECT unirust_set_profile('memory_saver');
        SELECT unirust_ingest_query(
            'SELECT n AS uid, n % 15 AS town FROM generate_series(1, 15 * 5001) AS n',
            'customer', 'crm')""")
    with connection.transaction():
        connection.execute("SELECT unirust_rebuild()")
        assert rows(connection, "SELECT xmin = pg_current_xact_id()::xid, count(*)"
                                " FROM unirust_internal.key GROUP BY 1") == [[False, 15 * 5001]]


def test_an_attribute_is_as_alike_as_its_best_pair_of_values(module_connection, trained):
    set_rules(module_connection, trained[0])

    def level(ours, theirs):
        (*_, evidence), = scores(module_connection, [
            ({"attributes": {"family": ours}}, {"attributes": {"family": theirs}})])
        return evidence["attributes"]["family"]["level"]

    assert level(["abel", "byrne"], ["byrnes", "cole"]) == "one edit"
    assert level(["abel", "byrne"], ["byrnes", "abel"]) == "equal"
    # Two values do not pool their trigrams.
    assert level("qwxy jjhh", ["qwxy cccc", "jjhh yyyy"]) == level("qwxy jjhh", "qwxy cccc")


@pytest.mark.parametrize(("ours", "theirs", "differ"), [
    ("1961-03-14", "1994-03-14", True), ("14/03/1961", "19940314", True), ("1970", "1972", True),
    ("14031961", "March 1994", True), ("1970", "1972-05-01", True),
    ("1961-03-14", "1916-03-14", False), ("1961-03-14", "14031961", False),
    ("1900-01-01", "1994-03-14", False), ("61-03-14", "1994-05-20", False),
    ("1961-03-14", None, False), ("1970", ["1972", "1970"], False)])
def test_other_years_cost_their_weight(module_connection, trained, ours, theirs, differ):
    document, found = copy.deepcopy(trained[0]), []
    attribute, = (each for each in model_in(document)["attributes"] if each["name"] == "family")
    for attribute["other_year"] in (0, -7000):
        set_rules(module_connection, document)
        found += check_scores(module_connection, model_in(document), [
            ({"attributes": {"family": ours}}, {"attributes": {"family": theirs, "given": "ada"}})])
    assert found[0] - found[1] == (7000 if differ else 0)


def places_in(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], (dict, list)):
            yield from places_in(value[key])


def damaged_table(table, random):
    """Changes the rows, and mends the checksum so that the reader has to look at them."""
    rows = bytearray(base64.b64decode(table)[:-4]) or bytearray(random.randbytes(15))
    for _ in range(random.choice([1, 1, 20])):
        rows[random.randrange(len(rows))] = random.choice([0, 1, 255, random.randrange(256)])
    rows = random.choice([rows, rows, rows[:random.randrange(len(rows))], rows * 30])
    return base64.b64encode(rows + xxhash.xxh3_64_digest(rows)[4:]).decode()


def damage(model, random):
    places = list(places_in(model))
    tables = [(owner, key) for owner, key in places if key in TABLES]
    owner, key = random.choice(places)
    kind = random.randrange(5)
    if kind == 0:
        del owner[key]
    elif kind == 1:
        owner[key] = random.choice(ODD_VALUES)
    elif kind == 2:
        model[random.choice(list(model))] = random.choice(ODD_VALUES)
    elif kind == 3:
        source, name = random.choice(places)
        owner[key] = copy.deepcopy(source[name])
    else:
        owner, key = random.choice(tables)
        owner[key] = damaged_table(owner[key], random)


def test_damaged_documents(module_connection, trained):
    random, outcomes = Random(FIRST_SEED), Counter()
    for _ in range(CASES):
        document = copy.deepcopy(trained[0])
        damage(model_in(document), random)
        try:
            set_rules(module_connection, document)
        except psycopg.DataError:
            outcomes["refused"] += 1
        else:
            outcomes["accepted"] += 1
            check_scores(module_connection, model_in(document), random.sample(trained[1], 5))
    assert min(outcomes["refused"], outcomes["accepted"]) > CASES / 10, outcomes


def test_a_slip_in_a_table_is_noticed(module_connection, trained):
    document = copy.deepcopy(trained[0])
    table = model_in(document)["common_values"]
    for slipped in (table[:-20], table[:9] + ("B" if table[9] == "A" else "A") + table[10:], "!"):
        model_in(document)["common_values"] = slipped
        with pytest.raises(psycopg.DataError, match="model.common_values is damaged"):
            set_rules(module_connection, document)
