"""Chooses the attributes to compare. The others are stored, and reach the golden records."""

from argparse import Namespace
from collections import defaultdict
from dataclasses import dataclass

from . import kinds
from .choices import named_attributes
from .console import Console
from .pairing import RESERVED_PREFIX
from .rules import Rules
from .sources import Column, Source
from .words import listed


@dataclass
class Comparison:
    # The columns of each attribute that training compares, or that a rule looks at.
    columns: dict[str, list[Column]]
    learned: set[str]
    keys: list[list[str]]


def why_misleading(attribute: str, holders: list[tuple[Source, Column]]) -> str | None:
    if attribute.startswith("unnamed"):
        return "has no name"
    if attribute in ("source", RESERVED_PREFIX + "perspective"):
        return "says where the row came from"
    if any(kinds.is_row_id(column, source.rows) for source, column in holders):
        return "numbers the rows"
    if any(kinds.is_record_time(column) for _, column in holders):
        return "dates the row"
    return None


def choose_comparison(sources: list[Source], options: Namespace, rules: Rules,
                      console: Console) -> Comparison:
    holders: dict[str, list[tuple[Source, Column]]] = defaultdict(list)
    for source in sources:
        for column in source.columns:
            if column.sample and column not in source.validity.values():
                holders[column.attribute].append((source, column))

    def named(names: list[str]) -> list[str]:
        return [attribute for name in names for attribute in named_attributes(name, sources)]

    keys = [named(key.split(",")) for key in options.key]
    forced = {*named(options.compare), *rules.in_model}
    ignored = set(named(options.ignore))
    ruled = rules.used.union(*keys)
    learned, left_out = set(), []
    for attribute, held in holders.items():
        is_uid = all(column is source.uid for source, column in held)
        reason = why_misleading(attribute, held)
        if attribute in ignored:
            continue
        if attribute in forced or reason is None and not (is_uid and len(held) == 1):
            learned.add(attribute)
        elif attribute not in ruled and reason and not is_uid:
            left_out.append(f"{attribute}, which {reason}")
        elif attribute not in ruled and len(held) > 1:
            console.note(f"Equal values of {attribute} in two files are taken to be chance. If they"
                         f" mean the same entity, give --key {attribute}.")
    if left_out:
        console.note(f"Kept, but not compared: {'; '.join(left_out)} (--compare).")

    columns = {attribute: [column for _, column in held] for attribute, held in holders.items()
               if attribute in learned | ruled}
    for source, column in (holder for name in columns for holder in holders[name]):
        if number := kinds.example(column, kinds.ROUNDED_NUMBER):
            console.warn(f"{source.file}: {column} has numbers such as {number}, which a"
                         " spreadsheet has rounded. Export it again as text.")
    if len(sources) > 1:
        tell_of_unpaired(sources, columns, console)
    return Comparison(columns, learned, keys)


def tell_of_unpaired(sources: list[Source], columns: dict[str, list[Column]],
                     console: Console) -> None:
    for source in sources:
        own = [name for name, group in columns.items() if set(group) & set(source.columns)]
        alone = [name for name in own if set(columns[name]) <= set(source.columns)]
        if alone == own:
            console.warn(f"{source.file} shares no compared column with another file, so its"
                         " records can match only each other. Pair columns with --rename"
                         " COLUMN=NAME.")
        elif alone:
            console.note(f"Only {source.perspective} has {listed(alone)} (--rename).")
