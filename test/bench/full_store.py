"""Reading and changing the store that the reference load leaves."""
from harness import COLUMNS, Session, batches, check, report, report_latency, report_rates, timed


def measure_disk(loaded):
    size = float(loaded.db.value("SELECT sum(bytes) FROM unirust_shards")) / loaded.records
    plain = loaded.db.value("SELECT pg_total_relation_size('plain')") / loaded.records
    report("disk", f"{size:.0f} bytes a record", f"plain: {plain:.0f}",
           f"{size / plain:.2f} x the size")


def measure_reads(loaded):
    db = loaded.db
    db.execute("ANALYZE plain")
    pick = f"\\set n random(1, {loaded.records})\n"
    email = "left(md5('e' || :n), 14) || '@example.com'"
    plain = db.pgbench(f"{pick}SELECT * FROM plain WHERE email = {email}")
    lookup = f"unirust_query(jsonb_build_object('email', {email}), entity_type => 'person')"
    check("a lookup", db.value(f"SELECT count(*) FROM {lookup.replace(':n', '1')}"), 1)
    report_latency("lookup by key", db.pgbench(f"{pick}SELECT * FROM {lookup}"), plain)
    golden = "unirust_golden(:n::bigint + {}, '2022-06-01')".format(
        db.value("SELECT min(entity_id) - 1 FROM unirust_entities"))
    check("a golden record", db.value(f"SELECT {golden.replace(':n', '1')} ? 'email'"), True)
    report_latency("golden record by id", db.pgbench(f"{pick}SELECT {golden}"), plain)


def measure_views(loaded):
    reader = Session(loaded.db.database)
    with reader.connection.transaction():
        reader.execute("DECLARE golden CURSOR FOR SELECT entity_id FROM unirust_golden_records")
        sizes, entities = [], set()
        while rows := reader.execute(f"FETCH {loaded.records // 20} FROM golden").fetchall():
            entities.update(rows)
            sizes.append(reader.private_megabytes())
    check("the number of golden entities", len(entities), reader.count_entities())
    report("private memory reading a whole view", f"{max(sizes):.0f} MB at most",
           f"at the start: {sizes[0]:.0f} MB", f"{max(sizes) / sizes[0]:.1f} x the size")


def measure_resend(loaded):
    db = loaded.db
    before = db.value("SELECT pg_current_xact_id()::text::bigint")
    seconds = timed(lambda: db.ingest(batches(loaded.table)))
    for table in ("record", "entity", "key"):
        check(f"the number of {table} rows written",
              db.value(f"SELECT count(*) FROM unirust_internal.{table}"
                       f" WHERE xmin::text::bigint > {before}"), 0)
    report_rates("the same records again, writing no rows", seconds, "first load", loaded.seconds)


def measure_single(loaded):
    db, step = loaded.db, 2000
    first, last = loaded.take_rows(10 * step)
    start, source = "\\set i :i + 1\n", f"FROM {loaded.table} WHERE seq = :i"
    scripts = {
        "plain": f"{start}INSERT INTO plain SELECT {COLUMNS} {source}",
        "ours": f"{start}SELECT unirust_ingest('person', perspective, uid, jsonb_build_object("
                "'name', name, 'email', email, 'phone', phone, 'ssn', ssn, 'city', city),"
                f" tstzrange(valid_from, valid_to)) {source}"}
    latencies = {name: [] for name in scripts}
    for low in range(first, last, step):
        for name, script in scripts.items():
            latencies[name] += db.pgbench(script, step, low, "-c synchronous_commit=off")
    db.check_entities(loaded.table, last)
    report_latency("one record a transaction", latencies["ours"], latencies["plain"])


def time_changes(loaded):
    """The seconds to update a key value of 1,000 records, and then to delete them."""
    db = loaded.db
    updates = timed(lambda: check("the number updated", db.value(
        "SELECT count(unirust_ingest('person', perspective, uid, jsonb_build_object("
        f"'email', 'new-' || uid), mode => 'amend')) FROM {loaded.table} WHERE seq <= 1000"), 1000))
    check("the number of new values", db.value(
        f"SELECT count(*) FROM {loaded.table}, unirust_query(jsonb_build_object("
        "'email', 'new-' || uid), entity_type => 'person') WHERE seq <= 1000"), 1000)
    return updates, timed(lambda: check("the number deleted", db.value(
        "SELECT count(*) FILTER (WHERE unirust_delete('person', perspective, uid))"
        f" FROM {loaded.table} WHERE seq <= 1000"), 1000))
