"""The command on a server that others use: rights, failures, interruptions and reviews."""

import io
import os
import pty
import re
import signal
import subprocess
import tracemalloc

import pytest

from running import COMMAND, CRM, refused, run, stored, write
from scratch import connect, empty_database, grouping, rows

pytestmark = pytest.mark.usefixtures("connection")
NEAR_MISSES = "id,street,name\n" + "".join(
    f"{n}a,{n} Mill Lane,Annabel Lee\n{n}b,{n} Mill Lane,Anabel Le\x1b\n" for n in range(4))


def ontology(connection):
    return connection.execute("SELECT unirust_ontology()").fetchone()


@pytest.mark.parametrize("text, cause", [
    ("name,city\nBo,York\nCy,York,x\n", "b.csv, line 3: it has 3 fields"),
    ("Title\n\nname,valid_from\nBo,2020-01-01\nCy,soon\n", 'b.csv, line 5: field "valid_from"'),
    ("name,valid_from,valid_to\nBo,2021-01-01,2020-01-01\n", "b.csv, line 2: .*ends before"),
    (f"id,name\n1,Bo\n{'9' * 1001},Cy\n", "b.csv, line 3: .*limit")], ids=range(4))
def test_a_failure_leaves_nothing(connection, text, cause):
    before = ontology(connection)
    message = refused("load", write("a.csv", "email\na@x.org\n"), write("b.csv", text))
    assert re.search(f"{cause}.*Nothing was stored", message)
    assert stored(connection) == {} and ontology(connection) == before


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "kill"])
def test_an_interruption_leaves_nothing(connection, ending):
    run("load", write("b.csv", "id,name\n1,Bo\n"))
    with connect(connection.info.dbname) as other, other.transaction():
        # The command stores its first file, and waits for this record in its second.
        other.execute("SELECT unirust_ingest('entity', 'b', '1', '{\"name\": \"Cy\"}')")
        command = subprocess.Popen(
            [COMMAND, "load", write("a.csv", "name\nAda\n"), write("b.csv", "id,name\n1,Di\n")],
            text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        while not rows(connection, "SELECT pid FROM pg_locks, pg_sleep(0.02) WHERE NOT granted"):
            assert command.poll() is None
        command.send_signal(ending)
        assert command.communicate()[1] == "unirust: interrupted. Nothing was stored.\n"
    assert command.returncode == 130
    assert stored(connection) == {"b 1": {"name": "Cy"}}


def test_no_server_or_no_extension(tmp_path):
    assert "cannot work with the server" in refused("report", "-d", f"host={tmp_path}")
    with empty_database("bare"), connect("bare") as bare:
        assert "CREATE EXTENSION unirust" in refused("load", CRM, "-d", "bare")
        bare.execute('CREATE SCHEMA "Off path"; CREATE EXTENSION unirust SCHEMA "Off path"')
        assert "has no records" in refused("report", "-d", "bare")
        assert "1 entity" in run("resolve", write("a.csv", "born\n31/12/1980\n"), "-d", "bare")


def test_each_command_needs_only_its_level(connection):
    connection.execute("CREATE ROLE clerk LOGIN")
    clerk = ["-d", "user=clerk"]
    people = write("a.csv", "email\na@x.org\n")
    assert "unirust_grant('clerk', 'write')" in refused("load", people, *clerk)
    connection.execute("SELECT unirust_grant('clerk', 'write')")
    assert "'admin'" in refused("resolve", people, *clerk)
    assert "'admin'" in refused("load", people, "--duplicate-free", "a", *clerk)
    run("load", people, *clerk)
    run("load", CRM, "--train")
    connection.execute("SELECT unirust_grant('clerk', 'read')")
    assert "'write'" in refused("review", *clerk)
    assert "281 records" in run("report", *clerk)
    connection.execute("SELECT unirust_grant('clerk', 'admin')")
    run("resolve", people, "--type", "other", *clerk)


def test_load_leaves_the_rules_in_force_alone(connection):
    connection.execute("SELECT unirust_add_key('k', '{birth date}'),"
                       " unirust_ingest('person', 'old', '1', '{\"birth date\": \"31/12/1980\"}')")
    before = ontology(connection)
    people = write("a.csv", "BirthDate,email\n31/12/1980,a@x.org\n")
    assert 'records of "person". Name the entity type' in refused("load", people)
    run("load", people, "--type", "person")
    assert len(grouping(connection)) == 1 and ontology(connection) == before
    assert "2 records, 1 entity" in run("report")


def test_row_numbers_do_not_overwrite_other_records(connection):
    run("load", write("a.csv", "name\nAda\nBo\n"))
    assert "2 unchanged" in run("load", "a.csv")
    assert "would overwrite 1 stored record" in refused("load", write("a.csv", "name\nCy\n"))
    assert len(stored(connection)) == 2
    run("load", "a.csv", "--snapshot")
    assert stored(connection) == {"a 1": {"name": "Cy"}}


def test_memory_does_not_grow_with_the_rows(monkeypatch):
    monkeypatch.setattr("unirust_cli.staging.ROWS_PER_COPY", 100)
    monkeypatch.setattr("unirust_cli.server.ROWS_PER_FETCH", 100)

    def peak(count):
        path = write("a.csv", "id,note\n" + "".join(f"{n},{n:x>900}\n" for n in range(count)))
        tracemalloc.start()
        run("resolve", path, "--ignore", "note")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    few = peak(1000)
    # To hold the rows of any one file would take 3.6 MB more.
    assert peak(5000) < few + 1_000_000


@pytest.fixture
def near_misses(connection):
    connection.execute("SELECT unirust_add_key('street', '{street}', min_conditions => 1),"
                       " unirust_add_condition('street', 'name', 'levenshtein', 0.85)")
    run("load", write("a.csv", NEAR_MISSES))
    return rows(connection, "SELECT uid_a, uid_b FROM unirust_review('entity')")


def overrides(connection):
    return rows(connection, "SELECT kind, uid_a, uid_b FROM unirust_overrides ORDER BY override_id")


def test_review_stores_answers(connection, near_misses, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("s\nwhat\n\nYES\nn\nq\ny\n"))
    output = run("review")
    assert overrides(connection) == [["must_link", *near_misses[1]],
                                     ["cannot_link", *near_misses[2]]]
    assert "Annabel Lee" in output and "2 answers stored" in output and "\x1b" not in output
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    assert "needs answers" in refused("review")


def test_review_goes_on_after_a_contradiction(connection, near_misses, monkeypatch):
    def answer_after_a_colleague(prompt):
        if not overrides(connection):
            connection.execute("SELECT unirust_cannot_link('entity', 'a', %s, 'a', %s)",
                               near_misses[0])
        return "y"

    monkeypatch.setattr("builtins.input", answer_after_a_colleague)
    output = run("review")
    assert "Not stored" in output and "3 answers stored" in output


def test_review_in_a_terminal_keeps_answers_after_ctrl_c(connection, near_misses):
    ours, theirs = pty.openpty()
    command = subprocess.Popen(["setsid", "--ctty", "--wait", "env", "--default-signal=INT",
                                "TERM=xterm", COMMAND, "review"],
                               stdin=theirs, stdout=theirs, stderr=theirs)
    os.close(theirs)
    screen = b""
    for prompts, key in enumerate([b"y\n", b"\x03"], 1):
        while screen.count(b"[q]uit") < prompts:
            screen += os.read(ours, 4096)
        os.write(ours, key)
    try:
        command.wait(timeout=5)
    except subprocess.TimeoutExpired:
        # Python misses a signal that comes between printing its prompt and starting to read.
        os.write(ours, b"\n")
    assert command.wait(timeout=60) == 130
    os.close(ours)
    assert overrides(connection) == [["must_link", *near_misses[0]]]
    assert b"0:00:00" in screen, "a terminal shows each step's progress"


def test_resolve_can_review_and_learn(connection, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("y\nn\n"))
    assert "training learns from 2 labels" in run("resolve", CRM, "--review")
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    assert "training learns from 3 labels" in run("review", "--train")
