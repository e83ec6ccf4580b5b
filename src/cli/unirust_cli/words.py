"""Puts numbers, lists and users' text into sentences."""

import re
from collections.abc import Iterable

LONGEST_QUOTE = 60
# Control characters, and those that turn the direction of the text after them.
UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def counted(count: int, noun: str) -> str:
    if count != 1:
        noun = re.sub("ty$", "tie", noun) + "s"
    return f"{count:,} {noun}"


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    *others, last = items
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[:length - 1] + "…"


def quoted(text: str) -> str:
    return f'"{shortened(text, LONGEST_QUOTE)}"'


def printable(text: str) -> str:
    """Keeps text from moving a terminal's cursor or reordering its line."""
    return UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)
