"""A model for the random scenarios, and its scores, which the brute force takes as given."""

import json
from functools import cache
from itertools import combinations

from brute_force import Model
from scratch import connect

# Three in four people are seen again, each time with other values lost or misspelt.
TRAINING = """
    SELECT i AS uid,
           CASE WHEN i % 7 <> 0 THEN 'e' || person END AS email,
           CASE WHEN i % 5 <> 0 THEN 'p' || person % 150 END AS phone,
           left(md5(person::text), 5 + (i % 11 = 0)::int) || ' ' || left(md5(person % 90 || ''), 5)
               AS name
    FROM generate_series(1, 700) AS i, LATERAL (SELECT i % 400) AS its (person)"""
SET_MODEL = """
    SELECT unirust_set_ontology(rules || jsonb_build_object('entity_types',
        coalesce(rules -> 'entity_types', '{{}}') || jsonb_build_object({0},
            coalesce(rules -> 'entity_types' -> {0}, '{{}}')
            || jsonb_build_object('model', {1}::jsonb))))
    FROM unirust_ontology() AS rules"""
SCORES = """
    SELECT CASE WHEN shares_key THEN score END
    FROM jsonb_array_elements(%s::jsonb) AS pair, unirust_score(%s, pair -> 0, pair -> 1)"""


@cache
def trained(database):
    """A model's document. The store is left as it was."""
    with connect(database) as connection, connection.transaction(force_rollback=True):
        connection.execute("SELECT unirust_ingest_query(%s, 'training', 'p')", [TRAINING])
        rules, = connection.execute("SELECT unirust_train('training', apply => false)").fetchone()
    return rules["entity_types"]["training"]["model"]


def attributes_of(claims):
    attributes = {}
    for attribute, value in sorted({claim[:2] for claim in claims}):
        attributes.setdefault(attribute, []).append(value)
    return attributes


class Scores:
    """Asks the database about each pair's values, and about nothing that it has stored."""

    def __init__(self, connection):
        self.connection = connection

    def __eq__(self, other):
        return isinstance(other, Scores)

    def __call__(self, world):
        entity_type, = world.models
        held = {identity: attributes_of(claims) for identity, claims in world.records.items()}
        pairs = list(combinations(sorted(held), 2))
        scores = self.connection.execute(
            SCORES, [json.dumps([[held[a], held[b]] for a, b in pairs]), entity_type])
        return {pair: score for pair, (score,) in zip(pairs, scores) if score is not None}


def with_thresholds(connection, match):
    """The model's document, and the same for the brute force."""
    review = match - 12000
    document = trained(connection.info.dbname) | {"match_score": match, "review_score": review}
    return json.dumps(document), Model(Scores(connection), match, review)
