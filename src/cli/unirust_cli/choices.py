"""Finds the files and columns that the values of options name."""

from .names import folded
from .refusal import Refusal
from .sources import Column, Source
from .words import listed, quoted


def split_scope(given: str, sources: list[Source]) -> tuple[list[Source], str]:
    """Returns the sources that "FILE:VALUE" or "VALUE" is for, and the value."""
    for place, character in enumerate(given):
        named = [source for source in sources if given[:place] in source.aliases]
        if character == ":" and named:
            return named, given[place + 1:]
    return sources, given


def widest_first(values: list[str], sources: list[Source]) -> list[tuple[list[Source], str]]:
    """Applied in this order, a value for one file replaces a value for all."""
    return sorted((split_scope(given, sources) for given in values), key=lambda pair: -len(pair[0]))


def chosen(values: list[str], sources: list[Source]) -> dict[Source, str]:
    return {source: value for scope, value in widest_first(values, sources) for source in scope}


def named_columns(name: str, sources: list[Source]) -> dict[Source, Column]:
    found = {source: column for source in sources if (column := source.column(name))}
    if not found:
        raise Refusal(f"there is no column {quoted(name)}. " + " ".join(
            f"{source.file} has {listed(map(str, source.columns))}." for source in sources))
    return found


def named_attributes(name: str, sources: list[Source]) -> list[str]:
    return sorted({column.attribute for column in named_columns(name, sources).values()})


def named_sources(name: str, sources: list[Source]) -> list[Source]:
    found = [source for source in sources if name in source.aliases]
    if not found:
        raise Refusal(f"{quoted(name)} is none of the files, which are"
                      f" {listed(str(source.file) for source in sources)}.")
    return found


def assignment(option: str, given: str) -> tuple[str, str]:
    column, _, name = given.rpartition("=")
    if not column or not folded(name):
        raise Refusal(f"--{option} takes COLUMN=NAME, not {quoted(given)}.")
    return column, name
