"""Reads CSV and its kin, whatever separates their fields."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from .grid import ROWS_TO_JUDGE, read_grid
from .table import File, Listener, Table, TextRow

SEPARATORS = {",": "commas", "\t": "tabs", ";": "semicolons", "|": "bars"}
# The longest value that the extension takes. The limit also stops an open quote early.
csv.field_size_limit(1 << 20)


def read_delimited(file: File, lines: Iterator[str], listener: Listener) -> Table:
    top = list(islice(lines, ROWS_TO_JUDGE))
    separator = file.separator
    # Excel obeys such a first line.
    if top and (declared := re.fullmatch(r'"?sep=([^"\n])"?\W*', top[0], re.IGNORECASE)):
        separator = separator or declared[1]
        top[0] = "\n"
    if separator is None:
        separator = max(SEPARATORS, key=lambda candidate: fitness(top, candidate))
        if separator != ",":
            listener.note(f"The fields are separated by {SEPARATORS[separator]} (--separator).")
    rows = split(file, chain(top, lines), separator)
    return read_grid(file, rows, listener, cells_can_slip=True)


def fitness(lines: list[str], separator: str) -> tuple[int, int]:
    """The true separator splits the header too, where decimal commas split only the rows."""
    unquoted = re.sub('"[^"]*"', "", "".join(lines)).split("\n")
    widths = Counter(line.count(separator) for line in unquoted if separator in line)
    return widths.total(), max(widths, key=widths.__getitem__, default=0)


def split(file: File, lines: Iterable[str], separator: str) -> Iterator[TextRow]:
    reader = csv.reader(lines, delimiter=separator, quotechar=file.quote or '"', strict=True,
                        quoting=csv.QUOTE_NONE if file.quote == "" else csv.QUOTE_MINIMAL,
                        skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = ("a value is longer than 1 MB, or its quote never ends" if "limit" in str(error)
                 else "a value's quote never ends" if "end of data" in str(error)
                 else "a quoted value goes on after its closing quote")
        raise file.refusal(line, f"{cause}. A quote inside quotes must be doubled. If quotes are"
                                 " ordinary text in this file, give --quote none.") from error
