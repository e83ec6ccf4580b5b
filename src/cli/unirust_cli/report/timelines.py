"""Picks a few entities worth showing, and lays out their records and golden values in time.

Each stretch between two changes is one column, however long it lasted, to leave room for values.
"""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ..names import reading_order
from ..pairs import SEVERAL_VALUES
from ..server import Server
from ..snippets import attributes_of, instant

ENTITIES_SHOWN = 4
MOST_RECORDS = 6
MOST_CHANGES = 4
PERIOD = f"{instant('lower(valid)')} AS since, {instant('upper(valid)')} AS until"


@dataclass
class Bar:
    text: str
    # The first column, from 0, and the one after the last.
    start: int
    stop: int
    disputed: bool = False


@dataclass
class Timeline:
    entity_id: int
    record_count: int
    # The times between the columns.
    changes: list[str]
    is_cut: bool
    records: list[tuple[str, list[Bar]]]
    golden: list[tuple[str, list[Bar]]]


def columns_of(row: Any, changes: list[str]) -> range:
    """Times in ISO sort as text. What ended before the first change shown has no column."""
    start = sum(change <= row.since for change in changes) if row.since else 0
    stop = sum(change <= row.until for change in changes) if row.until else len(changes) + 1
    return range(start, stop)


def golden_bars(values: list[Any], changes: list[str]) -> list[Bar]:
    bars: list[Bar] = []
    for column in range(len(changes) + 1):
        held = [row for row in values if column in columns_of(row, changes)]
        text = SEVERAL_VALUES.join(row.value for row in held)
        disputed = any(row.disputed for row in held)
        if bars and (bars[-1].text, bars[-1].stop, bars[-1].disputed) == (text, column, disputed):
            bars[-1].stop += 1
        elif held:
            bars.append(Bar(text, column, column + 1, disputed))
    return bars


def record_bars(record: Any, changes: list[str]) -> list[Bar]:
    columns = columns_of(record, changes)
    text = " · ".join(" / ".join(record.attributes[name])
                      for name in sorted(record.attributes, key=reading_order))
    return [Bar(text, columns.start, columns.stop)] if columns else []


def timeline(entity_id: int, record_count: int, server: Server) -> Timeline:
    records = server.rows(f"""
        SELECT perspective, uid, {attributes_of("r.perspective", "r.uid")} AS attributes, {PERIOD}
        FROM unirust_records AS r WHERE entity_id = %(id)s
        ORDER BY upper(valid) DESC, perspective, uid LIMIT {MOST_RECORDS}""", id=entity_id)
    values = server.rows(f"SELECT attribute, value, disputed, {PERIOD} FROM unirust_golden_values"
                         " WHERE entity_id = %(id)s ORDER BY value", id=entity_id)
    values.sort(key=lambda row: reading_order(row.attribute))
    times = sorted({time for row in records + values for time in (row.since, row.until) if time})
    changes = times[-MOST_CHANGES:]
    return Timeline(
        entity_id, record_count, changes, len(times) > len(changes),
        records=[(f"{row.perspective} {row.uid}", record_bars(row, changes)) for row in records],
        golden=[(attribute, golden_bars(list(rows), changes))
                for attribute, rows in groupby(values, lambda row: str(row.attribute))])


def timelines(server: Server) -> list[Timeline]:
    """Prefers entities that have several records and some history, but fit on a screen."""
    return [timeline(row.entity_id, row.record_count, server) for row in server.rows(f"""
        SELECT entity_id, record_count
        FROM (SELECT entity_id, record_count FROM unirust_entities WHERE entity_type = %(type)s
              ORDER BY record_count BETWEEN 2 AND {MOST_RECORDS} DESC, entity_id LIMIT 100) AS e
        ORDER BY least(3, (SELECT count(*) FROM unirust_golden_records AS g
                           WHERE g.entity_id = e.entity_id)) DESC,
                 least(3, record_count) DESC, entity_id
        LIMIT {ENTITIES_SHOWN}""")]
