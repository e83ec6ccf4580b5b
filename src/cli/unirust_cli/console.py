"""Tells the user of each step, its progress, and what it assumed."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from .words import printable


@dataclass
class Step:
    title: str
    notes: list[str] = field(default_factory=list)


class Console:
    def __init__(self) -> None:
        # Kept for the report, whose reader may not have seen the terminal.
        self.steps: list[Step] = []
        self.warnings: list[str] = []
        # What a failure would now leave behind.
        self.outcome = ""
        self._spinner = Progress(SpinnerColumn(), TimeElapsedColumn(),
                                 TextColumn("{task.description}", markup=False),
                                 transient=True)
        self._task = self._spinner.add_task("")

    def say(self, line: str) -> None:
        print(printable(line), flush=True)

    @contextmanager
    def step(self, title: str) -> Iterator[None]:
        self.say(title)
        self.steps.append(Step(title))
        self._spinner.reset(self._task, description=" ")
        if sys.stdout.isatty():
            with self._spinner:
                yield
        else:
            yield

    def progress(self, text: str) -> None:
        """Shows the text on a terminal until the next replaces it."""
        self._spinner.update(self._task, description=printable(text))

    def note(self, text: str) -> None:
        self.steps[-1].notes.append(text)
        self.say(f"  {text}")

    def warn(self, text: str) -> None:
        self.warnings.append(text)
        self.say(f"  Warning: {text}")
