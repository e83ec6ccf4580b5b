"""Golden tables, and the audit."""
import time

from harness import (EMAIL, PICK_A_ROW, RECORDS, RULES, batches, baseline_database, in_turns,
                     main_database, timed)
from loads import load_beside_plain, time_beside_query_form
from results import check, report, report_latency, report_rates, report_times

CREATE = """SELECT unirust_create_golden_table('people', 'person', '{name, email, city}');
            CREATE INDEX ON people (email)"""


def check_golden_table(db):
    db.execute("SELECT unirust_reconcile()")
    check("the rows that the golden table lacks, and has too many", db.execute(
        "SELECT * FROM unirust_internal.check_golden_table('people'::regclass, true)").fetchone(),
        (0, 0))


def time_lag(db, uid):
    """The milliseconds from a commit until the worker has put its record in the table."""
    def wait():
        while not db.value("SELECT EXISTS (SELECT FROM people WHERE email = %s)", uid):
            time.sleep(0.001)

    db.execute("SELECT unirust_ingest('person', 'lag', %s, jsonb_build_object('email', %s::text))",
               [uid, uid])
    return 1000 * timed(wait)


def report_lag(what, lags):
    lags.sort()
    report(f"lag of a golden table, {what}",
           f"p50 {lags[len(lags) // 2]:.0f} ms, at most {lags[-1]:.0f} ms", "", "")


def measure_golden_table():
    loaded = load_beside_plain(main_database(), 0.1)
    db = loaded.db
    report_times("making a golden table", timed(lambda: db.execute(CREATE)), "the load",
                 loaded.seconds)
    lookup = f"SELECT * FROM people WHERE email = {EMAIL}"
    check("a lookup", db.value(
        f"SELECT count(DISTINCT entity_id) FROM ({lookup.replace(':n', '1')}) AS found"), 1)
    report_latency("lookup by value in a golden table", db.pgbench(PICK_A_ROW + lookup),
                   db.time_plain_lookups(), must=1.5)
    report_lag("with the worker running", [time_lag(db, f"busy{n}") for n in range(200)])
    lags = []
    for n in range(5):
        while db.value("SELECT count(pid) FROM unirust_workers"):
            time.sleep(0.1)
        lags.append(time_lag(db, f"idle{n}"))
    report_lag("with a worker to start", lags)
    check_golden_table(db)
    db.execute("DROP TABLE people")


def measure_golden_ingest():
    db = main_database()
    db.execute(CREATE)

    def ingest(queries):
        db.ingest(queries)
        db.execute("SELECT unirust_reconcile()")

    seconds, baseline = time_beside_query_form((ingest, batches(db.input(0.1))),
                                               baseline_database())
    check_golden_table(db)
    db.execute("DROP TABLE people")
    report_rates("query form, until a golden table is current", RECORDS, seconds, "without one",
                 baseline)


def measure_audit():
    db, other = main_database(), baseline_database()
    db.reset(f"{RULES}; SELECT unirust_set_audit('1 day')")
    other.reset()
    table = db.input(0.1)
    seconds, baseline = in_turns((db.ingest, batches(table)),
                                 (other.ingest, batches(other.input(0.1))))
    db.check_entities(table)
    check("the entities made less those merged, by the history", db.value(
        "SELECT count(*) FILTER (WHERE kind = 'made') - count(*) FILTER (WHERE kind = 'merged')"
        " FROM unirust_history"), db.count_entities())
    report_rates("query form with audit on", RECORDS, seconds, "audit off", baseline)
    size = db.value("SELECT sum(pg_total_relation_size('unirust_internal.' || name))::float8"
                    " FROM unnest('{history,past_record,past_redirect,audit_commit}'::text[]) name")
    report("disk for that audit", f"{size / RECORDS:,.0f} bytes a record",
           f"the store: {db.bytes_per_record():,.0f}", "")
    db.execute("SELECT unirust_set_audit(NULL)")
