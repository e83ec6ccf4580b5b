"""Reads a sheet of an xlsx workbook, with each cell much as the spreadsheet shows it."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing
from datetime import datetime, time
from decimal import Decimal
from typing import Any
from zipfile import BadZipFile
from zlib import error as ZlibError

from openpyxl import load_workbook
from openpyxl.utils.escape import unescape

from ..refusal import Refusal
from ..words import listed, quoted
from .grid import holds_table, read_grid
from .table import File, Listener, Table, TextRow

# What openpyxl lets through from a damaged file. Bad XML is a SyntaxError.
DAMAGE = (BadZipFile, ZlibError, EOFError, LookupError, OSError, SyntaxError, TypeError, ValueError)
# Formats such as 00000 and 000\-00\-0000 are how a number keeps its leading zeros.
PADDING_FORMAT = re.compile(r"0[0 -]*0")


def read_workbook(file: File, listener: Listener, open_files: ExitStack) -> Table:
    # It warns of the styles and extensions that it does not read.
    warnings.filterwarnings("ignore", module="openpyxl")
    book = open_book(file, open_files, with_formulas=True)
    sheet = chosen_sheet(file, book)
    if file.sheet is None and len(book.worksheets) > 1:
        listener.note(f"The table is on the sheet {quoted(sheet.title)} (--sheet).")
    return read_grid(file, shown_rows(file, sheet, open_files), listener, cells_can_slip=False)


def open_book(file: File, open_files: ExitStack, *, with_formulas: bool) -> Any:
    # Given a path, openpyxl would judge the file by its name.
    stream = open_files.enter_context(file.path.open("rb"))
    try:
        return load_workbook(stream, read_only=True, data_only=not with_formulas, keep_links=False)
    except DAMAGE as error:
        raise Refusal(f"{file}: it is a zip file, but damaged or not an xlsx workbook. Save it as"
                      " xlsx or CSV.") from error


def chosen_sheet(file: File, book: Any) -> Any:
    sheets = book.worksheets
    if file.sheet is not None:
        found = [sheet for sheet in sheets if sheet.title.casefold() == file.sheet.casefold()]
    else:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        found = [sheet for sheet in visible if len(visible) > 1 and holds_table(
            (line, [text_of(cell) for cell in cells]) for line, cells in cell_rows(file, sheet))]
        found = found or visible
    if len(found) != 1:
        titles = listed([quoted(sheet.title) for sheet in found or sheets] or ["none"])
        raise Refusal(f"{file.path}: its sheets are {titles}. Choose with --sheet,"
                      " once for each sheet that holds records.")
    return found[0]


def cell_rows(file: File, sheet: Any) -> Iterator[tuple[int, Any]]:
    # Some programs state too small a size, which would cut the table short.
    sheet.reset_dimensions()
    line = 0
    try:
        with closing(sheet.iter_rows()) as rows:
            for line, cells in enumerate(rows, 1):
                yield line, cells
    except DAMAGE as error:
        raise file.refusal(line + 1, f"the workbook is damaged here: {error}.") from error


def shown_rows(file: File, sheet: Any, open_files: ExitStack) -> Iterator[TextRow]:
    """openpyxl gives either formulas or their results, so a sheet that has some is read twice."""
    results = None
    for line, cells in cell_rows(file, sheet):
        formulas = [(place, cell) for place, cell in enumerate(cells) if cell.data_type == "f"]
        if formulas:
            results = results or cell_rows(
                file, open_book(file, open_files, with_formulas=False)[sheet.title])
            cells = next(found for number, found in results if number == line)
        for place, formula in formulas:
            if cells[place].value is None and cells[place].data_type != "str":
                raise file.refusal(line, f"the formula in {formula.coordinate} was saved without"
                                         " its result. Open the file in a spreadsheet and save it.")
        yield line, [text_of(cell) for cell in cells]


def text_of(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return unescaped(value) if "_x" in value else value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return number_text(value, cell.number_format)
    return str(value.date() if isinstance(value, datetime) and value.time() == time() else value)


def unescaped(text: str) -> str:
    """Workbooks write some characters as _x000D_, in units of UTF-16."""
    units = str(unescape(text)).replace("\0", "").encode("utf-16", "surrogatepass")
    return units.decode("utf-16", "replace")


def number_text(number: float, number_format: str) -> str:
    # A spreadsheet shows 15 digits, which hides the noise of binary fractions.
    text = str(number) if isinstance(number, int) else f"{Decimal(f'{number:.15g}'):f}"
    pattern = re.sub(r'[\\"]', "", number_format)
    places = pattern.count("0")
    if PADDING_FORMAT.fullmatch(pattern) and text.isdigit() and len(text) <= places:
        return pattern.replace("0", "{}").format(*text.zfill(places))
    return text
