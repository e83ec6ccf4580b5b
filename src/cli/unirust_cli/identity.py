"""Chooses the columns that say which record a row belongs to, and when it holds."""

from argparse import Namespace
from collections.abc import Iterator

from . import kinds
from .choices import named_columns, widest_first
from .console import Console
from .names import folded
from .options import NONE
from .server import Server
from .sources import Column, Source
from .words import listed, quoted


def chosen_columns(values: list[str], sources: list[Source]) -> dict[Source, Column | None]:
    found: dict[Source, Column | None] = {}
    for scope, name in widest_first(values, sources):
        if name == NONE:
            found.update(dict.fromkeys(scope))
        else:
            found.update(named_columns(name, scope))
    return found


def choose_validity(sources: list[Source], options: Namespace, console: Console) -> None:
    for bound in "valid_from", "valid_to":
        given = chosen_columns(getattr(options, bound), sources)
        for source in sources:
            if column := given.get(source, source.column(bound)):
                source.validity[bound] = column
                column.attribute = bound
    for source in sources:
        bounds = [f"{'from' if bound == 'valid_from' else 'until'} {column}"
                  for bound, column in source.validity.items()]
        if bounds:
            console.note(f"{source.perspective}: a row holds {' '.join(bounds)}"
                         " (--valid-from, --valid-to).")


def first_gap(source: Source, column: Column, server: Server) -> int | None:
    line: int | None = server.value(
        f"SELECT min(line) FROM {source.table} WHERE coalesce({column.cell}, '') = ''")
    return line


def first_repeat(source: Source, column: Column, server: Server) -> str | None:
    """The rows of a history share a uid, and differ in their periods."""
    identity = ", ".join(part.cell for part in [column, *source.validity.values()])
    repeats = server.rows(f"SELECT min(line), max(line), {column.cell} AS uid FROM {source.table}"
                          f" GROUP BY {identity} HAVING count(*) > 1 ORDER BY 1 LIMIT 1")
    return next((f"lines {first} and {last} both have {quoted(uid)}"
                 for first, last, uid in repeats), None)


def candidates(source: Source) -> Iterator[Column]:
    """Being unique is not enough: in a short list, names and emails are too."""
    plain = [column for column in source.columns if column.sample and not column.has_lists]
    named = sorted(filter(kinds.is_named_as_row_id, plain), key=lambda column: (
        folded(column.name) not in ("uid", "id"), column.name.startswith("unnamed")))
    yield from (column for column in named
                if not column.name.startswith("unnamed") or kinds.mostly(column, r"\d+"))
    yield from (column for column in plain if column not in named and kinds.is_named_as_id(column)
                and (column is plain[0] or kinds.is_row_id(column, source.rows)))


def guess_uid(source: Source, server: Server) -> str:
    """Returns what to tell the user."""
    faults = []
    for column in candidates(source):
        gap = first_gap(source, column, server)
        fault = f"line {gap} has none" if gap else first_repeat(source, column, server)
        if fault is None:
            source.uid = column
            return f"the uid is {column}"
        faults.append(f"{column} will not do, as {fault}")
    return f"the uid is the row's number{'; ' + listed(faults) if faults else ''}"


def choose_uids(sources: list[Source], options: Namespace, server: Server,
                console: Console) -> None:
    given = chosen_columns(options.uid, sources)
    for source in sources:
        if source not in given:
            console.note(f"{source.perspective}: {guess_uid(source, server)} (--uid).")
        elif column := given[source]:
            source.uid = column
            if gap := first_gap(source, column, server):
                raise source.file.refusal(gap, f"the uid column {column} is empty. Fill it in, or"
                                               f" number the rows with --uid {NONE}.")
            if repeat := first_repeat(source, column, server):
                console.warn(f"{source.file}: {repeat}. Rows that share a uid form one record.")
