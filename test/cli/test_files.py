"""The readers give the same table for each way of saving it, or name the line and the cause."""

import re
import zipfile
from datetime import date, datetime
from pathlib import Path

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from running import workbook, write
from unirust_cli.files.formats import open_table
from unirust_cli.files.table import File
from unirust_cli.refusal import Refusal

HEADER = "id,name,born,amount\n"
BODY = '007,José Núñez,1980-12-31,12.5\n008,"Byrne, Ada",1975-03-04,3\n009,Zoë,,40\n'
CSV = HEADER + BODY
TABLE = [{"id": "007", "name": "José Núñez", "born": "1980-12-31", "amount": "12.5"},
         {"id": "008", "name": "Byrne, Ada", "born": "1975-03-04", "amount": "3"},
         {"id": "009", "name": "Zoë", "amount": "40"}]
SHEET = [["id", "name", "born", "amount"], ["007", "José Núñez", date(1980, 12, 31), 12.5],
         ["008", "Byrne, Ada", date(1975, 3, 4), 3], ["009", "Zoë", None, 40.0]]


class Heard(list):
    note = warn = list.append


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(content, name="in.csv", **options):
    """Returns the rows, and what the reader said."""
    if hasattr(content, "save"):
        content.save(name)
    else:
        write(name, content)
    heard = Heard()
    with open_table(File(Path(name), **options), heard) as table:
        rows = [{label: cell for label, cell in zip(table.labels, cells) if cell}
                for _, cells in table.rows]
    return rows, " ".join(heard)


def refusal(content, name="in.csv", **options):
    with pytest.raises(Refusal) as raised:
        read(content, name, **options)
    return str(raised.value)


def separated(separator):
    return re.sub(",(?! )", separator, CSV)


SAVED = {
    "plain": (CSV, ""),
    "byte-order mark": (CSV.encode("utf-8-sig"), ""),
    "UTF-16": (CSV.encode("utf-16"), ""),
    "UTF-32": (CSV.encode("utf-32"), ""),
    "UTF-16 with no mark": (CSV.encode("utf-16-be"), "utf-16-be"),
    "Windows-1252": (CSV.encode("cp1252"), 'cp1252, in which line 2 has "José Núñez"'),
    "CRLF": (CSV.replace("\n", "\r\n"), ""),
    "CR": (CSV.replace("\n", "\r"), ""),
    "no last line end": (CSV.strip(), ""),
    "NUL padding": (CSV.replace("Zoë", "Zoë\0\0"), ""),
    "semicolons": (separated(";"), "semicolons"),
    "tabs": (separated("\t"), "tabs"),
    "bars": (separated("|"), "bars"),
    "spaces after commas": (separated(", "), ""),
    "sep line": ("sep=~\n" + separated("~"), ""),
    "trailing separators": (CSV.replace("\n", ",\n"), ""),
    "empty rows": (HEADER + "\n,,,\n" + BODY + "  \n,,,\n", ""),
    "title": ("Customers,,,\n,,,\n" + CSV, "line 3"),
    "title with a comma": ("Customers, March\n" + separated(";"), "line 2"),
    "export details": ("Exported by,Ann,from,\nOn,2024-01-02\n\n" + CSV, "line 4"),
    "groups of columns": ("Who,Who,Who,Money\n" + CSV, "line 2"),
    "units": (HEADER + ",,,EUR\n" + BODY, 'line 2: "EUR"'),
    "total": (CSV + "Total,,,55.5\n", "Line 5"),
    "two files joined": (CSV.replace("009", "\ufeff" + HEADER + "009"), "Line 4"),
    "code fence": (f"```csv\n{CSV}```\n", "Line 6"),
}


@pytest.mark.parametrize("content, said", SAVED.values(), ids=SAVED)
def test_csv_as_saved(content, said):
    rows, heard = read(content)
    assert rows == TABLE
    assert said in heard if said else heard == ""


