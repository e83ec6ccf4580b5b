"""Finds the table in the rows of a sheet or a CSV file, among titles, totals and empty rows."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile, islice, pairwise

from ..words import counted, quoted
from .table import File, Listener, Table, TextRow

ROWS_TO_JUDGE = 100
MOST_TITLE_ROWS = 20
# An email, or digits with no letter, but for a year, which may name a column.
VALUE = re.compile(r"\S+@\S+\.\w+|(?!(19|20)\d\d$)[\W_]*\d[\W\d_]*")
FOOTER = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt):?|```|\(\d+ rows?( affected)?\)",
                    re.IGNORECASE)


def filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def as_written(cells: list[str]) -> str:
    return quoted(" ".join(filled(cells)))


def has_values(cells: list[str]) -> bool:
    return any(map(VALUE.fullmatch, cells))


def tidied(rows: Iterable[TextRow]) -> Iterator[TextRow]:
    for line, cells in rows:
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield line, cells


def holds_table(rows: Iterable[TextRow]) -> bool:
    return sum(len(filled(cells)) > 1 for _, cells in islice(tidied(rows), ROWS_TO_JUDGE)) > 1


def read_grid(file: File, all_rows: Iterable[TextRow], listener: Listener, *,
              cells_can_slip: bool) -> Table:
    """In CSV, a stray separator or line end makes a row's cells slip into other columns."""
    first_line = file.header_line or 1
    rows = dropwhile(lambda row: row[0] < first_line, tidied(all_rows))
    top = list(islice(rows, ROWS_TO_JUDGE))
    if not top:
        raise file.refusal(first_line, "there is nothing from here on.")
    if file.header_line == 0:
        labels = [f"column {place + 1}" for place in range(max(len(cells) for _, cells in top))]
    else:
        if file.header_line is None:
            top = from_header(file, top, listener)
        labels = top.pop(0)[1]
        if top and is_wordy(top):
            top = without_units(file, top, listener)
    body = without_furniture(file, labels, chain(top, rows), listener)
    return Table(labels, aligned(file, labels, body, listener) if cells_can_slip
                 else widening(labels, body))


def wordy_cells(rows: list[TextRow]) -> int:
    """Counts the first row's words in columns that hold numbers, dates or emails below it."""
    (_, first), *later = rows
    below = [[cells[place] for _, cells in later if place < len(cells) and cells[place]]
             for place, cell in enumerate(first) if cell]
    return sum(10 * sum(map(bool, map(VALUE.fullmatch, values))) > 9 * len(values)
               for values in below)


def is_wordy(rows: list[TextRow]) -> bool:
    return not has_values(rows[0][1]) and wordy_cells(rows) > 0


def count_title_rows(top: list[TextRow]) -> int:
    widths = [len(filled(cells)) for _, cells in top]
    usual = sorted(widths)[len(widths) * 4 // 5]
    count = 0
    # An empty row often parts a title from its table.
    for place, (above, (line, cells)) in enumerate(pairwise(top[:MOST_TITLE_ROWS]), 1):
        is_fuller = widths[place] > max(widths[:place]) and not has_values(cells)
        if line > above[0] + 1 and (is_fuller or widths[place] >= usual and is_wordy(top[place:])):
            count = place
            break
    while count + 1 < len(top) and (
            2 * widths[count] <= usual or widths[count] < usual and has_values(top[count][1])):
        count += 1
    # The names of groups of columns are fewer than those of the columns, or repeat.
    if count + 1 < len(top) and is_wordy(top[count + 1:]):
        count += len(set(filled(top[count][1]))) < widths[count + 1]
    return count


def from_header(file: File, top: list[TextRow], listener: Listener) -> list[TextRow]:
    count = count_title_rows(top)
    line, cells = top[count]
    if cell := next(filter(VALUE.fullmatch, cells), None):
        raise file.refusal(line, f"{quoted(cell)} looks like a value, where the columns' names"
                                 " should be. Give their line with --header-line, or 0 if there"
                                 " is none.")
    if count > 0:
        listener.note(f"The columns' names are on line {line}, and what is above is left out"
                      " (--header-line).")
    return top[count:]


def without_units(file: File, top: list[TextRow], listener: Listener) -> list[TextRow]:
    line, cells = top[0]
    if len(filled(cells)) == wordy_cells(top):
        listener.warn(file.at(line, f"{as_written(cells)} is left out as the columns' units."))
        return top[1:]
    listener.note(f"Line {line} is read as a record, though it looks like names:"
                  f" {as_written(cells)} (--header-line).")
    return top


def is_footer(cells: list[str]) -> bool:
    first, *others = filled(cells)
    return bool(FOOTER.fullmatch(first)) and not any(re.search(r"[^\W\d]", cell) for cell in others)


def without_furniture(file: File, labels: list[str], rows: Iterator[TextRow],
                      listener: Listener) -> Iterator[TextRow]:
    header = list(labels)
    count = 0
    for line, cells in rows:
        if cells != header and not is_footer(cells):
            yield line, cells
            continue
        count += 1
        if count == 1:
            listener.note(f"Line {line} is left out, as a footer or the header again:"
                          f" {as_written(cells)}.")
    if count > 1:
        listener.note(f"In all, {count:,} such lines are left out.")


def widening(labels: list[str], rows: Iterator[TextRow]) -> Iterator[TextRow]:
    for line, cells in rows:
        labels += [""] * (len(cells) - len(labels))
        yield line, cells


def aligned(file: File, labels: list[str], rows: Iterator[TextRow],
            listener: Listener) -> Iterator[TextRow]:
    named = max(place for place, label in enumerate(labels, 1) if label)
    short_rows = first_short = 0
    for line, cells in rows:
        if any(cells[len(labels):]):
            raise file.refusal(line, f"it has {len(cells)} fields, but the header has"
                                     f" {len(labels)}. Put a value that holds the separator in"
                                     " quotes, or see --separator and --header-line.")
        if len(cells) < named:
            short_rows += 1
            first_short = first_short or line
        yield line, cells[:len(labels)]
    if short_rows:
        listener.warn(file.at(first_short, "it has fewer fields than the header. The last columns"
                                           f" are taken to be empty in {counted(short_rows, 'row')}"
                                           " like it."))
