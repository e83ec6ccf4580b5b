"""Filling an empty store."""
import tempfile
from dataclasses import dataclass
from functools import cache, partial
from statistics import mean

from harness import (COLUMNS, RECORDS, Session, baseline_database, batches, in_parallel, in_turns,
                     main_database, rows_between, timed)
from old_server import old_database
from results import check, report_memory, report_rates, report_times


@dataclass
class Loaded:
    """A store and a plain table that hold the first `records` rows of `table`."""
    db: Session
    table: str
    records: int
    seconds: float
    plain_seconds: float
    added: int = 0

    def take_rows(self, count):
        """The bounds of some further rows, for the caller to add to the store."""
        self.added += count
        return self.records + self.added - count, self.records + self.added


def load_beside_plain(db, overlap, records=RECORDS):
    table, plain = db.input(overlap, records), Session(db.database)
    db.create_plain(table)
    db.reset()
    steps = batches(table, records)
    seconds = in_turns((db.ingest, steps), (plain.insert_plain, steps))
    db.check_entities(table, records)
    check("the number of plain rows", db.value("SELECT count(*) FROM plain"), records)
    return Loaded(db, table, records, *seconds)


@cache
def reference_store():
    """Loaded for the first measure that asks, and gone once another load empties the store."""
    return load_beside_plain(main_database(), 0.1)


def report_load(overlap, loaded, **target):
    report_rates(f"query form, {overlap:.0%} overlap, {loaded.records:,} in batches",
                 loaded.records, loaded.seconds, "plain", loaded.plain_seconds, **target)


def time_beside_query_form(load, other, turns=20):
    """The seconds of a load, and of one writer who fills the other database in batches."""
    db, table = main_database(), other.input(0.1)
    db.reset()
    other.reset()
    seconds = in_turns(load, (other.ingest, batches(table)), turns=turns)
    db.check_entities(table)
    other.check_entities(table)
    return seconds


def load_beside_query_form(measure, load, turns=20):
    seconds, baseline = time_beside_query_form(load, baseline_database(), turns)
    report_rates(measure, RECORDS, seconds, "query form, one writer", baseline)


def measure_old_batches():
    db = main_database()
    with old_database() as old:
        seconds, old_seconds = time_beside_query_form((db.ingest, batches(db.input(0.1))), old)
    report_rates("query form in batches, against 0.1.0", RECORDS, seconds, "0.1.0", old_seconds,
                 must=1)


def measure_overlap():
    db = main_database()
    for overlap in (0, 0.5):
        report_load(overlap, load_beside_plain(db, overlap))
        db.execute(f"DROP TABLE {db.input(overlap)}")


def measure_json():
    db = main_database()
    for size in (1000, 5000):
        db.create_documents("documents", f"""
            SELECT (seq - 1) / {size}, jsonb_agg(jsonb_build_object(
                'entity_type', 'person', 'perspective', perspective, 'uid', uid,
                'valid_from', valid_from, 'valid_to', valid_to, 'attributes', jsonb_build_object(
                'name', name, 'email', email, 'phone', phone, 'ssn', ssn, 'city', city))
                ORDER BY seq)
            FROM {db.input(0.1)} WHERE seq <= {RECORDS} GROUP BY 1""")
        load_beside_query_form(f"JSON batches of {size:,}", (
            partial(db.ingest_documents, "documents"), range(-(-RECORDS // size))))
        db.execute("DROP TABLE documents")


def measure_writers():
    db = main_database()
    writers = [Session(db.database) for _ in range(2)]

    def write(writer, shared):
        for query in shared:
            writer.execute("SELECT * FROM unirust_ingest_query(%s, 'person')", (query,))

    def ingest(queries):
        shared = iter(queries)
        in_parallel(*(partial(write, writer, shared) for writer in writers))
        db.drain()

    load_beside_query_form("two writers", (ingest, batches(db.input(0.1))), turns=5)


def measure_attached():
    db = main_database()
    table, columns = db.input(0.1), COLUMNS.replace("perspective, ", "")

    def load(before, after):
        db.execute(f"DROP TABLE IF EXISTS source; CREATE TABLE source AS SELECT {columns}"
                   f" FROM {table} LIMIT 0; ALTER TABLE source ADD PRIMARY KEY (uid)")
        db.reset()
        seconds = timed(lambda: (db.execute(before), db.psql(f"\\copy source FROM '{rows.name}'"),
                                 db.execute(after), db.drain()))
        db.check_entities(table)
        return seconds

    with tempfile.NamedTemporaryFile() as rows:
        db.psql(f"\\copy (SELECT {columns} FROM {table} WHERE seq <= {RECORDS}) TO '{rows.name}'")
        apart = load("", "SELECT * FROM unirust_ingest_query('TABLE source', 'person', 'source')")
        attached = load("SELECT unirust_attach_table('source', 'person', 'uid', NULL,"
                        " 'valid_from', 'valid_to')", "SELECT unirust_detach_table('source')")
    db.execute("DROP TABLE source")
    report_times("COPY into an attached table", attached, "COPY, then ingest", apart)


def load_in_one_call(db, records):
    """Returns the seconds, and the most megabytes."""
    table, writer = db.input(0.1, records), Session(db.database)
    db.reset()
    seconds, megabytes = writer.watch_memory(
        lambda: writer.ingest([rows_between(table, 0, records)]))
    db.check_entities(table, records)
    return seconds, megabytes


def measure_one_call():
    db = main_database()
    # A call cannot be cut into turns, so the whole of each is made several times.
    plain_seconds, seconds, megabytes = zip(*(
        (db.time_plain([rows_between(db.input(0.1), 0, RECORDS)]), *load_in_one_call(db, RECORDS))
        for _ in range(3)))
    report_memory(f"{RECORDS:,} rows in one call", max(megabytes), db.allowed_megabytes())
    report_rates("first load in one call", RECORDS, mean(seconds),
                 "plain, in one statement", mean(plain_seconds), must=1.5, goal=2.5)


def measure_snapshot():
    db = main_database()
    table, writer = db.input(0.1), Session(db.database)

    def send(day, city):
        return writer.value(
            "SELECT ARRAY[inserted, updated, unchanged]"
            " FROM unirust_ingest_snapshot(%s, 'person', 'staff', %s)",
            rows_between(table, 0, RECORDS, f"uid, name, email, phone, ssn, {city} AS city"), day)

    db.reset()
    first = timed(lambda: check("the counts", send("2020-01-01", "city"), [RECORDS, 0, 0]))
    seconds, megabytes = writer.watch_memory(lambda: check(
        "the counts", send("2020-01-02", "CASE seq % 100 WHEN 0 THEN 'York' ELSE city END"),
        [0, RECORDS // 100, RECORDS - RECORDS // 100]))
    db.check_entities(table)
    report_times("a snapshot of which 1% changed", seconds, "the first", first, must=0.5)
    report_memory("that snapshot", megabytes, db.allowed_megabytes())


def measure_memory():
    db = main_database()
    _, megabytes = load_in_one_call(db, 10 * RECORDS)
    report_memory(f"{10 * RECORDS:,} rows in one call", megabytes, db.allowed_megabytes())
