"""Random writes for the router and a single store alike, and ways to compare the two."""

import json
from contextlib import contextmanager

import psycopg
import pytest

TYPES = ("person", "firm", "o'dd \\ \"type\"", "ship")
RULES = ("unirust_add_key('email', '{email}')", "unirust_add_key('name_town', '{name,town}')",
         "unirust_add_strong_identifier('ssn')", "unirust_set_attribute('town', indexed => true)",
         "unirust_add_key('flag', '{flag}', max_records => 3)", "unirust_set_audit('1 day')",
         "unirust_subscribe('mirror')")
# Ids differ between stores, so an entity goes by its records.
ENTITIES = """(SELECT entity_id,
                      array_agg(perspective || '/' || uid ORDER BY perspective, uid) AS names
               FROM unirust_records GROUP BY entity_id) AS entities"""
WITHOUT_IDS = (
    f"SELECT entity_type, names FROM unirust_entities JOIN {ENTITIES} USING (entity_id)",
    "SELECT entity_type, perspective, uid, fingerprint FROM unirust_records",
    f"""SELECT entity_type, names, attribute, value, valid, disputed
        FROM unirust_golden_values JOIN {ENTITIES} USING (entity_id)""",
    "SELECT entity_type, kind, attribute, valid FROM unirust_conflicts",
    "SELECT entity_type, kind, uid_a, uid_b, value FROM unirust_overrides",
    "SELECT * FROM unirust_hot_keys",
    "SELECT records, entities FROM unirust_stats")
WITH_IDS = tuple(f"SELECT * FROM unirust_{view}" for view in (
    "records", "entities", "golden_records", "overrides", "history", "hot_keys")) + (
    "SELECT records, entities FROM unirust_stats",
    """SELECT * FROM unirust_query('{"town": "town 1"}')""")


@contextmanager
def refused(sqlstate, saying=""):
    with pytest.raises(psycopg.Error) as caught:
        yield caught
    assert (caught.value.sqlstate, saying in str(caught.value)) == (sqlstate, True), caught.value


def read_all(database, queries):
    return [sorted(map(repr, database.rows(query))) for query in queries]


def set_rules(cluster):
    for rule in RULES:
        cluster.on_both(f"SELECT {rule}")


def check_same(cluster):
    cluster.on_both("SELECT * FROM unirust_reconcile()")
    assert read_all(cluster.router, WITHOUT_IDS) == read_all(cluster.single, WITHOUT_IDS)
    assert cluster.router.rows("SELECT * FROM unirust_verify()") == []


def identity(random):
    return random.choice(("crm", "shop")), str(random.randrange(15))


def attributes(random):
    choices = {"email": 12, "name": 4, "town": 3, "ssn": 3, "flag": 2}
    return {name: f"{name} {random.randrange(count)}" for name, count in choices.items()
            if random.random() < 0.55}


def batch(random, types, size):
    return [dict(zip(("perspective", "uid"), identity(random)), entity_type=random.choice(types),
                 valid_from=f"{random.randrange(2018, 2022)}-01-01", attributes=attributes(random))
            for _ in range(size)]


def random_write(random, types):
    """A statement and its arguments. Its result has no id in it."""
    kind, one = random.choice(types), identity(random)
    records = json.dumps(batch(random, types, 8))
    rows = """format('SELECT entity_type, perspective, uid, attributes ->> ''email'' AS email
                      FROM json_to_recordset(%%L) AS r (entity_type text, perspective text,
                                                        uid text, attributes json)', %s::text)"""
    return random.choice([
        ("SELECT ordinal, uid, status FROM unirust_ingest(%s::jsonb)", records),
        ("SELECT ordinal, uid, status FROM unirust_ingest(%s::jsonb, 'amend')", records),
        (f"SELECT * FROM unirust_ingest_query({rows})", records),
        ("SELECT unirust_ingest(%s, %s, %s, %s::jsonb) > 0", kind, *one,
         json.dumps(attributes(random))),
        ("SELECT unirust_delete(%s, %s, %s)", kind, *one),
        ("SELECT unirust_must_link(%s, %s, %s, %s, %s) > 0", kind, *one, *identity(random)),
        ("SELECT unirust_cannot_link(%s, %s, %s, %s, %s) > 0", kind, *one, *identity(random)),
        ("SELECT unirust_pin(%s, %s, %s, 'name', %s) > 0", kind, *one, f"pin {random.random()}"),
        ("SELECT unirust_reject(%s, %s, %s, 'town', 'town 1') > 0", kind, *one),
        ("""SELECT unirust_drop_override(override_id) IS NULL AND false FROM (
                SELECT override_id FROM unirust_overrides WHERE entity_type = %s
                ORDER BY created_at LIMIT 1) AS oldest""", kind)])


def outcome(database, write):
    try:
        return database.rows(*write)
    except psycopg.Error as error:
        return error.sqlstate


def write_randomly(random, router, single, count, types=TYPES):
    for _ in range(count):
        write = random_write(random, types)
        assert outcome(router, write) == outcome(single, write), write


def fill(cluster, random):
    set_rules(cluster)
    cluster.on_both("SELECT count(*) FROM unirust_ingest(%s::jsonb)",
                    json.dumps(batch(random, TYPES, 120)))
    write_randomly(random, cluster.router, cluster.single, 20)


class Mirror:
    """A consumer of the feed, which keeps a copy of each entity's size."""

    def __init__(self, database):
        self.database, self.sizes = database, {}

    def poll(self, most):
        changes = self.database.rows("SELECT * FROM unirust_poll('mirror', %s::int)", most)
        named = list({entity for _, *entities in changes for entity in entities if entity})
        self.sizes = {entity: size for entity, size in self.sizes.items() if entity not in named}
        self.sizes.update(self.database.rows(
            "SELECT entity_id, record_count FROM unirust_entities WHERE entity_id = ANY (%s)",
            named))
        return changes

    def check(self):
        while self.poll(1000):
            pass
        assert self.sizes == dict(
            self.database.rows("SELECT entity_id, record_count FROM unirust_entities"))
