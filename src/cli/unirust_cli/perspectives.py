"""Makes a source of each file or sheet, names it, and applies the options on how to read it."""

import os
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from .choices import chosen, named_sources, split_scope
from .files.table import File
from .options import NONE
from .refusal import Refusal
from .sources import Source
from .words import quoted


def names_of(path: Path) -> Iterator[str]:
    """Names for a file, from the shortest."""
    yield path.stem
    yield path.name
    parts = path.absolute().parts
    for count in range(2, len(parts) + 1):
        yield str(Path(*parts[-count:]))


def sources_of_files(paths: list[Path]) -> list[Source]:
    for path, count in Counter(path.resolve() for path in paths).items():
        if count > 1:
            raise Refusal(f"{path}: it is named twice.")
    sources = []
    for path in paths:
        taken = {name for other in paths if other is not path for name in names_of(other)}
        perspective = next(name for name in names_of(path) if name not in taken)
        # A file's name need not be valid in the locale's encoding.
        perspective = os.fsencode(perspective).decode(errors="replace")
        sources.append(Source(File(path), perspective, {str(path), f"./{path}", *names_of(path)}))
    return sources


def with_sheets(files: list[Source], sheets: list[str]) -> Iterator[Source]:
    scoped = [split_scope(given, files) for given in sheets]
    for source in files:
        # A sheet that is named for all files can only be meant for the workbooks.
        is_workbook = source.file.path.suffix.lower().startswith(".xl")
        own = [sheet for scope, sheet in scoped
               if source in scope and (is_workbook or len(scope) == 1)]
        for sheet in own:
            name = source.perspective if len(own) == 1 else f"{source.perspective}/{sheet}"
            yield Source(replace(source.file, sheet=sheet), name, source.aliases | {name, sheet})
        if not own:
            yield source


def character(option: str, given: str | None) -> str | None:
    if given in ("tab", "\\t"):
        return "\t"
    if given is not None and (len(given) != 1 or given in "\r\n"):
        raise Refusal(f"--{option} takes one character, not {quoted(given)}.")
    return given


def encoding_name(given: str | None) -> str | None:
    try:
        "".encode(given or "utf-8")
    except LookupError as error:
        raise Refusal(f"--encoding takes a name such as cp1252, not {given}.") from error
    return given or None


def line_number(given: str | None) -> int | None:
    if given is not None and not given.isdecimal():
        raise Refusal(f"--header-line takes a number, not {quoted(given)}.")
    return None if given is None else int(given)


def gather_sources(options: Namespace) -> list[Source]:
    sources = list(with_sheets(sources_of_files(options.files), options.sheet))
    for source, name in chosen(options.perspective, sources).items():
        source.perspective = name
        source.aliases.add(name)
    for name, count in Counter(source.perspective for source in sources).items():
        if count > 1:
            raise Refusal(f"two files would be the perspective {quoted(name)}. Give each its own"
                          " with --perspective FILE:NAME.")
    for source in sources:
        encoding, separator, quote, header_line = (
            chosen(values, sources).get(source)
            for values in (options.encoding, options.separator, options.quote, options.header_line))
        source.file = replace(
            source.file, encoding=encoding_name(encoding), header_line=line_number(header_line),
            separator=character("separator", separator),
            quote="" if quote == NONE else character("quote", quote))
    for setting in "duplicate_free", "inclusive_end":
        for name in getattr(options, setting):
            for source in named_sources(name, sources):
                source.settings[setting] = True
    return sources
