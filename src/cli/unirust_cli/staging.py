"""Copies a file into a temporary table, where whole columns can be judged in bounded memory."""

import json
from collections.abc import Iterator
from itertools import islice

from .console import Console
from .files.formats import open_table
from .files.table import Row
from .names import folded, tidy_name
from .refusal import Refusal
from .server import Server
from .sources import Column, Source
from .words import counted

# Each COPY is awaited, so rows cannot pile up in front of a slow network.
ROWS_PER_COPY = 10_000
SAMPLE_SIZE = 1000


class Survey:
    """Keeps the first values of each column, and sees which columns have lists."""

    def __init__(self) -> None:
        self.samples: dict[int, list[str]] = {}
        self.with_lists: set[int] = set()

    def watch(self, rows: Iterator[Row]) -> Iterator[Row]:
        for row in rows:
            for place, cell in enumerate(row[1]):
                if isinstance(cell, list):
                    self.with_lists.add(place)
                    cell = cell[0]
                if cell and len(sample := self.samples.setdefault(place, [])) < SAMPLE_SIZE:
                    sample.append(cell[:100])
            yield row


def stage(source: Source, table_name: str, server: Server, console: Console) -> None:
    source.table = f"pg_temp.{table_name}"
    server.rows(f"CREATE TABLE {source.table} (number bigint, line bigint, cells jsonb)")
    survey = Survey()
    encode = json.JSONEncoder(ensure_ascii=False).encode
    with open_table(source.file, console) as table:
        rows = enumerate(survey.watch(table.rows), 1)
        # JSON has no bare tab or line end, so only its backslashes need escaping.
        while batch := [f"{number}\t{line}\t{encode(cells)}\n".replace("\\", "\\\\")
                        for number, (line, cells) in islice(rows, ROWS_PER_COPY)]:
            with server.connection.cursor().copy(f"COPY {source.table} FROM stdin") as copy:
                copy.write("".join(batch))
            source.rows += len(batch)
            console.progress(counted(source.rows, "row"))
    if source.rows == 0:
        raise Refusal(f"{source.file}: it has no rows of records.")
    source.columns = list(columns_of(table.labels, survey, console))
    console.note(f"{counted(source.rows, 'row')}, as the perspective {source.perspective}.")


def columns_of(labels: list[str], survey: Survey, console: Console) -> Iterator[Column]:
    taken = set()
    for place, label in enumerate(labels):
        if not label and place not in survey.samples:
            continue
        name = wanted = tidy_name(label) or f"unnamed_{place + 1}"
        repeat = 1
        while folded(name) in taken:
            repeat += 1
            name = f"{wanted}_{repeat}"
        taken.add(folded(name))
        if name != tidy_name(label):
            console.note(f"Column {place + 1} has no name of its own, and is called {name}"
                         " (--rename).")
        yield Column(place, label, name, name, survey.samples.get(place, []),
                     place in survey.with_lists)
