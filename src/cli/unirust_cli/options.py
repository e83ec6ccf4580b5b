"""The command's arguments and their help."""

import argparse
from pathlib import Path

DEFAULT_TYPE = "entity"
NONE = "none"
# Each may be given many times, and may begin with "FILE:" to concern that file alone.
READING = {
    "encoding": ("NAME", "the text's encoding, such as cp1250"),
    "separator": ("CHAR", "what separates the fields, such as ';' or tab"),
    "quote": ("CHAR", f"what quotes a field, or {NONE}"),
    "header-line": ("N", "the line that names the columns, or 0 if none does"),
    "sheet": ("NAME", "a sheet to read; several become a perspective each"),
    "perspective": ("NAME", "the name of the source, in place of the file's"),
    "uid": ("COLUMN", f"the column that identifies a record, or {NONE} for the row's number"),
    "valid-from": ("COLUMN", f"the column that says since when a row holds, or {NONE}"),
    "valid-to": ("COLUMN", f"the column that says until when a row holds, or {NONE}"),
    "date-order": ("ORDER", "dmy or mdy: how to read 01/02/2020"),
    "rename": ("COLUMN=NAME", "the attribute that a column gives, to pair it with another"),
}
MATCHING = {
    "duplicate-free": ("FILE", "a file that has no two records of one entity"),
    "inclusive-end": ("FILE", "a file whose end dates include their day"),
    "normalizer": ("COLUMN=NAME", "how to compare a column's values, such as phone:44 or text"),
    "ignore": ("COLUMN", "keep a column, but do not compare it"),
    "compare": ("COLUMN", "compare a column that would be left out"),
    "key": ("COLUMN[,...]", "match the records that are equal in these columns"),
}


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def add_file_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("files", nargs="+", type=Path, metavar="FILE",
                         help="CSV, TSV, xlsx or JSON Lines")
    command.add_argument("--snapshot", action="store_true",
                         help="delete the stored records of each perspective that its file lacks")
    reading = command.add_argument_group(
        "reading", "Begin a value with a file's name to mean that file alone: --uid crm.csv:id")
    for group, options in (reading, READING), (command.add_argument_group("matching"), MATCHING):
        for name, (value, effect) in options.items():
            group.add_argument(f"--{name}", action="append", default=[], metavar=value, help=effect)


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="unirust", description="Finds the rows of your files that are about the same thing.",
        epilog="It connects as psql does, by PGHOST, PGDATABASE and libpq's other settings.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        added.add_argument("-d", "--dbname", default="", help="a database, or a connection string")
        added.add_argument("--type", help=f"the entity type, by default {DEFAULT_TYPE!r} or the"
                                          " only one stored")
        return added

    resolve = command("resolve", "load files, train on them, and write the results and a report")
    load = command("load", "store each file as a perspective, all or nothing")
    report = command("report", "write a report on the stored records")
    review = command("review", "ask about doubtful pairs, and store the answers as overrides")

    for writer in resolve, report:
        writer.add_argument("-o", "--out", type=Path, default=Path("result"), metavar="FOLDER",
                            help="where to write (default: result)")
    for trainer in load, review:
        trainer.add_argument("--train", action="store_true", help="then train the type's model")
    for lister in resolve, review:
        lister.add_argument("--pairs", type=positive, default=100, metavar="N",
                            help="the most doubtful pairs to list (default: 100)")
    resolve.add_argument("--review", action="store_true",
                         help="ask about doubtful pairs and train again, before writing")
    resolve.add_argument("--history", action="store_true",
                         help="give golden.csv a row for each period of each entity")
    resolve.add_argument("--verbatim", action="store_true",
                         help="write CSV for programs: no byte-order mark, no ' before formulas")
    for loader in resolve, load:
        add_file_options(loader)

    # Only a command's own parser can take files on both sides of an option.
    if arguments and arguments[0] in commands.choices:
        return commands.choices[arguments[0]].parse_intermixed_args(
            arguments[1:], argparse.Namespace(command=arguments[0]))
    return parser.parse_args(arguments)
