"""unirust_preview says exactly what setting the rules then does."""

from random import Random

from hypothesis import strategies as st
from psycopg.types.json import Jsonb

from brute_force import Condition, Key
from customers import ingest, invent, set_rules, train
from scenario import ALWAYS, Scenario
from scratch import connect, grouping
from strategies import MODEL_RULES, RULE_CHANGE, Records, keys, pick, rules, some, up_to, weighted


def rules_of(connection):
    return connection.execute("SELECT unirust_ontology()").fetchone()[0]


def previewed(connection, document):
    return sorted(connection.execute("SELECT * FROM unirust_preview(%s)", [Jsonb(document)]),
                  key=repr)


def changes_between(ids, entities):
    """The rows that lead from the records' ids to those entities."""
    def described(identity):
        return {"uid": identity[2], "entity_id": ids[identity], "perspective": identity[1]}

    entity_of = {identity: entity for entity in entities for identity in entity}
    for entity in entities:
        if len(merged := sorted({ids[identity] for identity in entity})) > 1:
            yield "merge", min(entity)[0], merged, [*map(described, sorted(entity))]
    for entity_id in set(ids.values()):
        members = sorted(identity for identity in ids if ids[identity] == entity_id)
        if len(parts := [*dict.fromkeys(map(entity_of.get, members))]) > 1:
            yield "split", members[0][0], [entity_id], [
                described(member) | {"part": parts.index(entity_of[member]) + 1}
                for member in members]


def preview_and_apply(connection, document):
    """Returns how many merges and splits there were."""
    ids = {tuple(identity): entity_id for entity_id, *identity in connection.execute(
        "SELECT entity_id, entity_type, perspective, uid FROM unirust_records")}
    found = previewed(connection, document)
    set_rules(connection, document)
    expected = list(changes_between(ids, grouping(connection)))
    assert len(found) == len(expected)
    assert [row for row in expected if row not in found] == []
    return len(found)


def test_random_stores_and_rules(run, record_property):
    counts = []

    def play(scenario, rules, writes, rounds):
        for step in writes:
            scenario.apply(step)
        for changes in [rules, *rounds]:
            before = rules_of(scenario.connection)
            for step in changes:
                scenario.apply(step)
            after = rules_of(scenario.connection)
            counts.extend(preview_and_apply(scenario.connection, each) for each in (before, after))
            scenario.check()

    def writes(each):
        return up_to(16, weighted((6, each.ingest), (1, each.add_override),
                                  (1, each.override_value)))

    run(st.tuples(rules(keys()) | MODEL_RULES,
                  st.builds(Records, st.just(range(12)), pick(0, 3), st.just(5)).flatmap(writes),
                  up_to(3, some(RULE_CHANGE, [1, 2, 4]))), play, 0.6)
    record_property("merges and splits", sum(counts))


def test_a_sampled_value(connection):
    scenario, random = Scenario(connection), Random(1)
    scenario.set_profile("memory_saver")
    scenario.ingest({("person", "a", str(uid)): [("zip", "1", ALWAYS),
                                                 ("name", str(random.randrange(400)), ALWAYS)]
                     for uid in range(1000)})
    before = rules_of(connection)
    scenario.add_key(Key("zip", ("zip",), conditions=(Condition("name"),), min_conditions=1))
    after = rules_of(connection)
    assert connection.execute("SELECT count(*) FROM unirust_hot_keys").fetchone() == (1,)
    assert preview_and_apply(connection, before) == preview_and_apply(connection, after) > 0


def test_a_trained_model_read_only_beside_a_writer(connection):
    ingest(connection, invent(600))
    document = train(connection)
    write = "SELECT unirust_ingest('customer', 'crm', %s, '{\"given\": \"x\"}')"
    with connect(connection.info.dbname) as writer:
        for each in (connection, writer):
            each.execute("SET lock_timeout = '20s'")
        with connection.transaction(), writer.transaction(force_rollback=True):
            connection.execute("SET TRANSACTION READ ONLY")
            writer.execute(write, ["0.0"])
            found = previewed(connection, document)
            writer.execute(write, ["new"])
    assert len(found) == preview_and_apply(connection, document) > 50
