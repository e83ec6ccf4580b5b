"""The reconciler meets a dirty value among the neighbours of another, before that value's turn."""

import json

import pytest

from scratch import grouping, pending_keys, problems


@pytest.fixture
def store(connection):
    connection.execute("SET unirust.auto_reconcile = off")
    connection.execute("SELECT unirust_add_key('email', '{email}', max_records => 3)")
    connection.execute("SELECT unirust_add_key('phone', '{phone}', max_records => 3)")
    return connection


def ingest(store, uid, attributes, valid="(,)"):
    store.execute("SELECT unirust_ingest('t', 'p', %s, %s::jsonb, %s::tstzrange)",
                  [uid, json.dumps(attributes), valid])


def reconciled(store):
    """Each entity's uids, as one string."""
    assert pending_keys(store) == 2
    store.execute("SELECT unirust_reconcile()")
    assert problems(store) == []
    return {"".join(sorted(uid for *_, uid in entity)) for entity in grouping(store)}


def test_a_value_that_is_no_longer_hot(store):
    ingest(store, "a", {"email": "x", "phone": "x"})
    for uid in "bcd":
        ingest(store, uid, {"email": "x"})
    store.execute("SET unirust.linking = deferred")
    store.execute("SELECT unirust_delete('t', 'p', 'd')")
    ingest(store, "e", {"phone": "x"})
    assert reconciled(store) == {"abce"}


# The hashes of the two values decide whose turn is first.
@pytest.mark.parametrize("first, second", [("email", "phone"), ("phone", "email")])
def test_holders_at_another_time(store, first, second):
    ingest(store, "a", {first: "x", second: "x"}, "[2020-01-01,2021-01-01)")
    ingest(store, "b", {second: "x"}, "[2022-01-01,)")
    store.execute("SET unirust.linking = deferred")
    ingest(store, "c", {first: "x"})
    ingest(store, "d", {second: "x"}, "[2022-01-01,)")
    assert reconciled(store) == {"ac", "bd"}
