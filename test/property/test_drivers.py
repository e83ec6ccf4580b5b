"""Values that psycopg binds with types of their own, beside those that it leaves untyped."""

from datetime import date, datetime, timezone
from itertools import product
from uuid import UUID

import pytest
from psycopg.types.json import Json, Jsonb
from psycopg.types.range import DateRange, TimestamptzRange

from scratch import rows

UIDS = ["c-1", 17, 2**40, 2**70, UUID(int=5)]
ATTRIBUTES = ['{"city": "York"}', Json({"city": "York"}), Jsonb({"city": "York"})]
PERIODS = ["[2020-01-01 12:00+12,)", DateRange(date(2020, 1, 1)),
           TimestamptzRange(datetime(2020, 1, 1, tzinfo=timezone.utc))]


@pytest.mark.parametrize("name", ["%s", "%s::text", "%s::varchar"])
def test_every_mixture_of_types(module_connection, name):
    for uid, attributes, valid in product(UIDS, ATTRIBUTES, [*PERIODS, None]):
        period = [] if valid is None else [valid]
        entity_id, = module_connection.execute(
            f"SELECT unirust_ingest({name}, {name}, %s, %s {', %s' * len(period)})",
            ["person", "crm", uid, attributes, *period]).fetchone()
        assert rows(module_connection, "SELECT uid, value, lower(valid) FROM unirust_descriptors"
                    ) == [[str(uid), "York", valid and "2020-01-01T00:00:00+00:00"]]
        assert module_connection.execute(
            f"SELECT unirust_entity_id({name}, 'crm', %s), unirust_delete('person', 'crm', %s)",
            ["person", uid, uid]).fetchone() == (entity_id, True)


def test_uids_of_any_type_in_overrides(connection):
    for uid in UIDS:
        connection.execute("SELECT unirust_ingest('person', 'crm', %s, '{}')", [uid])
    pair = "('person', 'crm', %s, 'crm', %s)"
    for a, b in [("c-1", 17), (2**40, "c-1"), (17, UUID(int=5))]:
        connection.execute("SELECT unirust_must_link" + pair, [a, b])
        assert connection.execute("SELECT verdict FROM unirust_explain" + pair,
                                  [a, b]).fetchall() == [("must_link",)]
    connection.execute("SELECT unirust_cannot_link" + pair, [17, 2**70])
    connection.execute("SELECT unirust_isolate('person', 'crm', %s)", [2**70])
    assert rows(connection, "SELECT record_count FROM unirust_entities ORDER BY 1") == [[1], [4]]
