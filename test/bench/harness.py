"""What the measures share: a database to load, ways to time it, and the table's rows."""
import os
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import psycopg

RECORDS = int(os.environ.get("RECORDS") or 1_000_000)
BATCH = 5000
# Rows of the input after those that are loaded, for the measures that add a few.
SPARE_ROWS = 35_000
COLUMNS = "perspective, uid, valid_from, valid_to, name, email, phone, ssn, city"


def report(measure, ours, baseline, ratio):
    print(f"| {measure} | {ours} | {baseline} | {ratio} |", flush=True)


def report_rates(measure, seconds, baseline_name, baseline_seconds, records=RECORDS):
    report(measure, f"{records / seconds:,.0f} records/s",
           f"{baseline_name}: {records / baseline_seconds:,.0f}/s",
           f"{baseline_seconds / seconds:.2f} x the rate")


def report_latency(measure, ours, plain):
    def percentile(latencies, rank):
        return sorted(latencies)[len(latencies) * rank // 100]

    report(measure, f"p50 {percentile(ours, 50):.3f} ms, p99 {percentile(ours, 99):.3f} ms",
           f"plain: p50 {percentile(plain, 50):.3f} ms",
           f"{percentile(ours, 50) / percentile(plain, 50):.1f} x the time")


def check(what, found, expected):
    if found != expected:
        raise SystemExit(f"wrong answer: {what} is {found}, not {expected}")


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(*loads, turns=20):
    """Times loads that take turns, so that a machine whose speed drifts treats them alike.

    A load is a function to run some of its steps, and all of its steps.
    """
    seconds = [0.0] * len(loads)
    for turn in range(turns):
        for which, (run, steps) in enumerate(loads):
            share = steps[len(steps) * turn // turns:len(steps) * (turn + 1) // turns]
            seconds[which] += timed(partial(run, share))
    return seconds


def rows_between(table, low, high):
    return f"SELECT {COLUMNS} FROM {table} WHERE seq > {low} AND seq <= {high}"


def batches(table, records=RECORDS):
    return [rows_between(table, low, min(low + BATCH, records)) for low in range(0, records, BATCH)]


class Session:
    def __init__(self, database):
        self.database = database
        self.connection = psycopg.connect(dbname=database, autocommit=True,
                                          options="-c client_min_messages=warning")
        self.execute = self.connection.execute

    @classmethod
    def in_new_database(cls, database):
        with psycopg.connect(autocommit=True) as admin:
            admin.execute(f"CREATE DATABASE {database}")
        session = cls(database)
        session.execute("CREATE EXTENSION unirust")
        session.execute(Path(__file__).with_name("workload.sql").read_text())
        return session

    def value(self, sql, *arguments):
        return self.execute(sql, arguments or None).fetchone()[0]

    def private_megabytes(self):
        status = Path(f"/proc/{self.connection.info.backend_pid}/status").read_text()
        return int(status.split("RssAnon:")[1].split()[0]) / 1024

    def input(self, overlap, records=RECORDS):
        table = f"input_{records}_{round(overlap * 100)}"
        if self.value("SELECT to_regclass(%s)", table) is None:
            self.execute(f"CREATE UNLOGGED TABLE {table} AS"
                         f" SELECT * FROM workload({records + SPARE_ROWS}, {overlap}) ORDER BY seq")
            self.execute(f"CREATE INDEX ON {table} (seq)")
            self.execute(f"VACUUM ANALYZE {table}")
        return table

    def reset(self):
        self.execute("""SELECT unirust_reset(true);
                        SELECT unirust_add_key('email', '{email}');
                        SELECT unirust_add_key('name_phone', '{name,phone}');
                        SELECT unirust_add_strong_identifier('ssn')""")
        self.execute("CHECKPOINT")

    def drain(self):
        while self.value("SELECT count(*) FROM unirust_internal.dirty"):
            self.execute("SELECT unirust_reconcile()")

    def ingest(self, queries):
        for query in queries:
            self.execute("SELECT * FROM unirust_ingest_query(%s, 'person')", (query,))
        self.drain()

    def count_entities(self):
        return self.value("SELECT count(*) FROM unirust_entities")

    def count_people(self, table, records=RECORDS):
        return self.value(f"SELECT count(DISTINCT truth) FROM {table} WHERE seq <= {records}")

    def check_entities(self, table, records=RECORDS):
        check("the number of records", self.value("SELECT count(*) FROM unirust_records"), records)
        check("the number of entities", self.count_entities(), self.count_people(table, records))

    def create_plain(self, table):
        self.execute(f"""DROP TABLE IF EXISTS plain;
                         CREATE TABLE plain AS SELECT {COLUMNS} FROM {table} LIMIT 0;
                         CREATE INDEX ON plain (perspective, uid);
                         CREATE INDEX ON plain (email);
                         CREATE INDEX ON plain (name, phone) WHERE phone IS NOT NULL""")

    def insert_plain(self, queries):
        for query in queries:
            self.execute(f"INSERT INTO plain {query}")

    def pgbench(self, script, transactions=5000, first=0, options=""):
        """Returns the latencies in milliseconds. The variable i starts at `first`."""
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "script").write_text(f"{script};\n")
            subprocess.run(["pgbench", "-n", "-M", "prepared", "-f", "script", "-l",
                            "-D", f"i={first}", f"-t{transactions}", self.database],
                           cwd=folder, check=True, stdout=subprocess.DEVNULL,
                           env=dict(os.environ, PGOPTIONS=options))
            return [int(line.split()[2]) / 1000 for log in Path(folder).glob("*log*")
                    for line in log.read_text().splitlines()]
