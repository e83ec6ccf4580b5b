"""Training gives the same model for the same records, learns from labels, and bears odd input."""

import base64
import json
import subprocess
from datetime import datetime, timedelta
from random import Random

import psycopg
import pytest

from customers import are_same, ingest, invent, model_in, scores, set_rules, train, true_pairs
from scratch import connect, empty_database, grouping, scratch_database


def share_matching(connection, pairs):
    found = [matches for _, _, matches, _ in scores(connection, pairs)]
    return sum(found) / len(found)


def messages_of(connection):
    messages = []
    connection.add_notice_handler(lambda notice: messages.append(notice.message_primary))
    return messages


def label_query(pairs, same):
    return "labels_query => $$VALUES " + ", ".join(
        f"('{a['perspective']}', '{a['uid']}', '{b['perspective']}', '{b['uid']}', {same})"
        for a, b in pairs) + "$$"


# The largest has more rows than training holds in memory, and gets key rules.
@pytest.mark.parametrize("count, duplicate_free", [(600, False), (600, True), (56000, False)])
def test_the_model_depends_only_on_the_records(count, duplicate_free):
    records = invent(count)
    doubtful = [pair for pair in true_pairs(records) if pair[0]["perspective"] == "shop"][:5]
    documents = []
    for shards, memory, helpers in [(8, "64MB", 2), (3, "1MB", 0)]:
        with scratch_database("one_order") as connection:
            connection.execute("SELECT unirust_set_shards(%s), unirust_set_perspective('crm',"
                               " duplicate_free => %s)", [shards, duplicate_free])
            connection.execute(f"SET maintenance_work_mem = '{memory}'")
            connection.execute(f"SET max_parallel_maintenance_workers = {helpers}")
            ingest(connection, records)
            documents.append(train(connection, "apply => false, " + label_query(doubtful, True)))
        Random(1).shuffle(records)
        doubtful = [pair[::-1] for pair in reversed(doubtful)]
    assert documents[0] == documents[1]
    assert bool(model_in(documents[0])["keys"]) == (count > 10000)
    with scratch_database("no_records") as connection:
        set_rules(connection, documents[0])
        assert share_matching(connection, list(true_pairs(records))[:2000]) > 0.95
        assert share_matching(connection, [pair for pair in zip(records, records[1:2000])
                                           if not are_same(*pair)]) == 0


def test_a_model_is_carried_by_a_dump_and_by_the_document(connection):
    records = invent(600)
    pairs = list(true_pairs(records))
    ingest(connection, records)
    document = train(connection, "apply => true")
    expected = document, scores(connection, pairs), grouping(connection)

    def state(other):
        return (other.execute("SELECT unirust_ontology()").fetchone()[0], scores(other, pairs),
                grouping(other))

    with scratch_database("by_document") as other:
        set_rules(other, document)
        ingest(other, records[::-1])
        assert state(other) == expected
    with empty_database("by_dump") as name:
        dump = subprocess.run(["pg_dump", connection.info.dbname], check=True, capture_output=True)
        subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", name], input=dump.stdout,
                       check=True, stdout=subprocess.DEVNULL)
        with connect(name) as other:
            assert state(other) == expected


def test_the_document_holds_no_value(connection):
    records = invent(600)
    ingest(connection, records)
    model = model_in(train(connection))
    tables = [model["common_values"], model["common_keys"],
              *(attribute["common_trigrams"] for attribute in model["attributes"])]
    content = json.dumps(model).encode() + b"".join(map(base64.b64decode, tables))
    words = {word for record in records for value in record["attributes"].values()
             for word in (value or "").split() if len(word) > 5}
    assert len(words) > 500
    assert [word for word in words if word.encode() in content] == []


def test_writers_are_not_held_up_while_it_learns(connection):
    ingest(connection, invent(200))
    with connect(connection.info.dbname) as writer, writer.transaction():
        writer.execute("SELECT unirust_ingest('customer', 'crm', 'new', '{}')")
        connection.execute("SET lock_timeout = '200ms'")
        messages = messages_of(connection)
        assert model_in(train(connection))["records"] == 200
        messages.clear()
        with pytest.raises(psycopg.errors.LockNotAvailable):
            train(connection, "apply => true")
        assert any("a pair matches from" in message for message in messages)


def test_it_can_be_cancelled(connection):
    ingest(connection, invent(5000))
    connection.execute("SET maintenance_work_mem = '1MB'; SET statement_timeout = '30ms'")
    with pytest.raises(psycopg.errors.QueryCanceled):
        train(connection)
    connection.execute("RESET statement_timeout")
    assert connection.execute("SELECT count(*) FROM pg_ls_tmpdir()").fetchone() == (0,)


