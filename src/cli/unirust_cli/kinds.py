"""Judges what a column holds, from its name and its first values."""

import re

from .names import folded, words_of
from .sources import Column

MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATE = (r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}"
        rf"|\d\d?\w{{0,2}}[-. ]*{MONTH}[-., ]*(\d\d){{1,2}}|{MONTH}\.? \d\d?\w{{0,2}},? \d{{4}})")
MIDNIGHT = r"([ t](0?0:00(:00(\.0+)?)?|12:00(:00)? ?am) ?(z|utc|[-+][\d:]+)?)?"
# A spreadsheet's count of days, for the years from 1927 to 2173.
SERIAL_DATE = r"\d{5}(\.0+)?"
ROUNDED_NUMBER = r"\d[.,]\d{1,5}E\+\d\d"
DATE_WORDS = {"date", "datum", "dob", "born", "birthday", "birthdate", "dateofbirth"}
PHONE_NAME = re.compile(r"phone|telefon|mobil|\b(tel|cell|fax)\b")
# Names for the number of a row, which says nothing of who it is.
ROW_ID_NAME = re.compile(r"(source|unique|record|rec|row|line)?(id|uid|uuid|guid|pk)|oid"
                         r"|(record|rec|row|line)(no|num|number)?|index|seq|no|nr|unnamed\d+")
ID_WORDS = {"id", "uid", "uuid", "guid", "key", "ref", "reference", "no", "nr", "num", "number",
            "sku"}
NOT_ID_WORDS = {"house", "street", "building", "flat", "apartment", "unit", "room"}
RECORD_TIME_WORDS = {"valid", "effective", "start", "end", "from", "to", "since", "until",
                     "created", "updated", "modified", "changed", "loaded", "imported", "exported",
                     "expires", "expiry", "timestamp"}


def mostly(column: Column, pattern: str) -> bool:
    fits = re.compile(pattern, re.IGNORECASE).fullmatch
    return 2 * sum(fits(value) is not None for value in column.sample) > len(column.sample)


def is_named_as_date(column: Column) -> bool:
    return not DATE_WORDS.isdisjoint(words_of(column.attribute))


def holds_dates(column: Column) -> bool:
    numbers = rf"|{SERIAL_DATE}|[12]\d{{3}}[01]\d[0-3]\d" if is_named_as_date(column) else ""
    return mostly(column, DATE + MIDNIGHT + numbers)


def holds_emails(column: Column) -> bool:
    return mostly(column, r".*\S@[^\s@]+\.\w+>?")


def is_named_as_phone(column: Column) -> bool:
    return PHONE_NAME.search(" ".join(words_of(column.attribute))) is not None


def holds_phones(column: Column) -> bool:
    return mostly(column, r"(\D*\d){7}.*" if is_named_as_phone(column) else r"\+([ ().-]*\d){8,15}")


def hold_respelt_numbers(columns: list[Column]) -> bool:
    """Programs that take a code for a number write 02110 as 2110 or 2110.0."""
    has_zeros = {any(value.startswith("0") for value in column.sample) for column in columns}
    return all(mostly(column, r"\d+(\.0)?") for column in columns) and (
        len(has_zeros) > 1 or any(mostly(column, r"\d+\.0") for column in columns))


def example(column: Column, pattern: str) -> str | None:
    return next((value for value in column.sample if re.fullmatch(pattern, value)), None)


def is_named_as_row_id(column: Column) -> bool:
    return ROW_ID_NAME.fullmatch(folded(column.attribute)) is not None


def is_named_as_id(column: Column) -> bool:
    words = words_of(column.attribute)
    ends_as_id = words[-1] in ID_WORDS or column.label.endswith("#")
    return is_named_as_row_id(column) or (
        ends_as_id and NOT_ID_WORDS.isdisjoint(words) and not is_named_as_phone(column))


def is_row_id(column: Column, rows: int) -> bool:
    """Ids that count up in each file coincide between files by chance. A tax id does not."""
    endings = [re.search(r"\d{1,18}$", value) for value in column.sample]
    numbers = [int(ending[0]) for ending in endings if ending]
    counts_up = 10 * len(numbers) > 9 * len(endings) and max(numbers) - min(numbers) < 10 * rows
    return is_named_as_row_id(column) or is_named_as_id(column) and counts_up


def is_record_time(column: Column) -> bool:
    """Such a time tells when a row was written or held, which rows of strangers share."""
    return (not RECORD_TIME_WORDS.isdisjoint(words_of(column.attribute))
            and (holds_dates(column) or mostly(column, DATE + r"([ t].*)?|\d{10}(\d{3})?")))
