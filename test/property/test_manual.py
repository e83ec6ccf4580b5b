"""The manual's examples run, and print what the manual shows."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest

from scratch import connect, empty_database

DATABASE = "manual"
# An SQL block, and the output block that follows it at once, if any.
EXAMPLE = re.compile(r"```sql\n(.*?)```\n(?:\n```\n(.*?)```)?", re.DOTALL)
BOUNDARY = "-- next example"
PAGES = ["README.md", *sorted(map(str, Path("doc").glob("*.md")))]
# The examples of cluster.md need several servers.
TESTED_ELSEWHERE = {"doc/cluster.md"}


def run(*command, script=None):
    return subprocess.run(command, input=script, text=True, check=True, stdout=subprocess.PIPE,
                          env=dict(os.environ, PGDATABASE=DATABASE)).stdout


def psql(script):
    return run("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-P", "footer=off", script=script)


def tidy(output):
    return "\n".join(line.rstrip() for line in output.strip("\n").splitlines())


@pytest.fixture
def database():
    with empty_database(DATABASE):
        yield


def results(path):
    """Each example with the result of its last statement. A page's examples share a session."""
    examples = EXAMPLE.findall(Path(path).read_text())
    # Only the README does not count on `make psql`, which creates the extension.
    start = "" if path == "README.md" else "CREATE EXTENSION unirust;\n"
    outputs = psql(start + "".join(f"{sql}\\echo {BOUNDARY}\n" for sql, _ in examples))
    return [(sql, shown, tidy(output.strip("\n").split("\n\n")[-1]))
            for (sql, shown), output in zip(examples, outputs.split(BOUNDARY))]


@pytest.mark.parametrize("path", [path for path in PAGES if path not in TESTED_ELSEWHERE
                                  and "```sql" in Path(path).read_text()])
def test_page(database, path):
    examples = results(path)
    assert any(shown for _, shown, _ in examples)
    for sql, shown, result in examples:
        if shown:
            assert result == tidy(shown), sql


def anchors(page):
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"(?m)^#+ (.*)", page.read_text())}


def test_links_lead_somewhere():
    for page in map(Path, PAGES):
        for name, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            assert not anchor or anchor in anchors(target), (page, name, anchor)


def test_the_ontology_example_has_every_field(database):
    """The error for an unknown field lists the known ones."""
    text, = re.findall(r"(?s)unirust_set_ontology\('(.*?)'\)", Path("doc/rules.md").read_text())
    shown = json.loads(text)
    parts = {'%s': [shown], '{"keys": [%s]}': shown["keys"],
             '{"keys": [{"name": "k", "attributes": ["a"], "conditions": [%s]}]}':
                 shown["keys"][1]["conditions"],
             '{"strong_identifiers": [%s]}': shown["strong_identifiers"],
             '{"constraints": [%s]}': shown["constraints"],
             '{"attributes": {"a": %s}}': shown["attributes"].values(),
             '{"entity_types": {"t": %s}}': [*shown["entity_types"].values(), ["model"]],
             '{"perspectives": {"p": %s}}': shown["perspectives"].values()}
    with connect(DATABASE) as connection:
        connection.execute("CREATE EXTENSION unirust")
        for frame, objects in parts.items():
            with pytest.raises(psycopg.DataError) as refusal:
                connection.execute("SELECT unirust_set_ontology(%s)", [frame % '{"unknown": 1}'])
            known = re.findall(r"\w+", refusal.value.diag.message_hint.partition(":")[2])
            assert set(known) == set().union(*objects)
        connection.execute("SELECT unirust_set_ontology(%s)", [text])
        assert connection.execute("SELECT unirust_ontology()").fetchone() == (shown,)


def test_demo(database):
    assert re.search(r"(?s)billing:B-4, crm:17, support:901.*indirect.* tax_id +\| 2023-01-01",
                     psql(Path("doc/examples/demo.sql").read_text()))


def test_nothing_is_diagnosed_in_the_demo(database):
    ask = f"\\echo {BOUNDARY}\nCOPY (SELECT * FROM unirust_diagnose()) TO stdout;"
    assert psql(Path("doc/examples/demo.sql").read_text() + ask).split(BOUNDARY)[1].strip() == ""


def test_python_client(database):
    assert run(sys.executable, "doc/examples/client.py").splitlines() == [
        "(1, 'inserted', None)",
        """(2, 'rejected', 'record person/web/? (number 2), field "uid": uid is missing')""",
        "1 Ada O'Byrne York"]


def test_the_reference_is_current_and_complete(database):
    reference = Path("doc/reference.md").read_text()
    assert psql(Path("doc/reference.sql").read_text()) == reference, "run make reference"
    assert "|  |" not in reference, "an object has no COMMENT"
