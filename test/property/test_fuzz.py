"""Damaged records and ontologies, and odd text, get an answer or an error about the input.

SEED is the seed, and CASES the number of inputs of each kind.
"""

import copy
import os
from collections import Counter
from random import Random

import psycopg
import pytest
from psycopg.types.json import Jsonb

from comparators import COMPARATORS
from explore import FIRST_SEED
from scratch import problems

CASES = int(os.environ.get("CASES", 1500))
# Data, syntax or access, invalid state, and limits. Anything else is our fault.
INPUT_ERRORS = ("22", "42", "55", "54", "3F", "0A")
NORMALIZERS = ["text", "exact", "name", "alnum", "digits", "email", "phone:44", "phone:1", "number",
               "date", "date:dmy", "date:mdy", "tokens", "prefix:3", "soundex"]
PIECES = [*"019aZ .,-+/:<>@()'\"\\%{}\t\n", "", "00", "e9", "1e308", "99999999999999999999",
          "2020-02-29", "31/12/1999", "Jan", "sept", "T12:00", "294276-12-31", "4714-11-24 BC",
          "infinity", "-infinity", "mailto:", "ext", "null", "%s%n", "1 day", "-1 year",
          "178000000 years", "phone:", "prefix:", "pg_catalog.", "lower", "\u00df", "\u0130",
          "\u0301", "\u200b", "\u202e", "\ufdfa", "\ufeff", "\u0663", "\u1100", "\u1161", "\uff9e",
          "\U0001f600", "\U0010ffff"]
NUMBERS = [0, 1, -1, 2, 0.5, 1e-320, 1e308, 2**31 - 1, 2**31, -2**31, 2**63, 10**400, 9224318015999]

RECORD = {"entity_type": "person", "perspective": "crm", "uid": 1, "valid_from": "2020-01-01",
          "end": 1900000000,
          "attributes": {"email": "a@x", "phone": ["1", 2], "ssn": True, "name": "Ada",
                         "address": {"zip": "Y1"}},
          "descriptors": [{"attr": "email", "value": "b@x", "start": 1600000000, "valid_to": None}]}
RULES = """
    SELECT unirust_add_key('email', '{email}', max_gap => '1 day', max_records => 50),
           unirust_add_key('zip', '{address.zip,name}', 'person', timeless => true,
                           normalizers => '{alnum,prefix:1}', min_conditions => 1),
           unirust_add_condition('zip', 'name', 'jaro_winkler', 0.9),
           unirust_add_strong_identifier('ssn', permanent => true),
           unirust_add_constraint('one phone', 'phone', within_perspective => true),
           unirust_set_attribute('phone', 'phone:44', true, true, 'longest', '{0}'),
           unirust_set_attribute('name', survivorship => 'best', type => 'int',
                                 priorities => '{crm}', together => 'label'),
           unirust_set_perspective('crm', 3), unirust_set_profile('memory_saver')"""


def containers(value):
    if isinstance(value, (dict, list)):
        yield value
        for member in value.values() if isinstance(value, dict) else value:
            yield from containers(member)


class Fuzz:
    def __init__(self, connection):
        self.random = Random(FIRST_SEED)
        self.connection = connection
        self.outcomes = Counter()

    def text(self):
        text = "".join(self.random.choices(PIECES, k=self.random.choice([1, 1, 2, 4, 9])))
        return text * self.random.choice([1] * 20 + [40, 400])

    def anything(self, document):
        return self.random.choice([
            self.text(), self.text(), self.random.choice(NUMBERS), self.random.choice(NORMALIZERS),
            None, True, [], {}, [self.text(), None], {self.text(): self.text()},
            copy.deepcopy(self.random.choice(list(containers(document))))])

    def damaged(self, original):
        holder = [copy.deepcopy(original)]
        for _ in range(self.random.randint(1, 3)):
            target = self.random.choice([each for each in containers(holder) if each])
            place = self.random.choice(list(target) if isinstance(target, dict)
                                       else range(len(target)))
            action = self.random.random()
            if action < 0.7 or target is holder:
                target[place] = self.anything(original)
            elif action < 0.85:
                del target[place]
            elif isinstance(target, dict):
                target[self.text()] = target.pop(place)
            else:
                target.append(copy.deepcopy(target[place]))
        return holder[0]

    def attempt(self, statement, *arguments):
        try:
            rows = self.connection.execute(statement, arguments).fetchall()
        except psycopg.Error as error:
            assert (error.sqlstate or "").startswith(INPUT_ERRORS), (
                f"{error} from {statement} with"
                f" {[getattr(each, 'obj', each) for each in arguments]!r}")
            self.outcomes["refused"] += 1
            return None
        self.outcomes["accepted"] += 1
        return rows

    def check_store(self):
        """Both outcomes were common, and what was accepted can be read and is sound."""
        assert min(self.outcomes["accepted"], self.outcomes["refused"]) > CASES / 20
        self.connection.execute("""
            SELECT unirust_graph(entity_id, 'json')::jsonb, unirust_timeline(entity_id)
            FROM unirust_entities;
            SELECT attributes, valid::text FROM unirust_golden_records;
            SELECT claims FROM unirust_conflicts""")
        assert problems(self.connection) == []


