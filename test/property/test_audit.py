"""The audit gives back every golden record that there has been, until its entity is erased."""

import subprocess

from hypothesis import strategies as st

from customers import ingest, invent, train
from followed import Audited
from scratch import problems, wait_until
from strategies import any_change, keys, records, rules, some, up_to


def test_every_commit_is_known_later(run):
    def play(scenario, rules, earlier, steps):
        for step in rules + earlier:
            scenario.apply(step)
        scenario.start_audit()
        for step in steps:
            # Old records are read under today's settings, and erased ones not at all.
            if step[0] not in ("set_attribute", "erase"):
                scenario.apply(step)
        scenario.check()
        scenario.notes.check()

    def examples(each):
        return st.tuples(rules(keys()), some(each.write, [0, 3]), up_to(20, any_change(each)))

    run(records(range(4)).flatmap(examples), play, 0.3, Audited)


def test_the_worker_removes_what_has_expired(connection):
    connection.execute("SELECT unirust_set_audit('1 day')")
    ingest(connection, invent(40))
    wait_until(connection, "SELECT count(*) > 0 FROM unirust_history")
    connection.execute("SELECT unirust_set_audit('1 microsecond')")
    wait_until(connection, "SELECT NOT EXISTS (SELECT FROM unirust_history)"
                           " AND NOT EXISTS (SELECT FROM unirust_internal.past_record)")


def test_a_dump_has_no_trace_of_an_erased_person(connection):
    def traces():
        dump = subprocess.run(["pg_dump", connection.info.dbname], capture_output=True, text=True,
                              check=True).stdout
        return {word for word in words if word in dump or word.encode().hex() in dump}

    def ingest_her(uid, **attributes):
        ingest(connection, [{"entity_type": "customer", "perspective": "crm", "uid": uid,
                             "attributes": hers | attributes}])

    # So many records have her family name that a model would count it, if it kept values.
    hers = {"given": "xanthippe", "family": "quarrington", "phone": "5550199123",
            "street": "7 wyvern close"}
    words = {"xanthippe", "quarrington", "5550199123", "wyvern", "xq@example", "oldtown",
             "her sister rang", "pinnedname"}
    connection.execute("SELECT unirust_set_audit('1 year'), unirust_subscribe('copy')")
    ingest(connection, invent(600))
    ingest_her("xq@example", town="oldtown")
    for number in range(20):
        ingest_her(f"xq@example{number}")
    ingest_her("xq@example")
    train(connection, "apply => true")
    connection.execute("""
        SELECT unirust_create_golden_table('customers', 'customer'),
               unirust_must_link('customer', 'crm', 'xq@example', 'crm', 'xq@example1',
                                 'her sister rang'),
               unirust_pin('customer', 'crm', 'xq@example2', 'given', 'pinnedname')""")
    connection.execute("SELECT unirust_delete('customer', 'crm', 'xq@example3')")
    assert traces() == words
    assert connection.execute("SELECT unirust_erase(unirust_entity_id('customer', 'crm',"
                              " 'xq@example'))").fetchone() == (20,)
    assert traces() == set()
    assert problems(connection) == []
