"""From files to a folder of results."""

import json
import os
import re
import subprocess
from collections import Counter
from itertools import combinations
from pathlib import Path

import pytest
from psycopg.types.json import Jsonb

import samples
from running import BILLING, COMMAND, CRM, ROOT, read_csv, refused, run, stored, write
from scratch import grouping, problems

RESULTS = ["golden.csv", "ontology.json", "records.csv", "report.html", "review.csv"]


def pairs_within(labels):
    return {(a, b) for a, b in combinations(sorted(labels), 2) if labels[a] == labels[b]}


def test_every_row_gets_its_entity(resolved):
    connection, folder, _ = resolved
    crm, billing, truth = samples.invent()
    records = read_csv(folder / "records.csv")
    assert [row["uid"] for row in records] == [str(row[0]) for row in crm + billing]
    assert [row["born"] for row in records[:len(crm)]] == [row[3] or "" for row in crm]
    found = pairs_within({(row["perspective"], row["uid"]): row["entity_id"] for row in records})
    right = pairs_within(truth)
    assert len(found & right) > 0.95 * max(len(found), len(right))
    assert problems(connection) == []


def test_each_entity_has_one_golden_row(resolved):
    _, folder, output = resolved
    records = {(row["entity_id"], row["perspective"], row["uid"]): row
               for row in read_csv(folder / "records.csv")}
    golden = read_csv(folder / "golden.csv")
    assert sorted((row["entity_id"], int(row["record_count"])) for row in golden) == sorted(
        Counter(entity for entity, _, _ in records).items())
    assert f"{len(records)} records, {len(golden)} entities" in output
    # Where records disagree there is still a value.
    named = {entity for (entity, _, _), row in records.items() if row["first_name"]}
    assert {row["entity_id"] for row in golden if row["first_name"]} == named


def test_review_lists_the_extensions_pairs(resolved):
    connection, folder, _ = resolved
    listed = read_csv(folder / "review.csv")
    assert listed and [(row["kind"], row["uid_a"], row["uid_b"]) for row in listed] == (
        connection.execute("SELECT kind, uid_a, uid_b FROM unirust_review('entity')").fetchall())
    first = listed[0]
    assert first["last_name_b"] == stored(connection)[
        f"{first['perspective_b']} {first['uid_b']}"].get("last_name", "")


def test_the_ontology_gives_the_same_entities_elsewhere(resolved, connection):
    first, folder, _ = resolved
    ontology = json.loads((folder / "ontology.json").read_text())
    connection.execute("SELECT unirust_set_ontology(%s)", [Jsonb(ontology)])
    run("load", BILLING)
    # Production may well load a source by SQL, with its dates as they are.
    connection.execute("CREATE TEMP TABLE crm (uid text, first_name text, last_name text,"
                       " born text, email text, phone text, street text, city text)")
    with connection.cursor().copy("COPY crm FROM stdin (FORMAT csv, HEADER)") as copy:
        copy.write(CRM.read_bytes())
    connection.execute("SELECT unirust_ingest_query('TABLE crm', 'entity', 'crm')")
    connection.execute("SELECT unirust_reconcile()")
    assert grouping(connection) == grouping(first)
    assert connection.execute("SELECT unirust_ontology()").fetchone() == (ontology,)


def test_the_manuals_way_to_production(resolved, connection):
    first, folder, _ = resolved
    Path("result").symlink_to(folder)
    Path("doc").symlink_to(ROOT / "doc")
    *_, script = re.findall(r"```sh\n(.*?)```", Path("doc/command-line.md").read_text(), re.DOTALL)
    subprocess.run(["sh", "-ec", f'PATH="{COMMAND.parent}:$PATH"\n{script}'], check=True)
    assert grouping(connection) == grouping(first)


def test_running_twice_changes_nothing(resolved, tmp_path):
    _, folder, _ = resolved
    assert "280 unchanged" in run("resolve", CRM, BILLING, "-d", "resolved", "--out", tmp_path)
    for name in set(RESULTS) - {"report.html"}:
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


def test_it_asks_whether_files_have_duplicates(resolved, connection):
    assert re.search(r"own file: \d+ in billing and \d+ in crm.*--duplicate-free", resolved[2])
    output = run("resolve", CRM, BILLING, "--duplicate-free", "billing")
    assert re.search(r"own file: \d+ in crm\.", output)


def test_matches_only_within_files_draw_a_warning(resolved, connection):
    assert "Warning: The files share" not in resolved[2]
    output = run("resolve", CRM, write("other.csv", "Last Name\nZzyzx\n"))
    assert "Warning: The files share 0 entities" in output


