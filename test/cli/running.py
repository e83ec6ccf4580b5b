"""Runs the command in this process, and reads and writes its files."""

import csv
import io
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from openpyxl import Workbook

from unirust_cli.main import main

ROOT = Path(__file__).resolve().parents[2]
COMMAND = ROOT / "src/cli/unirust"
CRM, BILLING = ROOT / "doc/examples/crm.csv", ROOT / "doc/examples/billing.xlsx"


def outcome(arguments):
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()) as errors:
        status = main(list(map(str, arguments)))
    return status, output.getvalue(), errors.getvalue()


def run(*arguments):
    status, output, errors = outcome(arguments)
    assert (status, errors) == (0, "")
    return output


def refused(*arguments):
    status, _, errors = outcome(arguments)
    assert status == 1
    return errors


def write(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def stored(connection):
    """Returns {"perspective uid": {attribute: its values, joined}}."""
    return connection.execute("""
        SELECT coalesce(json_object_agg(record, attributes), '{}')
        FROM (SELECT record, json_object_agg(attribute, held) AS attributes
              FROM (SELECT perspective || ' ' || uid AS record, attribute,
                           string_agg(DISTINCT value, '|' ORDER BY value) AS held
                    FROM unirust_descriptors GROUP BY 1, 2) AS a GROUP BY 1) AS b""").fetchone()[0]
