"""The members of Congress resolve to known entity counts, however their rows arrive."""

import pytest

from scratch import grouping, problems

ROWS = """SELECT perspective, uid, valid_from, valid_to, first_name, last_name, birthday, state,
                 chamber, party FROM congress_rows"""
BY_BIRTHDAY = "SELECT unirust_add_key('birthday', '{last_name,birthday}', timeless => true)"
BY_STATE = "SELECT unirust_add_key('state', '{last_name,first_name,state}', timeless => %s)"
BATCHES = 200


@pytest.fixture(scope="module")
def batched(congress):
    congress.execute(f"""
        ALTER TABLE congress_rows ADD batch int;
        UPDATE congress_rows SET batch = abs(hashtext(perspective || uid) % {BATCHES});
        CREATE INDEX ON congress_rows (batch)""")
    return congress


def load(connection, state_timeless, queries):
    connection.execute("SELECT unirust_reset(true)")
    connection.execute(BY_BIRTHDAY)
    if state_timeless is not None:
        connection.execute(BY_STATE, [state_timeless])
    for query in queries:
        connection.execute("SELECT unirust_ingest_query(%s, 'person')", [query])
    assert problems(connection) == []
    return grouping(connection)


@pytest.mark.parametrize("state_timeless, entity_count", [
    pytest.param(None, 5304, id="birthday key"), pytest.param(False, 5257, id="then state key"),
    pytest.param(True, 5221, id="both keys timeless")])
def test_entity_count(batched, state_timeless, entity_count):
    at_once = load(batched, state_timeless, [ROWS])
    assert sum(map(len, at_once)) == 47755
    assert len(at_once) == entity_count
    assert at_once == load(batched, state_timeless, [
        f"{ROWS} WHERE batch = {batch} ORDER BY md5(uid)" for batch in range(BATCHES)])