def with_lodgers(records):
    """Adds records that share all but the given name and phone with another, and pairs them up."""
    hosts = [record for record in records if all(record["attributes"].values())][:60]
    lodgers = [{**host, "uid": f"lodger {host['uid']}.0",
                "attributes": {**host["attributes"], **{name: other["attributes"][name] or "x"
                                                        for name in ("given", "phone")}}}
               for host, other in zip(hosts, invent(600, seed=2)[::10])]
    return records + lodgers, list(zip(hosts, lodgers))


@pytest.mark.parametrize("source", ["query", "overrides", "own"])
def test_labels_or_own_attributes_tell_look_alikes_apart(connection, source):
    records, look_alikes = with_lodgers(invent(600))
    answered, held_out = look_alikes[:30], look_alikes[30:]
    duplicates = list(true_pairs(records))
    ingest(connection, records)
    train(connection, "own => '{}'")
    assert share_matching(connection, held_out) > 0.8

    if source == "overrides":
        for a, b in answered:
            connection.execute("SELECT unirust_cannot_link('customer', %s, %s, %s, %s)",
                               [a["perspective"], a["uid"], b["perspective"], b["uid"]])
    train(connection, {"query": label_query(answered, False), "overrides": "apply => true",
                       "own": "own => '{given,phone}'"}[source])
    assert share_matching(connection, held_out) < 0.2
    assert share_matching(connection, duplicates) > 0.9


def test_a_large_store_keeps_its_labelled_records_among_the_examples(connection):
    """Most of its rows are passed over when the examples are chosen."""
    connection.execute("""SELECT unirust_ingest_query($$
        SELECT n AS uid, left(md5(n / 2 || ''), 8) AS family, n AS phone
        FROM generate_series(1, 160000) AS n$$, 'customer', 'crm')""")
    notices = messages_of(connection)
    train(connection, label_query([[{"perspective": "crm", "uid": str(n + step)} for step in (0, 1)]
                                   for n in range(1000, 101000, 1000)], True))
    assert "training learns from 100 labels" in notices


def test_wrong_labels_do_not_overturn_the_model(connection):
    records = invent(600)
    strangers = [pair for pair in zip(records, records[1:]) if not are_same(*pair)]
    ingest(connection, records)
    train(connection, label_query(strangers[:30], True))
    assert share_matching(connection, strangers[30:]) == 0
    assert share_matching(connection, list(true_pairs(records))) > 0.95


def test_neighbours_in_an_export_are_not_duplicates(connection):
    records = invent(600)
    for place, record in enumerate(records):
        time = f"{datetime(2021, 3, 1) + timedelta(seconds=7 * place)}"
        record["attributes"] |= {"id": str(10000 + place), "ref": f"ACC-{52000 + place}",
                                 "opened": time, "created": str(1600000000 + 700 * place)}
    ingest(connection, records)
    attributes = model_in(train(connection, "apply => true"))["attributes"]
    assert {each["name"] for each in attributes if each.get("equal_only")} == {
        "id", "ref", "opened", "created"}
    assert share_matching(connection, list(true_pairs(records))) > 0.95
    assert share_matching(connection, [pair for pair in zip(records, records[1:])
                                       if not are_same(*pair)]) == 0


def test_values_of_a_megabyte(connection):
    records = invent(100)
    for place, record in enumerate(records[:6]):
        record["attributes"]["notes"] = (f"{place} é " * 2**20).encode()[:2**20 - 4].decode(
            errors="ignore")
    records[6]["attributes"]["phone"] = [str(number) for number in range(20000)]
    ingest(connection, records)
    train(connection, "apply => true")
    (_, _, _, evidence), = scores(connection, [(records[0], records[1])])
    assert 500 < len(evidence["attributes"]["notes"]["a"]) <= 600


def test_of_500_attributes_it_takes_those_that_tell_most(connection):
    records, random = invent(200), Random(1)
    for record in records:
        record["attributes"] |= {f"flag{place}": random.choice("yn") for place in range(495)}
    ingest(connection, records)
    messages = messages_of(connection)
    names = {attribute["name"] for attribute in model_in(train(connection, "apply => true"))[
        "attributes"]}
    assert len(names) == 32 and names > {"given", "family", "street", "town", "phone"}
    assert any("at most 32 attributes" in message for message in messages)
    assert share_matching(connection, list(true_pairs(records))) > 0.9
