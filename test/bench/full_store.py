"""Reading and changing the store that the reference load leaves."""
from harness import (COLUMNS, EMAIL, PICK_A_ROW, RECORDS, Session, batches, private_megabytes,
                     timed)
from loads import load_beside_plain, reference_store, report_load
from results import check, report, report_latency, report_rates, report_sizes, report_times


def measure_batches():
    report_load(0.1, reference_store(), must=1, goal=2)


def measure_disk():
    db = reference_store().db
    report_sizes("disk", db.bytes_per_record(), "plain", db.plain_bytes_per_record())


def measure_reads():
    db = reference_store().db
    plain = db.time_plain_lookups()
    lookup = f"unirust_query(jsonb_build_object('email', {EMAIL}), entity_type => 'person')"
    check("a lookup", db.value(f"SELECT count(*) FROM {lookup.replace(':n', '1')}"), 1)
    report_latency("lookup by key", db.pgbench(f"{PICK_A_ROW}SELECT * FROM {lookup}"), plain)
    golden = "unirust_golden(:n::bigint + {}, '2022-06-01')".format(
        db.value("SELECT min(entity_id) - 1 FROM unirust_entities"))
    check("a golden record", db.value(f"SELECT {golden.replace(':n', '1')} ? 'email'"), True)
    report_latency("golden record by id", db.pgbench(f"{PICK_A_ROW}SELECT {golden}"), plain)


def measure_full_reads():
    loaded = reference_store()
    db = loaded.db
    # All rows of a person overlap in time, and only their emails ever differ.
    disputed = db.value(f"""SELECT count(*) FROM (
        SELECT FROM {loaded.table} WHERE seq <= {RECORDS}
        GROUP BY truth HAVING min(email) <> max(email)) AS people""")
    for what, view, column, entities in (
            ("golden record", "unirust_golden_records", "attributes", db.count_entities()),
            ("conflict", "unirust_conflicts", "claims", disputed)):
        rows, found = db.execute(
            f"SELECT count(*), count(DISTINCT entity_id) FROM {view}").fetchone()
        check(f"the number of entities in {view}", found, entities)
        seconds = timed(lambda: check(f"the number of rows in {view}",
                                      db.value(f"SELECT count({column}) FROM {view}"), rows))
        report_times(f"reading every {what}", seconds, "plain", loaded.plain_seconds,
                     must=0.4, goal=0.2)


def measure_views():
    loaded = reference_store()
    reader = Session(loaded.db.database)
    with reader.connection.transaction():
        reader.execute("DECLARE golden CURSOR FOR SELECT entity_id FROM unirust_golden_records")
        sizes, entities = [], set()
        while rows := reader.execute(f"FETCH {loaded.records // 20} FROM golden").fetchall():
            entities.update(rows)
            sizes.append(private_megabytes(reader.pid))
    check("the number of golden entities", len(entities), reader.count_entities())
    report("private memory reading a whole view", f"{max(sizes):.0f} MB at most",
           f"at the start: {sizes[0]:.0f} MB", f"{max(sizes) / sizes[0]:.1f} x the size")


def measure_resend():
    loaded = reference_store()
    db = loaded.db
    before = db.value("SELECT pg_current_xact_id()::text::bigint")
    seconds = timed(lambda: db.ingest(batches(loaded.table)))
    for table in ("record", "entity", "key"):
        check(f"the number of {table} rows written",
              db.value(f"SELECT count(*) FROM unirust_internal.{table}"
                       f" WHERE xmin::text::bigint > {before}"), 0)
    report_rates("the same records again, writing no rows", RECORDS, seconds, "first load",
                 loaded.seconds)


def measure_single():
    loaded = reference_store()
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


def measure_scale():
    small = reference_store()
    small_changes = time_changes(small)
    large = load_beside_plain(small.db, 0.1, 10 * RECORDS)
    report_load(0.1, large)
    ratios = [each.plain_seconds / each.seconds for each in (large, small)]
    report(f"the ratio to plain at {large.records:,}", f"{ratios[0]:.2f}",
           f"at {small.records:,}: {ratios[1]:.2f}", f"{ratios[0] / ratios[1]:.2f} x the ratio")
    for kind, seconds, baseline in zip(("updates", "deletes"), time_changes(large), small_changes):
        report_times(f"1,000 {kind} among {large.records:,}, one a call", seconds,
                     f"among {small.records:,}", baseline)
    large.db.execute("DROP TABLE plain")