BROKEN = {
    "empty": ("\n\n", "line 1: there is nothing"),
    "no header": (BODY, 'line 1: "007" looks like a value.*--header-line'),
    "long row": (CSV + "010,Hale, Owen,1961-03-14,5\n", "line 5: it has 5 fields"),
    "long row after a quoted line end": (HEADER + '1,"a\nb",,2\n2,a,,3,4\n', "line 4: it has 5"),
    "open quote": (HEADER + '1,"Ada,,2\n2,Bo,,3\n', "line 2: a value's quote never ends"),
    "text after a quote": (HEADER + '1,"Big" Al,,2\n', "line 2: .*--quote none"),
    "huge value": (HEADER + f"1,{'x' * 2 ** 21},,2\n", "line 2: a value is longer than 1 MB"),
    "stray byte": (CSV.encode() + b"010,Ren\xe9e,,1\n", "line 5: it is not valid utf-8"),
    "cut UTF-16": (CSV.encode("utf-16")[:-1], "line 4: it is not valid utf-16"),
    "web page": ("<html><table>", "line 1: it is HTML"),
    "old workbook": (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
    "other zip": (b"PK\x03\x04 and so on", "not an xlsx workbook"),
    "binary": (bytes(range(256)), "not text"),
}


@pytest.mark.parametrize("content, cause", BROKEN.values(), ids=BROKEN)
def test_csv_refused(content, cause):
    assert re.match(rf"in\.csv.*{cause}", refusal(content))


@pytest.mark.parametrize("name, encoding", [
    ("Анна Петрова", "cp1251"), ("Michał Wąsik", "cp1250"), ("Ayşe Yağcı", "cp1254"),
    ("张伟明", "gbk"), ("山田太郎", "cp932"), ("José Müller", "mac_roman"), ("José Müller", "cp850")])
def test_other_code_pages_are_asked_about(name, encoding):
    content = f"id,name\n1,Ann\n2,{name}\n".encode(encoding)
    assert re.match(r"in\.csv, line 3: it is not UTF-8.*--encoding", refusal(content))
    assert read(content, encoding=encoding)[0][1]["name"] == name


def test_one_odd_name_among_many_western_ones():
    names = ["Jérôme"] * 20 + ["Þór"]
    content = "id,name\n" + "".join(f"{n},{name}\n" for n, name in enumerate(names))
    assert [row["name"] for row in read(content.encode("cp1252"))[0]] == names
    assert "uncertain" in refusal((content + "21,Þór\n").encode("cp1252"))


def test_a_refusal_shows_how_a_likely_encoding_reads():
    content = ("id,name\n" + "1,Анна Петрова из Москвы\n2,Иван Сидоров\n" * 5).encode("cp1251")
    assert 'cp1251 reads "Анна Петрова из Москвы"' in refusal(content)


def test_decimal_commas_are_no_separator():
    assert read("a;b\nx;1,5\ny, z;2,5\n")[0] == [{"a": "x", "b": "1,5"}, {"a": "y, z", "b": "2,5"}]


def test_commas_in_quotes_are_no_separator():
    assert read('a;b\nx;"1, Mill Lane\nOtley, Leeds\nYorks, UK"\n')[0][0]["a"] == "x"


def test_a_title_as_wide_as_the_table():
    table = "name,born\nAda,1970-01-01\n"
    assert read("Customers,March\n\n" + table)[0] == [{"name": "Ada", "born": "1970-01-01"}]
    assert 'Line 2 is read as a record' in read("Customers,March\n" + table)[1]


def test_quoted_line_ends_and_quotes():
    assert read('a,b\r\n"x\r\n\r\ny","say ""hi"""\r\n')[0] == [{"a": "x\n\ny", "b": 'say "hi"'}]


def test_short_rows_are_told_of():
    rows, heard = read("a,b,c\nx,y,z\nx,y\nx,y,z\nx\n")
    assert rows[1::2] == [{"a": "x", "b": "y"}, {"a": "x"}]
    assert re.search("line 3: it has fewer fields.* 2 rows", heard)


def test_records_are_not_taken_for_furniture():
    assert read("name,city,staff\nTotal,Paris,9\n") == (
        [{"name": "Total", "city": "Paris", "staff": "9"}], "")
    assert read("name,born\nAda,unknown\nBo,1970-01-01\nCy,1971-01-01\n")[0][0]["name"] == "Ada"
    assert read("name,2019,2020\nAda,1,2\n")[0] == [{"name": "Ada", "2019": "1", "2020": "2"}]
    assert read("name\nAda\n\nBo\n")[0] == [{"name": "Ada"}, {"name": "Bo"}]


def test_options_outrank_guesses():
    assert read("1,Ada\n", header_line=0)[0] == [{"column 1": "1", "column 2": "Ada"}]
    assert read("x,y\na,b\n1,2\n", header_line=2)[0] == [{"a": "1", "b": "2"}]
    assert read("a,x b\n1,2 3\n", separator=" ")[0] == [{"a,x": "1,2", "b": "3"}]
    assert read('a\tb\n"Big" Al\t2\n', quote="")[0] == [{"a": '"Big" Al', "b": "2"}]


def test_json_lines():
    lines = ('{"id": "007", "home": {"city": "York", "zip": 90210.0}, "gone": null}\n\n'
             '{"id": 12345678901234567890123, "tel": ["1", null, "2"], "ok": true, "n": 1.25e1,'
             ' "pets": [{"name": "Rex"}, {"name": "Tib"}], "a": "x", "a": "y"}\n')
    assert read(lines.encode("utf-16"), "in.txt")[0] == [
        {"id": "007", "home.city": "York", "home.zip": "90210"},
        {"id": "12345678901234567890123", "tel": ["1", "2"], "ok": "true", "n": "12.5",
         "pets.name": ["Rex", "Tib"], "a": ["x", "y"]}]


@pytest.mark.parametrize("line, cause", [
    ('{"a": 1,}', "not JSON, at character 9"), ('[{"a": 1}]', "jq -c"), ("17", "not an object"),
    ('{"a": "\\ud83d"}', "half of a character"), ('{"\\ud83d": 1}', "half of a character"),
    ('{"a":' * 5000, "nested too deeply")], ids=range(6))
def test_json_lines_refused(line, cause):
    assert re.match(rf"in\.jsonl, line 2: .*{cause}", refusal(f'{{"a": 1}}\n{line}\n', "in.jsonl"))


def edited(book, old, new):
    """Returns the workbook with XML that openpyxl does not write, but other programs do."""
    book.save("first.xlsx")
    with zipfile.ZipFile("first.xlsx") as first, zipfile.ZipFile("second.xlsx", "w") as second:
        assert old in first.read("xl/worksheets/sheet1.xml").decode()
        for name in first.namelist():
            second.writestr(name, first.read(name).decode().replace(old, new))
    return Path("second.xlsx").read_bytes()


def test_workbooks_as_saved():
    assert read(workbook(Data=SHEET), "in.xlsx") == (TABLE, "")
    assert read(workbook(Data=SHEET), "misnamed.csv")[0] == TABLE
    assert read(workbook(Data=[["Title"], [], *([None, *row] for row in SHEET)]))[0] == TABLE
    assert read(edited(workbook(Data=SHEET), 'ref="A1:D4"', 'ref="A1:A1"'))[0] == TABLE
    old_mac = workbook(Data=SHEET)
    old_mac.epoch = CALENDAR_MAC_1904
    assert read(old_mac)[0] == TABLE


@pytest.mark.parametrize("value, number_format, text", [
    (1234, "00000", "01234"), (12345678, "000\\-00\\-0000", "012-34-5678"), (1234, "00", "1234"),
    (447700900123.0, "0.00E+00", "447700900123"), (0.1 + 0.2, "General", "0.3"),
    (1e-7, "General", "0.0000001"), (True, "General", "true"), ("#N/A", "General", "#N/A"),
    (29586, "dd/mm/yyyy", "1980-12-31"), ("a_x000D_b", "General", "a\rb"),
    (datetime(2020, 1, 2, 3, 4), "m/d/yy h:mm", "2020-01-02 03:04:00")])
def test_cells(value, number_format, text):
    book = workbook(Data=[["name", "value"], ["Ada", value]])
    book.active["B2"].number_format = number_format
    assert read(book)[0] == [{"name": "Ada", "value": text}]


def test_formulas_give_their_saved_results():
    book = workbook(Data=[["name", "sum"], ["Ada", 1], ["Bo", "=1+1"]])
    formula = '<c r="B3"><f>1+1</f><v></v>'
    assert re.search("line 3: the formula in B3 was saved without its result", refusal(book))
    assert read(edited(book, formula, '<c r="B3"><f>1+1</f><v>2</v>'))[0][1]["sum"] == "2"
    assert read(edited(book, formula, '<c r="B3" t="str"><f>""</f><v></v>'))[0][1] == {"name": "Bo"}


def test_a_damaged_sheet():
    assert "line 3: the workbook is damaged" in refusal(
        edited(workbook(Data=SHEET), "<v>3</v>", "<v>three</v>"))


def test_sheets():
    assert read(workbook(Notes=[["Read me"], ["first"]], Data=SHEET)) == (
        TABLE, 'The table is on the sheet "Data" (--sheet).')
    two = workbook(Old=SHEET[:2], New=SHEET)
    assert 'its sheets are "Old" and "New". Choose with --sheet' in refusal(two)
    assert read(two, sheet="new")[0] == TABLE
    two["Old"].sheet_state = "hidden"
    two.active = 1
    assert read(two)[0] == TABLE