def test_too_few_rows_to_train_on(connection):
    few = write("a.csv", "id,email\n1,a@x.org\n2,A@x.org\n3,\n")
    output = run("resolve", few)
    assert "too few records" in output and "--key" in output and "3 entities" in output
    assert sorted(os.listdir("result")) == RESULTS
    assert "2 entities" in run("resolve", few, "--key", "email")
    assert sorted(row["record_count"] for row in read_csv("result/golden.csv")) == ["1", "2"]


def test_text_stays_text_in_a_spreadsheet(connection):
    values = ["=1+1", "+44 20", "-A1", "@SUM(A1)", "-12.5", "007", 'a,"b"\nc']
    lines = "".join(json.dumps({"id": value, "x": value}) + "\n" for value in values)
    run("resolve", write("=a.jsonl", lines))
    guarded = ["'" + value for value in values[:4]] + values[4:]
    records = read_csv("result/records.csv")
    assert [(row["perspective"], row["uid"], row["x"]) for row in records] == [
        ("'=a", value, value) for value in guarded]
    assert {row["x"] for row in read_csv("result/golden.csv")} == set(guarded)
    assert Path("result/golden.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    run("resolve", "=a.jsonl", "--verbatim")
    assert [row["x"] for row in read_csv("result/records.csv")] == values
    assert Path("result/golden.csv").read_bytes().startswith(b"entity_id")


@pytest.mark.parametrize("name", ["out/records.csv", "link.csv"])
def test_an_input_is_never_replaced(connection, name):
    original = write("out/records.csv", "name\nAda\n")
    Path("link.csv").symlink_to(original)
    assert "it is an input" in refused("resolve", name, "--out", "out/../out")
    assert original.read_text() == "name\nAda\n" and stored(connection) == {}


def test_results_may_lie_beside_the_inputs(connection):
    run("resolve", write("a.csv", "name\nAda\n"), "--out", ".")
    assert sorted(os.listdir()) == ["a.csv", *RESULTS]
    assert "not a folder" in refused("resolve", "a.csv", "--out", "a.csv/deeper")


def test_a_failure_keeps_the_earlier_results(connection):
    run("resolve", write("a.csv", "id,name\n1,Ada\n"))
    before = Path("result/records.csv").read_bytes()
    # Only the report, which is written last, calls this.
    connection.execute("ALTER FUNCTION unirust_diagnose RENAME TO hidden")
    try:
        assert "no results were written" in refused("resolve", write("a.csv", "id,name\n1,Bo\n"))
    finally:
        connection.execute("ALTER FUNCTION hidden RENAME TO unirust_diagnose")
    assert sorted(os.listdir("result")) == RESULTS
    assert Path("result/records.csv").read_bytes() == before


def test_other_records_are_not_mixed_in_silently(connection):
    run("resolve", write("a.csv", "id,name\n1,Ada\n2,Bo\n"))
    assert 'also has records of "a"' in refused("resolve", write("b.csv", "name\nCy\n"))
    assert "lacks 1 record" in run("resolve", write("a.csv", "id,name\n1,Ada\n"))
    assert "1 record, 1 entity" in run("resolve", "a.csv", "--snapshot")


def make(*arguments):
    # The server's private copy, which leads the PATH, has no headers to build with.
    environment = dict(os.environ, MAKEFLAGS="", PATH=os.environ["PATH"].split(":", 1)[1])
    return subprocess.run(["make", "--no-print-directory", "-C", ROOT, *arguments], text=True,
                          stdin=subprocess.DEVNULL, capture_output=True, env=environment)


def test_make_resolve(tmp_path):
    first = write(tmp_path / "my list (2).csv", "e mail\na@x.org\n")
    second = write(tmp_path / "b.tsv", "name\tEmail\nAda\ta@x.org\n")
    done = make("resolve", f"FILES='{first}' {second}", f"OUT={tmp_path}/my result",
                "ARGS=--key 'e mail'")
    assert done.returncode == 0, done.stderr
    assert done.stderr.splitlines() == ["Building the extension", "Starting a throwaway server"]
    assert "2 records, 1 entity" in done.stdout
    assert sorted(os.listdir(tmp_path / "my result")) == RESULTS
    assert "name your files" in make("resolve", "FILES=").stderr


def test_make_install(tmp_path):
    assert make("install", f"DESTDIR={tmp_path}").returncode == 0
    command, = tmp_path.glob("**/bin/unirust")
    assert "--duplicate-free" in subprocess.check_output([command, "load", "--help"], text=True)
    bare = subprocess.run(["/usr/bin/python3", "-BS", command], text=True, capture_output=True)
    assert bare.returncode == 1 and "python3-psycopg" in bare.stderr
    assert make("uninstall", f"DESTDIR={tmp_path}").returncode == 0
    assert [path for path in tmp_path.rglob("*") if not path.is_dir()] == []
