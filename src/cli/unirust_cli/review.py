"""Shows doubtful pairs in the terminal, and stores each answer at once as an override."""

import sys

import psycopg
import rich.box
import rich.console
from rich.table import Table
from rich.text import Text

from .console import Console
from .pairs import Pair, doubtful_pairs
from .refusal import Refusal
from .server import Server
from .words import counted, printable, shortened

OVERRIDES = {"yes": "unirust_must_link", "no": "unirust_cannot_link"}
ANSWERS = [*OVERRIDES, "skip", "quit"]
LONGEST_VALUE = 300


def show(pair: Pair, heading: str) -> None:
    def plain(text: str, style: str = "") -> Text:
        return Text(printable(shortened(text, LONGEST_VALUE)), style)

    table = Table(box=rich.box.SIMPLE_HEAD)
    for title in ["", *(f"{side.perspective} {side.uid}" for side in (pair.a, pair.b)), "evidence"]:
        table.add_column(plain(title), overflow="fold")
    for line in pair.lines:
        points = line.points or 0
        evidence = line.level if line.points is None else f"{points:+5.1f} {line.level}"
        table.add_row(plain(line.attribute, "dim"), plain(line.a), plain(line.b),
                      plain(evidence, "green" if points >= 1 else "red" if points <= -1 else "dim"))
    score = "" if pair.points is None else f", at {pair.points:+.1f} points"
    rich.console.Console().print(plain(f"{heading}. {pair.verdict}{score}.", "bold"), table)


def ask() -> str | None:
    """Returns None when the input has ended."""
    while True:
        try:
            typed = input("The same? [y]es, [n]o, [s]kip, [q]uit: ").strip().lower()
        except EOFError:
            print()
            return None
        for answer in ANSWERS:
            if typed and answer.startswith(typed):
                return answer


def record(pair: Pair, answer: str, server: Server, console: Console) -> bool:
    try:
        override = server.value(
            f"SELECT {OVERRIDES[answer]}(%(type)s, %(a)s, %(a_uid)s::text, %(b)s, %(b_uid)s::text,"
            " 'answered in unirust review')", a=pair.a.perspective, a_uid=pair.a.uid,
            b=pair.b.perspective, b_uid=pair.b.uid)
    except (psycopg.DataError, psycopg.IntegrityError) as error:
        # It may contradict an earlier answer, which is no reason to stop.
        console.say(f"Not stored: {error.diag.message_primary}.")
        return False
    console.say(f"Stored as override {override}.")
    return True


def ask_about_pairs(most: int, server: Server, console: Console) -> int:
    """Returns the number of answers stored."""
    with console.step("Finding doubtful pairs"):
        pairs = doubtful_pairs(server, most)
    stored = 0
    for number, pair in enumerate(pairs, 1):
        print()
        show(pair, f"Pair {number} of {len(pairs)}")
        answer = ask()
        if answer is None and number == 1 and not sys.stdin.isatty():
            raise Refusal("a review needs answers, from a terminal or piped in a line each.")
        if answer in (None, "quit"):
            break
        if answer in OVERRIDES:
            stored += record(pair, answer, server, console)
    console.note(f"{counted(stored, 'answer')} stored." if pairs else "No pair is in doubt.")
    return stored
