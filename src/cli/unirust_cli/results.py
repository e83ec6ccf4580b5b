"""The rows of records.csv, golden.csv and review.csv, each after its header, and their writing."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from .console import Console
from .names import reading_order
from .pairing import RESERVED_PREFIX
from .pairs import SEVERAL_VALUES, Pair
from .plan import Plan
from .server import Server
from .snippets import instant
from .sources import Source

# What a spreadsheet would run as a formula. A negative number is only a number.
FORMULA = re.compile(r"(?!-\d+([.,]\d+)?\Z)\s*[-=+@＝＋－＠]")
LATEST_FIRST = "lower(valid) > now() IS TRUE, valid DESC"
ROWS_PER_PROGRESS = 10_000


def text_of(value: object) -> str:
    if isinstance(value, list):
        return SEVERAL_VALUES.join(value)
    return "" if value is None else str(value)


def write_csv(path: Path, rows: Iterable[list[object]], verbatim: bool, console: Console) -> None:
    # Without a byte-order mark, Excel reads the file in its own code page.
    with path.open("w", encoding="utf-8" if verbatim else "utf-8-sig", newline="") as stream:
        writer = csv.writer(stream)
        for count, row in enumerate(rows):
            texts = [value if isinstance(value, str) else text_of(value) for value in row]
            writer.writerow(texts if verbatim
                            else ["'" + text if FORMULA.match(text) else text for text in texts])
            if count % ROWS_PER_PROGRESS == 0:
                console.progress(f"{path.name}: {count:,} rows")


def headings_of(source: Source) -> dict[str, int]:
    """Gives each column's place under its attribute's name, unless an earlier column has that."""
    places: dict[str, int] = {}
    for column in source.columns:
        heading = column.attribute
        if heading in places:
            heading += f"_{column.place + 1}"
        if column is not source.uid or heading != RESERVED_PREFIX + "uid":
            places[heading] = column.place
    return places


def record_rows(sources: list[Source], server: Server) -> Iterator[list[object]]:
    headings = list(dict.fromkeys(name for source in sources for name in headings_of(source)))
    yield ["perspective", "uid", "entity_id", *headings]
    for source in sources:
        own = headings_of(source)
        cells = ", ".join(f"cells -> {own[name]}" if name in own else "NULL" for name in headings)
        yield from server.stream(f"""
            SELECT jsonb_build_array(%(name)s::text, {source.uid_value},
                                     unirust_entity_id(%(type)s, %(name)s, {source.uid_value}))
                   || to_jsonb(ARRAY[{cells}]::jsonb[])
            FROM {source.table} ORDER BY number""", name=source.perspective)


def golden_rows(plan: Plan, with_history: bool, server: Server) -> Iterator[list[object]]:
    """Without its history an entity has one row: the latest period that has begun, if any has."""
    attributes = list(dict.fromkeys(
        column.attribute for source in plan.sources for column in plan.attribute_columns(source)))
    is_dated = any(source.validity for source in plan.sources)
    yield ["entity_id", "record_count", *(["valid_from", "valid_to"] * is_dated), *attributes]
    for entity_id, record_count, *period, values in server.stream(f"""
            SELECT {"" if with_history else "DISTINCT ON (entity_id)"}
                   jsonb_build_array(entity_id, record_count, {instant("lower(valid)")},
                                     {instant("upper(valid)")}, coalesce(attributes, '{{}}'))
            FROM unirust_entities AS e LEFT JOIN unirust_golden_records USING (entity_id)
            WHERE e.entity_type = %(type)s
            ORDER BY entity_id, {"valid" if with_history else LATEST_FIRST}"""):
        yield [entity_id, record_count, *(period * is_dated), *map(values.get, attributes)]


def review_rows(pairs: list[Pair]) -> Iterator[list[object]]:
    attributes = sorted({line.attribute for pair in pairs for line in pair.lines},
                        key=reading_order)
    yield ["kind", "probability",
           *(f"{name}_{side}" for side in "ab" for name in ("entity", "perspective", "uid")),
           *(f"{name}_{side}" for name in attributes for side in "ab"), "evidence"]
    for pair in pairs:
        values = {line.attribute: (line.a, line.b) for line in pair.lines}
        evidence = [f"{line.attribute}: {line.level}"
                    + ("" if line.points is None else f" {line.points:+.1f}")
                    for line in pair.lines if line.level]
        yield [pair.kind, None if pair.probability is None else f"{pair.probability:.4f}",
               *(part for side in (pair.a, pair.b)
                 for part in (side.entity_id, side.perspective, side.uid)),
               *(value for name in attributes for value in values.get(name, ("", ""))), evidence]
