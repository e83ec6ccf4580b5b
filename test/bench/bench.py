"""Measures unirust against plain SQL in one run, checks each answer, and prints a table.

RECORDS sets the size (default 1,000,000). ONLY picks measures by name, with commas.
"""
import os
import subprocess
import tempfile
import time
from pathlib import Path

import psycopg

RECORDS = int(os.environ.get("RECORDS") or 1_000_000)
BATCH = 5000
COLUMNS = "perspective, uid, valid_from, valid_to, name, email, phone, ssn, city"
db = psycopg.connect(autocommit=True)


def value(sql, *arguments):
    return db.execute(sql, arguments or None).fetchone()[0]


def report(measure, ours, baseline, ratio):
    print(f"| {measure} | {ours} | {baseline} | {ratio} |", flush=True)


def check(what, found, expected):
    if found != expected:
        raise SystemExit(f"wrong answer: {what} is {found}, not {expected}")


def timed(work):
    db.execute("CHECKPOINT")
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def make_input(overlap):
    table = f"input_{round(overlap * 100)}"
    if value("SELECT to_regclass(%s)", table) is None:
        db.execute(f"CREATE UNLOGGED TABLE {table} AS"
                   f" SELECT * FROM workload({RECORDS}, {overlap}) ORDER BY seq")
        db.execute(f"CREATE INDEX ON {table} (seq)")
        db.execute(f"VACUUM ANALYZE {table}")
    return table


def batches(table, size=BATCH):
    return [f"SELECT {COLUMNS} FROM {table} WHERE seq > {low} AND seq <= {low + size}"
            for low in range(0, RECORDS, size)]


def reset():
    db.execute("""SELECT unirust_reset(true);
                  SELECT unirust_add_key('email', '{email}');
                  SELECT unirust_add_key('name_phone', '{name,phone}');
                  SELECT unirust_add_strong_identifier('ssn')""")


def drain():
    while value("SELECT count(*) FROM unirust_internal.dirty"):
        db.execute("SELECT unirust_reconcile()")


def check_entities(table):
    check("the number of entities", value("SELECT count(*) FROM unirust_entities"),
          value(f"SELECT count(DISTINCT truth) FROM {table}"))


def create_plain(table):
    db.execute(f"""DROP TABLE IF EXISTS plain;
                   CREATE TABLE plain AS SELECT {COLUMNS} FROM {table} LIMIT 0;
                   CREATE INDEX ON plain (perspective, uid);
                   CREATE INDEX ON plain (email);
                   CREATE INDEX ON plain (name, phone) WHERE phone IS NOT NULL""")


def load_plain(table):
    create_plain(table)
    seconds = timed(lambda: [db.execute(f"INSERT INTO plain {query}") for query in batches(table)])
    check("the number of plain rows", value("SELECT count(*) FROM plain"), RECORDS)
    return seconds


def ingest(queries):
    for query in queries:
        db.execute("SELECT * FROM unirust_ingest_query(%s, 'person')", (query,))


def load(table, work=None):
    reset()
    seconds = timed(lambda: ((work or (lambda: ingest(batches(table))))(), drain()))
    check_entities(table)
    return seconds


def report_rates(measure, seconds, baseline_name, baseline_seconds):
    report(measure, f"{RECORDS / seconds:,.0f} records/s",
           f"{baseline_name}: {RECORDS / baseline_seconds:,.0f}/s",
           f"{baseline_seconds / seconds:.2f} x the rate")


