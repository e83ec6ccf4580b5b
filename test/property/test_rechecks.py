"""How the reconciler goes through many dirty keys, and through those of dropped overrides."""

import json

import pytest

from scratch import connect, grouping, pending_keys, problems

# It gathers after every 64 keys, and so meets some values as neighbours before their own turn.
COPIES = 100


@pytest.fixture
def store(connection):
    connection.execute("SET unirust.auto_reconcile = off")
    connection.execute("SELECT unirust_add_key('email', '{email}', max_records => 3)")
    connection.execute("SELECT unirust_add_key('phone', '{phone}', max_records => 3)")
    return connection


def ingest(store, letter, columns):
    store.execute("SELECT unirust_ingest_query(%s, 't', %s)",
                  [f"SELECT i AS uid, {columns} FROM generate_series(1, {COPIES}) AS i", letter])


def check_reconciled(store, *entities):
    """Each entity is given as the letters of its records."""
    assert pending_keys(store) == 2 * COPIES
    store.execute("SELECT unirust_reconcile()")
    assert problems(store) == []
    assert grouping(store) == {frozenset(("t", letter, str(i + 1)) for letter in letters)
                               for i in range(COPIES) for letters in entities}


def test_a_value_that_is_no_longer_hot(store):
    ingest(store, "a", "i AS email, i AS phone")
    for letter in "bcd":
        ingest(store, letter, "i AS email")
    store.execute("SET unirust.linking = deferred")
    store.execute("SELECT unirust_delete_perspective('d')")
    ingest(store, "e", "i AS phone")
    check_reconciled(store, "abce")


def test_holders_at_another_time(store):
    ingest(store, "a", "i AS email, i AS phone, date '2021-01-01' AS valid_to")
    ingest(store, "b", "i AS email, date '2022-01-01' AS valid_from")
    store.execute("SET unirust.linking = deferred")
    ingest(store, "c", "i AS phone")
    ingest(store, "d", "i AS email, date '2022-01-01' AS valid_from")
    check_reconciled(store, "ac", "bd")


def test_steps_do_not_resolve_the_same_entities_again(store):
    load = ("SELECT unirust_ingest_query($$SELECT i AS uid, i % 300 AS account, i AS email"
            " FROM generate_series(1, {}) AS i$$, 't', '{}')")
    store.execute("SELECT unirust_add_key('account', '{account}')")
    store.execute(load.format(45_000, "a"))
    store.execute("SET unirust.linking = deferred; SET maintenance_work_mem = '1MB'")
    store.execute(load.format(3000, "b"))
    assert len(grouping(store)) == 600
    with store.transaction():
        updates = ("SELECT sum(n_tup_upd) FROM pg_stat_xact_all_tables"
                   " WHERE relname ~ '^entity_[0-9]'")
        before, = store.execute(updates).fetchone()
        store.execute("SELECT unirust_reconcile()")
        assert store.execute(updates).fetchone() == (before + 300,)
    assert len(grouping(store)) == 300


@pytest.mark.parametrize("merged", ["a", "b", "ab"])
def test_a_dropped_override_whose_entity_is_merged_away(store, merged):
    def store_record(uid, emails):
        store.execute("SELECT unirust_ingest('t', 'p', %s, %s::jsonb)",
                      [uid, json.dumps({"email": list(emails)})])

    for uid in "xyz":
        store_record(uid, "x")
    for uid in "ab":
        store_record(uid, uid)
    override, = store.execute("SELECT unirust_cannot_link('t', 'p', 'a', 'p', 'b')").fetchone()
    store.execute("SELECT unirust_delete('t', 'p', uid) FROM unnest('{a,b}'::text[]) AS uid")
    with connect(store.info.dbname) as dropper, dropper.transaction():
        dropper.execute("SELECT unirust_drop_override(%s)", [override])
        for uid in "ab":
            store_record(uid, uid)
    store_record("x", "x" + merged)
    assert pending_keys(store) > 0
    store.execute("SELECT unirust_reconcile()")
    assert (pending_keys(store), problems(store)) == (0, [])
    assert len(grouping(store)) == 3 - len(merged)
