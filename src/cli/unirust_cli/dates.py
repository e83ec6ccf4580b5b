"""Settles whether each file writes the day or the month first, or asks.

An attribute has one normaliser for all files, which may differ in this. So dates are stored in ISO.
"""

from typing import Any

from . import kinds
from .choices import chosen
from .console import Console
from .refusal import Refusal
from .server import Server
from .sources import Column, Source
from .words import quoted

ORDERS = {"dmy": "day first", "mdy": "month first"}
YEAR_LAST = r"^\d\d?[-/.]\d\d?[-/.]\d\d"
SHORT_YEAR = r"\d\d?[-/. ](\d\d?|[a-z]+)[-/. ]\d\d"
# So many dates in one order for each in the other, and the others are taken for slips.
CLEAR_MAJORITY = 20


class Evidence:
    """The first date and the count for each of "dmy", "mdy" and "either" that a column has."""

    def __init__(self, source: Source, column: Column, server: Server) -> None:
        self.found: dict[str, Any] = {row.reading: row for row in server.rows(f"""
            SELECT reading, dates, line, {column.cell} AS date
            FROM (SELECT CASE WHEN a > 12 THEN 'dmy' WHEN b > 12 THEN 'mdy' ELSE 'either' END
                         AS reading, count(*) AS dates, min(line) AS line
                  FROM (SELECT line, split_part(date, '/', 1)::int AS a,
                               split_part(date, '/', 2)::int AS b
                        FROM {source.table}, translate({column.cell}, '-.', '//') AS date
                        WHERE date ~ %(pattern)s OFFSET 0) AS parts
                  WHERE a <> b AND least(a, b) <= 12 GROUP BY 1) AS counted
            JOIN {source.table} USING (line)""", pattern=YEAR_LAST.replace(r"\d", "[0-9]"))}

    def count(self, reading: str) -> int:
        return int(self.found[reading].dates) if reading in self.found else 0

    @property
    def order(self) -> str | None:
        return next((order for order, other in (("dmy", "mdy"), ("mdy", "dmy"))
                     if self.count(order) > CLEAR_MAJORITY * self.count(other)), None)

    def example(self, reading: str) -> str:
        return f"{quoted(self.found[reading].date)} on line {self.found[reading].line}"


def order_of(normalizer: object) -> str | None:
    return next((order for order in ORDERS if str(normalizer).endswith(order)), None)


def infer_order(source: Source, column: Column, usual: str | None, server: Server,
                console: Console) -> str | None:
    """`usual` is what the server's rules say. Returns None if the order does not matter."""
    evidence = Evidence(source, column, server)
    if not evidence.found:
        return None
    if order := evidence.order:
        reason = f"as {evidence.example(order)} shows"
    elif evidence.count("dmy"):
        raise Refusal(f"{source.file}: {column} has the day first in {evidence.example('dmy')}, but"
                      f" the month in {evidence.example('mdy')}. Mend the file, or say how to read"
                      " the doubtful dates with --date-order.")
    else:
        orders = {Evidence(source, other, server).order for other in source.columns
                  if other is not column and kinds.mostly(other, YEAR_LAST + ".*")} - {None}
        order, reason = ((orders.pop(), "like the file's other dates") if len(orders) == 1
                         else (usual, "as the rules say"))
    if order is None:
        doubt = evidence.found["either"]
        raise source.file.refusal(doubt.line, f"{quoted(doubt.date)} in {column} could have the day"
                                              " or the month first. Give --date-order dmy or mdy.")
    console.note(f"{source.perspective}: {column} has the {ORDERS[order]}, {reason}"
                 " (--date-order).")
    return order


def without_serials(source: Source, column: Column, console: Console) -> str:
    """Returns SQL for the column's value."""
    serial = kinds.example(column, kinds.SERIAL_DATE)
    if serial is None:
        return column.cell
    console.note(f"{source.perspective}: numbers such as {serial} in {column} are read as a"
                 " spreadsheet's days since 1900.")
    return (f"CASE WHEN {column.cell} ~ '^{kinds.SERIAL_DATE}$' THEN to_char(date '1899-12-30'"
            f" + {column.cell}::numeric::int, 'YYYY-MM-DD') ELSE {column.cell} END")


class DateReader:
    def __init__(self, sources: list[Source], given_orders: list[str], server: Server,
                 console: Console) -> None:
        self.given = chosen(given_orders, sources)
        self.server = server
        self.console = console
        if wrong := set(self.given.values()) - set(ORDERS):
            raise Refusal(f"--date-order takes dmy or mdy, not {quoted(min(wrong))}.")

    def order(self, source: Source, column: Column, usual: str | None) -> str | None:
        return self.given.get(source) or infer_order(source, column, usual, self.server,
                                                     self.console)

    def read_attribute(self, source: Source, column: Column, normalizer: str,
                       is_given: bool) -> str | None:
        """Returns the column's order."""
        usual = order_of(normalizer)
        order = (self.given.get(source, usual) if is_given and usual
                 else self.order(source, column, usual))
        if kinds.mostly(column, SHORT_YEAR):
            self.console.warn(f"{source.file}: the years in {column} have no century, so they are"
                              " compared as text. Save them with four digits.")
        value = without_serials(source, column, self.console)
        iso = f"unirust_normalize({value}, 'date{f':{order}' if order else ''}')"
        column.conversion = (f"coalesce(substring({iso} FROM '^[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}$'),"
                             f" {column.cell})")
        return order

    def read_validity(self, source: Source, usual: str | None) -> None:
        orders = {self.order(source, column, usual) for column in source.validity.values()}
        if orders >= set(ORDERS):
            raise Refusal(f"{source.file}: its start and end dates differ in whether the day comes"
                          " first. Mend the file.")
        for order in filter(None, orders):
            source.settings["date_order"] = order
        for column in source.validity.values():
            # Exports write an open end in these ways too.
            column.conversion = (f"CASE WHEN lower({column.cell}) NOT IN ('null', 'none', 'n/a',"
                                 f" '-') THEN {without_serials(source, column, self.console)} END")
