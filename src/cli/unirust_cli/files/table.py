"""What every reader is given, and what it gives back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ..refusal import Refusal

# Only JSON has lists. The empty string is an absent value.
Cell = str | list[str]
# The number of a row's first line, and its cells. Absent cells at its end may be left off.
Row = tuple[int, Sequence[Cell]]
TextRow = tuple[int, list[str]]


class Listener(Protocol):
    """Hears what a reader assumes."""

    def note(self, text: str) -> None: ...

    def warn(self, text: str) -> None: ...


@dataclass(frozen=True)
class File:
    """A file, and what the user said about how to read it. None leaves a matter to the reader."""

    path: Path
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    quote: str | None = None
    header_line: int | None = None

    def __str__(self) -> str:
        return str(self.path) if self.sheet is None else f'{self.path}, sheet "{self.sheet}"'

    def at(self, line: int, text: str) -> str:
        return f"{self}, line {line}: {text}"

    def refusal(self, line: int, cause: str) -> Refusal:
        return Refusal(self.at(line, cause))


@dataclass
class Table:
    # The columns' names as written. A row may add to them, so they are whole only after the last.
    labels: list[str]
    rows: Iterator[Row]
