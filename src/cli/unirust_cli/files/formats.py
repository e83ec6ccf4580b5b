"""Chooses a file's reader by what it holds, since names are often wrong."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice

from ..refusal import Refusal
from .delimited import read_delimited
from .json_lines import read_json_lines
from .table import File, Listener, Table
from .text import find_encoding, lines

ZIP = b"PK\x03\x04"
UNREAD = {b"\xd0\xcf\x11\xe0": "an old .xls workbook, or has a password", b"%PDF": "a PDF",
          b"\x1f\x8b": "compressed", b"PAR1": "Parquet", b"SQLite format": "a database"}


@contextmanager
def open_table(file: File, listener: Listener) -> Iterator[Table]:
    if not file.path.exists():
        raise Refusal(f"{file.path}: there is no such file. If its name has spaces, quote it.")
    if not file.path.is_file():
        raise Refusal(f"{file.path}: it is a folder or a pipe, and not a file.")
    with file.path.open("rb") as stream:
        start = stream.read(16)
    for mark, kind in UNREAD.items():
        if start.startswith(mark):
            raise Refusal(f"{file}: it is {kind}. Save it as plain CSV or xlsx.")
    with ExitStack() as open_files:
        if start.startswith(ZIP):
            # Importing openpyxl takes longer than reading a small CSV file.
            from .workbook import read_workbook
            yield read_workbook(file, listener, open_files)
        elif file.sheet is not None:
            raise Refusal(f"{file.path}: it is not a workbook, so it has no sheets.")
        else:
            yield read_text(file, listener)


def read_text(file: File, listener: Listener) -> Table:
    rest = lines(file, find_encoding(file, listener))
    top = list(islice(rest, 10))
    start = "".join(top).lstrip()
    if start.lower().startswith(("<html", "<?xml", "<!doctype", "<table")):
        raise file.refusal(1, "it is HTML or XML. Open it in a spreadsheet, and save it as xlsx.")
    if start.startswith("{") or file.path.suffix.lower() in (".json", ".jsonl", ".ndjson"):
        return read_json_lines(file, chain(top, rest))
    return read_delimited(file, chain(top, rest), listener)
