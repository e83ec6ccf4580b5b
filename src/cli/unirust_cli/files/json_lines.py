"""Reads a JSON object from each line. As in the extension, nested objects give dotted names."""

import json
from collections.abc import Iterator
from decimal import Decimal

from .table import Cell, File, Row, Table

# Past this power of ten a number stays as it is written, lest it run to any length.
LARGEST_EXPONENT = 30


class Members(list[tuple[str, object]]):
    """An object's members, of which a dict would silently drop those with a repeated name."""


def number_text(written: str) -> str:
    """Writes 12.0 and 1.2e1 as 12, and loses no digit as a float would."""
    number = Decimal(written)
    if abs(number.adjusted()) > LARGEST_EXPONENT:
        return written
    plain = f"{number:f}"
    return plain.rstrip("0").rstrip(".") if "." in plain else plain


DECODER = json.JSONDecoder(object_pairs_hook=Members, parse_int=str, parse_float=number_text,
                           parse_constant=str)


def read_json_lines(file: File, lines: Iterator[str]) -> Table:
    labels: list[str] = []

    def rows() -> Iterator[Row]:
        places: dict[str, int] = {}
        for number, line in enumerate(lines, 1):
            if not line.strip():
                continue
            values = values_of_line(file, number, line)
            for name in values:
                if places.setdefault(name, len(labels)) == len(labels):
                    labels.append(name)
            cells: list[Cell] = [""] * len(labels)
            for name, found in values.items():
                cells[places[name]] = found if len(found) > 1 else "".join(found)
            if any(cells):
                yield number, cells

    return Table(labels, rows())


def values_of_line(file: File, number: int, line: str) -> dict[str, list[str]]:
    if line.lstrip().startswith("[") or line.strip() == "{":
        raise file.refusal(number, "JSON Lines has one whole object on each line. To make that of"
                                   " an array, run: jq -c '.[]'")
    values: dict[str, list[str]] = {}
    try:
        members = DECODER.decode(line)
        if not isinstance(members, Members):
            raise file.refusal(number, "it is JSON, but not an object.")
        for name, value in members:
            gather(values, name, value)
    except json.JSONDecodeError as error:
        raise file.refusal(number, f"it is not JSON, at character {error.pos + 1}:"
                                   f" {error.msg}.") from error
    except UnicodeEncodeError as error:
        raise file.refusal(number, "a \\u escape is only half of a character.") from error
    except (RecursionError, ArithmeticError) as error:
        raise file.refusal(number, "it is nested too deeply, or a number is too large.") from error
    return values


def gather(values: dict[str, list[str]], name: str, value: object) -> None:
    if isinstance(value, Members):
        for inner_name, inner in value:
            gather(values, f"{name}.{inner_name}", inner)
    elif isinstance(value, list):
        for element in value:
            gather(values, name, element)
    elif value is not None:
        text = (value if isinstance(value, str) else json.dumps(value)).replace("\0", "").strip()
        if text:
            # This fails on half a character, which the server would refuse with no line.
            (name + text).encode()
            values.setdefault(name, []).append(text)
