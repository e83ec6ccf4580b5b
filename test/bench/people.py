"""The untidy people of the workload people.py, resolved by a trained model and by fuzzy keys."""
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import (BATCH, HERE, RECORDS, Session, batches, in_turns, main_database,
                     rows_between, timed, workload_file)
from old_server import old_database
from results import (at_least, at_most, check, report, report_latency, report_memory, report_rates,
                     report_times)
from rivals import run_splink, splink_is_installed

FIELDS = ["first_name", "last_name", "born", "street", "city", "zip", "email"]
COLUMNS = ", ".join(["perspective", "uid", *FIELDS])
# The rows that arrive after training.
LATER_ROWS = BATCH * max(1, RECORDS // 250_000)


def generate(count):
    """The CSV file is slow to make, so it is kept between runs."""
    script, rows = workload_file("people.py"), Path(f"build/bench/people-{count}.csv")
    if not rows.exists() or rows.stat().st_mtime < script.stat().st_mtime:
        rows.parent.mkdir(parents=True, exist_ok=True)
        unfinished = rows.with_suffix(".part")
        unfinished.write_bytes(subprocess.check_output([sys.executable, script, str(count)]))
        unfinished.rename(rows)
    return rows


def create_people(db, count):
    rows = generate(count)
    db.execute(f"""DROP TABLE IF EXISTS people;
                   CREATE UNLOGGED TABLE people (seq bigint PRIMARY KEY, truth bigint,
                                                 {COLUMNS.replace(',', ' text,')} text)""")
    db.psql(f"\\copy people FROM '{rows}' CSV HEADER")
    db.execute("VACUUM ANALYZE people")


def f1_of(db, records):
    db.check_records(records)
    return db.value("SELECT f1 FROM unirust_evaluate(%s)",
                    "SELECT 'person' AS entity_type, perspective, uid, truth FROM people"
                    f" WHERE seq <= {records}")


def train(db, plain_seconds):
    """Returns the seconds to load, train and resolve."""
    db.reset(rules="")
    loading = timed(lambda: db.ingest([rows_between("people", 0, RECORDS, COLUMNS)]))
    trainer = Session(db.database)
    training, megabytes = trainer.watch_memory(
        lambda: (trainer.execute("SELECT unirust_train('person') IS NULL"), trainer.drain()))
    f1, size = f1_of(db, RECORDS), db.bytes_per_record()
    report_times(f"people.py: load ({loading:.1f} s), train and resolve", loading + training,
                 "plain", plain_seconds, must=10, goal=4)
    report("people.py: pairwise F1", f"{f1:.4f}", "", "", at_least(f1, must=0.95))
    report_memory("training and resolving", megabytes, db.allowed_megabytes())
    plain_size = db.plain_bytes_per_record()
    report("disk under a model", f"{size:,.0f} bytes a record", f"plain: {plain_size:.0f}",
           f"{size / plain_size:.2f} x the size", at_most(size, goal=1100))
    return loading + training


def compare_with_splink(db, seconds):
    with tempfile.NamedTemporaryFile() as rows:
        db.psql(f"\\copy (SELECT * FROM people WHERE seq <= {RECORDS}) TO '{rows.name}' CSV HEADER")
        result = run_splink("splink_people.py", rows.name)
    check("the number of rows that Splink clustered", result["rows"], RECORDS)
    report_times("people.py, against Splink's train, predict and cluster", seconds,
                 f"Splink {result['version']}, F1 {result['f1']:.3f}", result["resolve"], must=0.5)


def search(db):
    """Looks for rows that are not stored yet. The time includes fetching the row to look for."""
    db.execute(f"""
        DROP TABLE IF EXISTS searches;
        CREATE TABLE searches AS
        SELECT seq, truth, to_jsonb(people) - '{{seq,truth,perspective,uid}}'::text[] AS attributes
        FROM people WHERE seq > {RECORDS} AND seq <= {RECORDS + BATCH};
        CREATE INDEX ON searches (seq); ANALYZE searches""")
    share = db.value(f"""
        SELECT avg(((SELECT truth FROM people WHERE seq = best.uid::bigint)
                    IS NOT DISTINCT FROM searches.truth)::int)
        FROM searches LEFT JOIN unirust_search('person', attributes, max_results => 1) best ON true
        WHERE truth IN (SELECT truth FROM people WHERE seq <= {RECORDS})""")
    check(f"whether nine in ten known people are found first ({share:.3f})", share >= 0.9, True)
    ours = db.pgbench(f"\\set n random({RECORDS + 1}, {RECORDS + BATCH})\n"
                      "SELECT found.* FROM searches, unirust_search('person', attributes) AS found"
                      " WHERE seq = :n")
    report_latency("people.py: unirust_search", ours, db.time_plain_lookups(), must=20, goal=5)


def add_later_rows(db, plain_seconds):
    total = RECORDS + LATER_ROWS
    seconds = timed(lambda: db.ingest(batches("people", total, COLUMNS, after=RECORDS)))
    report_rates(f"people.py: {BATCH:,} more a batch (F1 {f1_of(db, total):.4f})", LATER_ROWS,
                 seconds, "plain", plain_seconds * LATER_ROWS / RECORDS, must=1 / 20, goal=1 / 5)


def watch(db, *statements):
    """The seconds that a new session takes for the statements, and its most megabytes."""
    session = Session(db.database)
    with session.connection:
        return session.watch_memory(lambda: [session.execute(each) for each in statements])


def change_streets(db, plain_seconds):
    """Gives a batch of stored records a typing error, and mends it under deferred linking."""
    ingest = ("SELECT unirust_ingest_query($$SELECT {} FROM people"
              " WHERE seq <= {} AND seq % {} = 0$$, 'person')")
    step = max(RECORDS // BATCH, 1)
    seconds, megabytes = watch(db, ingest.format(
        COLUMNS.replace("street", "concat(street, 'x') AS street"), RECORDS, step))
    report_rates(f"people.py: updating {RECORDS // step:,}", RECORDS // step, seconds, "plain",
                 plain_seconds / step)
    report_memory("that update", megabytes, db.allowed_megabytes())
    _, megabytes = watch(db, "SET unirust.auto_reconcile = off; SET unirust.linking = deferred",
                         ingest.format(COLUMNS, RECORDS, step), "SELECT unirust_reconcile()")
    report_memory("reconciling as many", megabytes, db.allowed_megabytes())


def verify(db, plain_seconds):
    session = Session(db.database)
    seconds, megabytes = session.watch_memory(session.check_sound)
    report_times("people.py: unirust_verify", seconds, "plain", plain_seconds)
    report_memory("verifying", megabytes, db.allowed_megabytes())


def measure_model():
    db = main_database()
    create_people(db, RECORDS + LATER_ROWS)
    plain_seconds = db.time_plain()
    seconds = train(db, plain_seconds)
    if splink_is_installed():
        compare_with_splink(db, seconds)
    search(db)
    add_later_rows(db, plain_seconds)
    change_streets(db, plain_seconds)
    verify(db, plain_seconds)


def measure_fuzzy_keys():
    db, records = main_database(), RECORDS // 5
    steps = batches("people", records, COLUMNS)
    with old_database() as old:
        for each in (db, old):
            create_people(each, records)
        for kind in ("loose", "tight"):
            for each in (db, old):
                each.reset((HERE / f"{kind}_keys.sql").read_text())
            seconds, old_seconds = in_turns((db.ingest, steps), (old.ingest, steps))
            db.check_same_entities(old)
            report_rates(f"{kind} fuzzy keys, {records:,} people (F1 {f1_of(db, records):.3f})",
                         records, seconds, "0.1.0", old_seconds, must=3, goal=10)