@pytest.fixture
def fuzz(connection):
    connection.execute(RULES)
    return Fuzz(connection)


def test_records(fuzz):
    for case in range(CASES):
        record = fuzz.damaged(RECORD | {"uid": case % 200})
        fuzz.attempt("SELECT status FROM unirust_ingest(%s, %s, %s)", Jsonb(record),
                     fuzz.random.choice(["replace", "amend"]),
                     fuzz.random.choice(["stop", "stop", "skip"]))
        fuzz.attempt("SELECT golden FROM unirust_query(%s)",
                     Jsonb(fuzz.damaged({"email": "a@x", "phone": ["1"]})))
    fuzz.check_store()


def test_ontologies(fuzz):
    fuzz.attempt("SELECT status FROM unirust_ingest(%s)",
                 Jsonb([RECORD | {"uid": uid} for uid in range(3)]))
    (original,), = fuzz.attempt("SELECT unirust_ontology()")
    for _ in range(CASES):
        document = Jsonb(fuzz.damaged(original))
        fuzz.attempt("SELECT * FROM unirust_preview(%s)", document)
        if fuzz.attempt("SELECT unirust_set_ontology(%s)", document):
            written = fuzz.attempt("SELECT unirust_ontology()::text")
            fuzz.connection.execute("SELECT unirust_set_ontology(%s::jsonb)", written[0])
            assert fuzz.attempt("SELECT unirust_ontology()::text") == written
    fuzz.check_store()


def test_pins_and_typed_columns(fuzz):
    types = ["date", "timestamptz", "interval", "numeric", "int", "bool", "uuid", "jsonb", "inet"]
    for name in types:
        fuzz.connection.execute("SELECT unirust_set_attribute(%s, type => %s)", [name, name])
    fuzz.connection.execute("SELECT unirust_create_golden_table('typed', 'person', %s)", [types])
    for case in range(CASES // 5):
        fuzz.attempt("SELECT unirust_ingest('person', 'crm', %s, %s)",
                     str(case), Jsonb({name: fuzz.text() for name in types}))
        fuzz.attempt(f"SELECT unirust_{fuzz.random.choice(['pin', 'reject'])}"
                     "('person', 'crm', %s, %s, %s, %s)", str(case),
                     fuzz.random.choice([*types, fuzz.text()]), fuzz.text(),
                     fuzz.random.choice(["(,)", "[2020-01-01,)", "empty"]))
    fuzz.connection.execute("SELECT unirust_reconcile()")
    assert fuzz.connection.execute(
        "SELECT DISTINCT problem FROM unirust_diagnose() WHERE problem ~ 'golden|misfit|stuck'"
    ).fetchall() == [("misfit_values",)]
    fuzz.check_store()


def test_normalizers_and_comparators(fuzz):
    for _ in range(CASES):
        a, b = fuzz.text(), fuzz.text()
        fuzz.attempt("SELECT unirust_normalize(%s, %s)", a, b)
        # The client decodes each result, which fails unless it is valid UTF-8.
        fuzz.connection.execute("SELECT unirust_normalize(%s, n) FROM unnest(%s::text[]) n",
                                (a, NORMALIZERS)).fetchall()
        for score, mirrored in fuzz.connection.execute(
                "SELECT unirust_similarity(%(a)s, %(b)s, name), unirust_similarity(%(b)s,"
                " %(a)s, name) FROM unnest(%(names)s::text[]) name",
                {"a": a, "b": b, "names": list(COMPARATORS)}):
            assert 0 <= score <= 1, (a, b)
            assert score == mirrored, (a, b)
