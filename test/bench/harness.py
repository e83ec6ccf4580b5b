"""What the measures share: databases to load, and ways to time them."""
import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

import psycopg

from results import check

HERE = Path(__file__).parent
RECORDS = int(os.environ.get("RECORDS") or 1_000_000)
BATCH = 5000
# Rows of the input after those that are loaded, for the measures that add a few.
SPARE_ROWS = 35_000
COLUMNS = "perspective, uid, valid_from, valid_to, name, email, phone, ssn, city"
RULES = """SELECT unirust_add_key('email', '{email}');
           SELECT unirust_add_key('name_phone', '{name,phone}');
           SELECT unirust_add_strong_identifier('ssn')"""
# For pgbench: the email of the reference row :n.
EMAIL = "left(md5('e' || :n), 14) || '@example.com'"
PICK_A_ROW = f"\\set n random(1, {RECORDS})\n"


class Unavailable(Exception):
    """Something that a measure needs is not on this machine."""


def workload_file(name):
    path = Path(os.environ["WORKLOADS"], name)
    if not path.exists():
        raise Unavailable(f"there is no {path}; WORKLOADS names its folder")
    return path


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


def in_parallel(*works):
    with ThreadPoolExecutor(len(works)) as pool:
        for running in [pool.submit(work) for work in works]:
            running.result()


def private_megabytes(pid):
    try:
        status = Path(f"/proc/{pid}/status").read_text()
        return int(status.split("RssAnon:")[1].split()[0]) / 1024
    except (OSError, IndexError):
        return 0  # A parallel worker may exit at any moment.


def rows_between(table, low, high, columns=COLUMNS):
    return f"SELECT {columns} FROM {table} WHERE seq > {low} AND seq <= {high}"


def batches(table, records=RECORDS, columns=COLUMNS, after=0):
    return [rows_between(table, low, min(low + BATCH, records), columns)
            for low in range(after, records, BATCH)]


