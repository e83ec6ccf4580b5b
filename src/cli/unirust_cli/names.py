"""Reads the names of columns, whatever their case and spacing."""

import re
import unicodedata

# The server cuts a query's column names at 63 bytes, and this leaves room for a prefix or number.
LONGEST_NAME = 54


def words_of(name: str) -> list[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name)).casefold()
    return "".join(character if unicodedata.category(character)[0] in "LMN" else " "
                   for character in spaced).split()


def folded(name: str) -> str:
    """The same for "First Name", "first_name" and "FIRSTNAME"."""
    return "".join(words_of(name))


def tidy_name(label: str) -> str:
    """Keeps the dots of nested JSON."""
    name = ".".join("_".join(words_of(part)) for part in re.split(r"(?<=\w)\.(?=\w)", label))
    return name.encode()[:LONGEST_NAME].decode(errors="ignore").strip("._")


def reading_order(attribute: str) -> tuple[bool, str]:
    """A reader looks for the name first."""
    return "name" not in attribute, attribute
