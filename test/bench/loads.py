"""Filling an empty store."""
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from harness import (COLUMNS, RECORDS, Session, batches, check, in_turns, report, report_rates,
                     rows_between, timed)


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
    size = f", {records:,} records" if records != RECORDS else ""
    report_rates(f"query form, {overlap:.0%} overlap{size}", seconds[0], "plain", seconds[1],
                 records)
    return Loaded(db, table, records, *seconds)


def load_beside_query_form(db, other, measure, load, turns=20):
    """The baseline fills the store of another database."""
    table = other.input(0.1)
    db.reset()
    other.reset()
    seconds = in_turns(load, (other.ingest, batches(table)), turns=turns)
    db.check_entities(table)
    other.check_entities(table)
    report_rates(measure, seconds[0], "query form, one writer", seconds[1])


def measure_overlap(db, _):
    for overlap in (0, 0.5):
        load_beside_plain(db, overlap)
        db.execute(f"DROP TABLE {db.input(overlap)}")


def measure_json(db, other):
    def ingest(numbers):
        for n in numbers:
            db.execute("SELECT count(*) FROM documents, unirust_ingest(records) WHERE n = %s", (n,))
        db.drain()

    for size in (1000, 5000):
        db.execute(f"""
            CREATE UNLOGGED TABLE documents (n bigint PRIMARY KEY, records jsonb);
            ALTER TABLE documents ALTER records SET STORAGE EXTERNAL;
            INSERT INTO documents SELECT (seq - 1) / {size}, jsonb_agg(jsonb_build_object(
                'entity_type', 'person', 'perspective', perspective, 'uid', uid,
                'valid_from', valid_from, 'valid_to', valid_to, 'attributes', jsonb_build_object(
                'name', name, 'email', email, 'phone', phone, 'ssn', ssn, 'city', city))
                ORDER BY seq)
            FROM {db.input(0.1)} WHERE seq <= {RECORDS} GROUP BY 1""")
        load_beside_query_form(db, other, f"JSON batches of {size:,}",
                               (ingest, range(-(-RECORDS // size))))
        db.execute("DROP TABLE documents")


def measure_writers(db, other):
    writers = [Session(db.database) for _ in range(2)]

    def write(writer, shared):
        for query in shared:
            writer.execute("SELECT * FROM unirust_ingest_query(%s, 'person')", (query,))

    def ingest(queries):
        with ThreadPoolExecutor(len(writers)) as pool:
            list(pool.map(write, writers, [iter(queries)] * len(writers)))
        db.drain()

    load_beside_query_form(db, other, "two writers", (ingest, batches(db.input(0.1))), turns=5)


def measure_attached(db, _):
    table, columns = db.input(0.1), COLUMNS.replace("perspective, ", "")

    def psql(command):
        subprocess.run(["psql", "-Xqc", command, db.database], check=True)

    def load(before, after):
        db.execute(f"DROP TABLE IF EXISTS source; CREATE TABLE source AS SELECT {columns}"
                   f" FROM {table} LIMIT 0; ALTER TABLE source ADD PRIMARY KEY (uid)")
        db.reset()
        seconds = timed(lambda: (db.execute(before), psql(f"\\copy source FROM '{rows.name}'"),
                                 db.execute(after), db.drain()))
        db.check_entities(table)
        return seconds

    with tempfile.NamedTemporaryFile() as rows:
        psql(f"\\copy (SELECT {columns} FROM {table} WHERE seq <= {RECORDS}) TO '{rows.name}'")
        apart = load("", "SELECT * FROM unirust_ingest_query('TABLE source', 'person', 'source')")
        attached = load("SELECT unirust_attach_table('source', 'person', 'uid', NULL,"
                        " 'valid_from', 'valid_to')", "SELECT unirust_detach_table('source')")
    db.execute("DROP TABLE source")
    report("COPY into an attached table", f"{attached:.1f} s", f"COPY, then ingest: {apart:.1f} s",
           f"{attached / apart:.2f} x the time")


def load_in_one_call(db, records):
    table, writer = db.input(0.1, records), Session(db.database)
    db.reset()
    sizes = [writer.private_megabytes()]
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(timed, lambda: writer.ingest([rows_between(table, 0, records)]))
        while not call.done():
            sizes.append(writer.private_megabytes())
            time.sleep(0.02)
    db.check_entities(table, records)
    report(f"private memory, {records:,} rows in one call", f"{max(sizes):.0f} MB at most",
           "", f"{records / call.result():,.0f} records/s")


def measure_memory(db, _):
    load_in_one_call(db, RECORDS)