def new_database(name, host=None):
    with psycopg.connect(host=host, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
    session = Session(name, host)
    session.execute("CREATE EXTENSION unirust")
    session.execute((HERE / "workload.sql").read_text())
    return session


@cache
def main_database():
    return new_database("bench")


@cache
def baseline_database():
    """For a baseline that fills a store of its own."""
    return new_database("baseline")


class Session:
    def __init__(self, database, host=None):
        self.database = database
        self.connection = psycopg.connect(dbname=database, host=host, autocommit=True,
                                          options="-c client_min_messages=warning")
        self.pid = self.connection.info.backend_pid
        self.execute = self.connection.execute

    def value(self, sql, *arguments):
        return self.execute(sql, arguments or None).fetchone()[0]

    def psql(self, command):
        subprocess.run(["psql", "-Xqc", command, "-h", self.connection.info.host, self.database],
                       check=True)

    def watch_memory(self, work):
        """The seconds that work takes, and the most megabytes of this backend and its workers."""
        watcher, most = Session(self.database), private_megabytes(self.pid)
        with ThreadPoolExecutor(1) as pool, watcher.connection:
            call = pool.submit(timed, work)
            while not call.done():
                workers = watcher.value("SELECT ARRAY(SELECT pid FROM pg_stat_activity"
                                        " WHERE leader_pid = %s)", self.pid)
                most = max(most, sum(map(private_megabytes, [self.pid, *workers])))
                time.sleep(0.05)
        return call.result(), most

    def allowed_megabytes(self):
        return 256 + self.value(
            "SELECT pg_size_bytes(current_setting('maintenance_work_mem'))") / 2**20

    def bytes_per_record(self):
        return float(self.value("SELECT sum(bytes) / sum(records) FROM unirust_shards"))

    def input(self, overlap, records=RECORDS):
        table = f"input_{records}_{round(overlap * 100)}"
        if self.value("SELECT to_regclass(%s)", table) is None:
            self.execute(f"CREATE UNLOGGED TABLE {table} AS"
                         f" SELECT * FROM workload({records + SPARE_ROWS}, {overlap}) ORDER BY seq")
            self.execute(f"CREATE INDEX ON {table} (seq)")
            self.execute(f"VACUUM ANALYZE {table}")
        return table

    def reset(self, rules=RULES):
        self.execute(f"SELECT unirust_reset(true); {rules}")
        self.execute("CHECKPOINT")

    def has_dirty_keys(self):
        return self.value("SELECT EXISTS (SELECT FROM unirust_internal.dirty)")

    def drain(self):
        while self.has_dirty_keys():
            self.execute("SELECT unirust_reconcile()")

    def ingest(self, queries):
        for query in queries:
            self.execute("SELECT * FROM unirust_ingest_query(%s, 'person')", (query,))
        self.drain()

    def create_documents(self, table, query):
        """The query gives the number of each batch, and its records as a JSON array."""
        self.execute(f"""DROP TABLE IF EXISTS {table};
                         CREATE UNLOGGED TABLE {table} (n bigint PRIMARY KEY, records jsonb);
                         ALTER TABLE {table} ALTER records SET STORAGE EXTERNAL;
                         INSERT INTO {table} {query}""")

    def ingest_document(self, table, number):
        self.execute(f"SELECT count(*) FROM {table}, unirust_ingest(records) WHERE n = {number}")

    def ingest_documents(self, table, numbers):
        for number in numbers:
            self.ingest_document(table, number)
        self.drain()

    def count_records(self):
        return self.value("SELECT count(*) FROM unirust_records")

    def count_entities(self):
        return self.value("SELECT count(*) FROM unirust_entities")

    def count_people(self, table, records=RECORDS):
        return self.value(f"SELECT count(DISTINCT truth) FROM {table} WHERE seq <= {records}")

    def check_records(self, records):
        check("the number of records", self.count_records(), records)

    def check_entities(self, table, records=RECORDS):
        self.check_records(records)
        check("the number of entities", self.count_entities(), self.count_people(table, records))

    def check_sound(self):
        check("what unirust_verify finds",
              self.execute("SELECT * FROM unirust_verify() LIMIT 3").fetchall(), [])

    def check_same_entities(self, other):
        """Ids may differ, so an entity is known by a sum over the identities of its records."""
        grouping = """
            SELECT ARRAY[count(*), sum(hashtextextended(members::text, 0))] FROM (
                SELECT sum(hashtextextended((entity_type, perspective, uid)::text, 0)) AS members
                FROM unirust_records GROUP BY entity_id) AS entities"""
        check("the number and hash of the entities", self.value(grouping), other.value(grouping))

    def create_plain(self, table):
        self.execute(f"""DROP TABLE IF EXISTS plain;
                         CREATE TABLE plain AS SELECT {COLUMNS} FROM {table} LIMIT 0;
                         CREATE INDEX ON plain (perspective, uid);
                         CREATE INDEX ON plain (email);
                         CREATE INDEX ON plain (name, phone) WHERE phone IS NOT NULL""")

    def insert_plain(self, queries):
        for query in queries:
            self.execute(f"INSERT INTO plain {query}")

    def time_plain(self, queries=None):
        """The seconds to fill the plain table with the reference rows, by default in batches."""
        table = self.input(0.1)
        self.create_plain(table)
        self.execute("CHECKPOINT")
        seconds = timed(lambda: self.insert_plain(queries or batches(table)))
        check("the number of plain rows", self.value("SELECT count(*) FROM plain"), RECORDS)
        return seconds

    def time_plain_lookups(self):
        self.execute("ANALYZE plain")
        return self.pgbench(f"{PICK_A_ROW}SELECT * FROM plain WHERE email = {EMAIL}")

    def plain_bytes_per_record(self):
        return self.value("SELECT pg_total_relation_size('plain') / count(*)::float8 FROM plain")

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
