"""The manual's examples run, and print what the manual shows."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from scratch import empty_database

DATABASE = "manual"
# An SQL block, and the output block that follows it at once, if any.
EXAMPLE = re.compile(r"```sql\n(.*?)```\n(?:\n```\n(.*?)```)?", re.DOTALL)
BOUNDARY = "-- next example"


def run(*command, script=None):
    return subprocess.run(command, input=script, text=True, check=True, stdout=subprocess.PIPE,
                          env=dict(os.environ, PGDATABASE=DATABASE)).stdout


def psql(script):
    return run("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-P", "footer=off", script=script)


def tidy(output):
    return "\n".join(line.rstrip() for line in output.strip("\n").splitlines())


@pytest.fixture(autouse=True)
def database():
    with empty_database(DATABASE):
        yield


@pytest.mark.parametrize("path", ["README.md", "doc/tutorial.md", "doc/recipes.md"])
def test_page(path):
    """The page's examples share a session. What is shown is the last statement's result."""
    examples = EXAMPLE.findall(Path(path).read_text())
    assert any(shown for _, shown in examples)
    outputs = psql("".join(f"{sql}\\echo {BOUNDARY}\n" for sql, _ in examples)).split(BOUNDARY)
    for (sql, shown), output in zip(examples, outputs):
        if shown:
            assert tidy(output.strip("\n").split("\n\n")[-1]) == tidy(shown), sql


def test_demo():
    assert re.search(r"(?s)billing:B-4, crm:17, support:901.*indirect.* tax_id +\| 2023-01-01",
                     psql(Path("doc/examples/demo.sql").read_text()))


def test_nothing_is_diagnosed_in_the_demo():
    ask = f"\\echo {BOUNDARY}\nCOPY (SELECT * FROM unirust_diagnose()) TO stdout;"
    assert psql(Path("doc/examples/demo.sql").read_text() + ask).split(BOUNDARY)[1].strip() == ""


def test_python_client():
    assert run(sys.executable, "doc/examples/client.py").splitlines() == [
        "(1, 'inserted', None)",
        """(2, 'rejected', 'record person/web/? (number 2), field "uid": uid is missing')""",
        "1 Ada O'Byrne York"]


def test_the_reference_is_current_and_complete():
    reference = Path("doc/reference.md").read_text()
    assert psql(Path("doc/reference.sql").read_text()) == reference, "run make reference"
    assert "|  |" not in reference, "an object has no COMMENT"


RELATIVES = """
    SELECT count(DISTINCT unirust_ingest('person', 'crm', 'relative ' || n, jsonb_build_object(
        'name', name, 'born', born, 'street', '12 mill road', 'town', 'york')))
    FROM (VALUES (1, 'Owen Hale', '14/03/1961'), (2, 'Owen Hale', '14/03/1994'),
                 (3, 'Paul Reed', '1970'), (4, 'Paula Reed', '1972')) AS given (n, name, born);"""


def test_the_matching_page():
    """Training finds the duplicates, and the recipe keeps relatives apart."""
    examples = [sql for sql, _ in EXAMPLE.findall(Path("doc/matching.md").read_text())]
    psql("CREATE EXTENSION unirust;" + Path("doc/examples/customers.sql").read_text())
    outputs = psql("".join(f"{sql}\\echo {BOUNDARY}\n" for sql in examples)).split(BOUNDARY)
    f1, = (output.split("\n")[3].split("|")[2] for output in outputs if "pair_recall" in output)
    assert float(f1) > 0.95
    assert any(re.search(r"(match|possible) +\|.*\| 1 +\| model", output) for output in outputs)
    assert psql(RELATIVES).split()[-1] == "4"