def pgbench(script, clients=1, transactions=5000, options=""):
    """Returns the seconds that the run took, and its sorted latencies in milliseconds."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "script").write_text(script)
        start = time.perf_counter()
        subprocess.run(["pgbench", "-n", "-M", "prepared", "-f", "script", "-l", "-D", "i=0",
                        f"-c{clients}", f"-j{clients}", f"-t{transactions}"],
                       cwd=folder, check=True, stdout=subprocess.DEVNULL,
                       env=dict(os.environ, PGOPTIONS=options))
        seconds = time.perf_counter() - start
        return seconds, sorted(int(line.split()[2]) / 1000 for log in Path(folder).glob("*log*")
                               for line in log.read_text().splitlines())


def report_latency(measure, ours, plain):
    def middle(latencies):
        return latencies[len(latencies) // 2]

    report(measure, f"p50 {middle(ours):.3f} ms, p99 {ours[len(ours) * 99 // 100]:.3f} ms",
           f"plain: p50 {middle(plain):.3f} ms", f"{middle(ours) / middle(plain):.1f} x the time")


def measure_ingest():
    """The reference load. The measures up to `changes` use the store that it leaves."""
    table = make_input(0.1)
    plain = load_plain(table)
    seconds = load(table)
    report_rates("query form, 10% overlap", seconds, "plain", plain)
    size = value("SELECT sum(bytes) FROM unirust_shards") / RECORDS
    plain_size = value("SELECT pg_total_relation_size('plain')") / RECORDS
    report("disk", f"{size:.0f} bytes a record", f"plain: {plain_size:.0f}",
           f"{float(size) / plain_size:.2f} x the size")
    return seconds


def measure_reads(_):
    db.execute("ANALYZE plain")
    pick = f"\\set n random(1, {RECORDS})\n"
    email = "left(md5('e' || :n), 14) || '@example.com'"
    plain = pgbench(f"{pick}SELECT * FROM plain WHERE email = {email}")[1]
    lookup = f"unirust_query(jsonb_build_object('email', {email}), entity_type => 'person')"
    check("a lookup", value(f"SELECT count(*) FROM {lookup.replace(':n', '1')}"), 1)
    report_latency("lookup by key", pgbench(f"{pick}SELECT * FROM {lookup}")[1], plain)
    golden = "unirust_golden(:n::bigint + {}, '2022-06-01')".format(
        value("SELECT min(entity_id) - 1 FROM unirust_entities"))
    check("a golden record", value(f"SELECT {golden.replace(':n', '1')} ? 'email'"), True)
    report_latency("golden record by id", pgbench(f"{pick}SELECT {golden}")[1], plain)


def measure_views(_):
    with psycopg.connect(autocommit=True) as reader:
        def private_megabytes():
            status = Path(f"/proc/{reader.info.backend_pid}/status").read_text()
            return int(status.split("RssAnon:")[1].split()[0]) / 1024

        with reader.transaction():
            reader.execute("DECLARE golden CURSOR FOR SELECT entity_id FROM unirust_golden_records")
            sizes, entities = [], set()
            while rows := reader.execute(f"FETCH {RECORDS // 20} FROM golden").fetchall():
                entities.update(rows)
                sizes.append(private_megabytes())
    check("the number of golden entities", len(entities),
          value("SELECT count(*) FROM unirust_entities"))
    report("private memory reading a whole view", f"{max(sizes):.0f} MB at most",
           f"at the start: {sizes[0]:.0f} MB", f"{max(sizes) / sizes[0]:.1f} x the size")


def measure_descriptors(_):
    """Records whose different cities all overlap in part: n log n is about 4.7 x the time."""
    seconds = []
    for count in (1250, 5000):
        reset()
        ingest([f"""SELECT 'crm' AS perspective, i AS uid, 'e' AS email, i AS city,
                           to_timestamp(i) AS valid_from, to_timestamp(i + {count}) AS valid_to
                    FROM generate_series(1, {count}) i"""])
        seconds.append(timed(lambda: [check("the conflicts and golden values", value(
            "SELECT ARRAY[(SELECT count(*) FROM unirust_conflicts),"
            " (SELECT count(*) FROM unirust_golden_values)]"), [1, 3]) for _ in range(20)]) / 20)
    report("conflicts and golden values of one entity",
           f"10,000 descriptors in {seconds[1] * 1000:.0f} ms",
           f"2,500 in {seconds[0] * 1000:.0f} ms", f"{seconds[1] / seconds[0]:.1f} x the time")


def measure_changes(load_seconds):
    before = value("SELECT pg_current_xact_id()::text::bigint")
    seconds = timed(lambda: ingest(batches(make_input(0.1))))
    for table in ("record", "entity", "key"):
        check(f"the number of {table} rows written",
              value(f"SELECT count(*) FROM unirust_internal.{table}"
                    f" WHERE xmin::text::bigint > {before}"), 0)
    report_rates("the same records again, writing no rows", seconds, "first load", load_seconds)

    def deletes():
        check("the number deleted", value(
            "SELECT count(*) FROM input_10 WHERE seq <= 1000"
            " AND unirust_delete('person', perspective, uid)"), 1000)

    seconds = timed(deletes)
    report("1,000 deletes, one a call", f"{seconds * 1000:.0f} ms", f"load: {load_seconds:.1f} s",
           f"{seconds / load_seconds:.3f} x the time")


def measure_overlap(_):
    for overlap in (0, 0.5):
        table = make_input(overlap)
        report_rates(f"query form, {overlap:.0%} overlap", load(table), "plain", load_plain(table))


def measure_json(load_seconds):
    table = make_input(0.1)
    for size in (1000, 5000):
        db.execute(f"""DROP TABLE IF EXISTS documents;
            CREATE UNLOGGED TABLE documents (n bigint PRIMARY KEY, records jsonb);
            ALTER TABLE documents ALTER records SET STORAGE EXTERNAL;
            INSERT INTO documents SELECT (seq - 1) / {size}, jsonb_agg(jsonb_build_object(
                'entity_type', 'person', 'perspective', perspective, 'uid', uid,
                'valid_from', valid_from, 'valid_to', valid_to, 'attributes', jsonb_build_object(
                'name', name, 'email', email, 'phone', phone, 'ssn', ssn, 'city', city)))
            FROM {table} GROUP BY 1""")
        seconds = load(table, lambda: [
            db.execute("SELECT count(*) FROM documents, unirust_ingest(records) WHERE n = %s", (n,))
            for n in range(-(-RECORDS // size))])
        report_rates(f"JSON batches of {size:,}", seconds, "query form", load_seconds)


def measure_writers(load_seconds):
    table = make_input(0.1)
    script = (f"\\set low (2 * :i + :client_id) * {BATCH}\n\\set i :i + 1\n"
              f"SELECT * FROM unirust_ingest_query(format('SELECT {COLUMNS} FROM {table} WHERE"
              f" seq > %s AND seq <= %s', :low::int, :low::int + {BATCH}), 'person')")
    seconds = load(table, lambda: pgbench(script, 2, -(-RECORDS // (2 * BATCH))))
    report_rates("two writers", seconds, "one writer", load_seconds)


def measure_single(_):
    create_plain(make_input(0.1))
    reset()
    step = "\\set i :i + 1\n"
    options = "-c synchronous_commit=off"
    plain = pgbench(step + "INSERT INTO plain (perspective, uid, name, email, phone, ssn) VALUES"
                    " ('crm', :i::text, md5(:i::text), md5(:i::text), :i::text, :i::text)",
                    options=options)[1]
    ours = pgbench(step + "SELECT unirust_ingest('person', 'crm', :i::text, jsonb_build_object("
                   "'name', md5(:i::text), 'email', md5(:i::text), 'phone', :i::text,"
                   " 'ssn', :i::text))", options=options)[1]
    check("the number of entities", value("SELECT count(*) FROM unirust_entities"), len(ours))
    report_latency("one record a transaction", ours, plain)


def measure_growth(_):
    """Each shape at a quarter of its size and at all of it: linear is 4 x the time."""
    def one_entity(count, size, neighbour):
        if neighbour:
            db.execute("""SELECT unirust_ingest('person', 'x', '0', '{"email": "e", "ssn": 2}')""")
        if size == 1:
            db.execute("SELECT count(unirust_ingest('person', 'crm', i::text,"
                       f""" '{{"email": "e", "ssn": 1}}')) FROM generate_series(1, {count}) i""")
        else:
            ingest(f"SELECT 'crm' AS perspective, i AS uid, 'e' AS email, 1 AS ssn FROM"
                   f" generate_series({low + 1}, {min(low + size, count)}) i"
                   for low in range(0, count, size))
        return 1 + neighbour

    def chain(count):
        # Links arrive as in a tournament, so that every merge is between equals.
        db.execute(f"""DROP TABLE IF EXISTS links; CREATE TEMP TABLE links AS
            SELECT row_number() OVER (ORDER BY i & -i, i) AS seq, i AS uid, ARRAY[i, i + 1] AS email
            FROM generate_series(1, {count}) i; CREATE INDEX ON links (seq)""")
        ingest(f"SELECT 'crm' AS perspective, uid, email FROM links"
               f" WHERE seq > {low} AND seq <= {low + 1000}" for low in range(0, count, 1000))
        return 1

    shapes = [(f"one entity, {how}{', a clashing neighbour' * neighbour}", RECORDS // 25,
               lambda count, size=size, neighbour=neighbour: one_entity(count, size, neighbour))
              for size, how in ((1000, "batches of 1,000"), (1, "singly")) for neighbour in (0, 1)]
    for name, count, work in shapes + [("a chain in the worst order", RECORDS // 10, chain)]:
        seconds = []
        for records in (count // 4, count):
            reset()
            seconds.append(timed(lambda: check(
                name, work(records), value("SELECT count(*) FROM unirust_entities"))))
        report(name, f"{count:,} in {seconds[1]:.2f} s", f"{count // 4:,} in {seconds[0]:.2f} s",
               f"{seconds[1] / seconds[0]:.1f} x the time")


def measure_attached(_):
    table = make_input(0.1)
    columns = COLUMNS.replace("perspective, ", "")
    with tempfile.NamedTemporaryFile() as rows:
        def psql(command):
            subprocess.run(["psql", "-Xqc", command], check=True)

        def fresh_source():
            db.execute(f"DROP TABLE IF EXISTS source; CREATE TABLE source AS"
                       f" SELECT {columns} FROM {table} LIMIT 0;"
                       " ALTER TABLE source ADD PRIMARY KEY (uid)")

        psql(f"\\copy (SELECT {columns} FROM {table}) TO '{rows.name}'")
        copy = f"\\copy source FROM '{rows.name}'"
        fresh_source()
        apart = load(table, lambda: (psql(copy), db.execute(
            "SELECT * FROM unirust_ingest_query('TABLE source', 'person', 'source')")))
        fresh_source()
        attached = load(table, lambda: (db.execute(
            "SELECT unirust_attach_table('source', 'person', 'uid', NULL, 'valid_from', 'valid_to')"
        ), psql(copy)))
        db.execute("SELECT unirust_detach_table('source')")
    report("COPY into an attached table", f"{attached:.1f} s", f"COPY, then ingest: {apart:.1f} s",
           f"{attached / apart:.2f} x the time")


MEASURES = [measure_reads, measure_views, measure_changes, measure_overlap, measure_json,
            measure_writers, measure_single, measure_growth, measure_descriptors, measure_attached]


def main():
    only = (os.environ.get("ONLY") or "").split(",")
    db.execute("SET client_min_messages = warning; CREATE EXTENSION IF NOT EXISTS unirust")
    db.execute(Path(__file__).with_name("workload.sql").read_text())
    print(f"| measure ({RECORDS:,} records) | unirust | baseline | ratio |\n|---|---|---|---|")
    load_seconds = measure_ingest()
    for measure in MEASURES:
        if only == [""] or measure.__name__.removeprefix("measure_") in only:
            measure(load_seconds)


main()
