"""Invented, untidy customer records for the tests of training."""

from random import Random

from psycopg.types.json import Jsonb

SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]


def invent(count, seed=1):
    """A third of the records are duplicates. A uid starts with the customer's number."""
    random = Random(seed)

    def words(how_many):
        return ["".join(random.choices(SYLLABLES, k=4)) for _ in range(how_many)]

    def untidy(value):
        place = random.randrange(len(value))
        return random.choices([value, None, value[:place] + value[place + 1:]], [8, 1, 1])[0]

    names, streets, towns = words(count // 4), words(count // 8), words(30)
    known, records = [], []
    for serial in range(count):
        if not known or random.random() > 1 / 3:
            known.append({"given": random.choice(names), "family": random.choice(names),
                          "street": f"{random.randrange(99)} {random.choice(streets)} road",
                          "town": random.choice(towns), "phone": str(random.randrange(10**9))})
            number = len(known) - 1
        else:
            number = random.randrange(len(known))
        attributes = {name: untidy(value) for name, value in known[number].items()}
        records.append({"entity_type": "customer", "perspective": random.choice(["crm", "shop"]),
                        "uid": f"{number}.{serial}", "attributes": attributes})
    return records


def are_same(a, b):
    return a["uid"].split(".")[0] == b["uid"].split(".")[0]


def true_pairs(records):
    latest = {}
    for record in records:
        number = record["uid"].split(".")[0]
        if number in latest:
            yield latest[number], record
        latest[number] = record


def ingest(connection, records):
    connection.execute("SELECT count(*) FROM unirust_ingest(%s)", [Jsonb(records)])


def train(connection, arguments="apply => false"):
    return connection.execute(f"SELECT unirust_train('customer', {arguments})").fetchone()[0]


def set_rules(connection, document):
    connection.execute("SELECT unirust_set_ontology(%s)", [Jsonb(document)])


def model_in(document):
    return document["entity_types"]["customer"]["model"]


def scores(connection, pairs):
    """Returns unirust_score's row for each pair of records."""
    return connection.execute(
        "SELECT score, shares_key, matches, evidence"
        " FROM jsonb_array_elements(%s) WITH ORDINALITY AS given (pair, place),"
        "      unirust_score('customer', pair -> 0, pair -> 1) ORDER BY place",
        [Jsonb([[a["attributes"], b["attributes"]] for a, b in pairs])]).fetchall()
