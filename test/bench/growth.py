"""Shapes that are quadratic if done naively: large entities, and long chains of matches."""
from functools import partial
from statistics import median

from harness import RECORDS, main_database, timed
from old_server import old_database
from results import check, report, report_times


def measure_growth():
    """Each shape at a quarter of its size, and at all of it."""
    db = main_database()

    def one_entity(count, size, commits, neighbour):
        if neighbour:
            db.execute("""SELECT unirust_ingest('person', 'x', '0', '{"email": "e", "ssn": 2}')""")
        if size == 1:
            db.execute(f"""DO $$ BEGIN FOR i IN 1..{count} LOOP
                PERFORM unirust_ingest('person', 'crm', i::text, '{{"email": "e", "ssn": 1}}');
                SET LOCAL synchronous_commit = off; {'COMMIT;' * commits} END LOOP; END $$""")
        else:
            db.ingest(f"SELECT 'crm' AS perspective, i AS uid, 'e' AS email, 1 AS ssn FROM"
                      f" generate_series({low + 1}, {min(low + size, count)}) i"
                      for low in range(0, count, size))
        return 1 + neighbour

    def chain(count):
        # Links arrive as in a tournament, so that every merge is between equals.
        db.execute(f"""DROP TABLE IF EXISTS links; CREATE TEMP TABLE links AS
            SELECT row_number() OVER (ORDER BY i & -i, i) AS seq, i AS uid, ARRAY[i, i + 1] AS email
            FROM generate_series(1, {count}) i; CREATE INDEX ON links (seq)""")
        db.ingest(f"SELECT 'crm' AS perspective, uid, email FROM links"
                  f" WHERE seq > {low} AND seq <= {low + 1000}" for low in range(0, count, 1000))
        return 1

    def time_shape(name, work, records):
        db.reset()
        return timed(lambda: check(name, work(records), db.count_entities()))

    shapes = [(f"one entity, {how}{', a clashing neighbour' * neighbour}", RECORDS // 25,
               partial(one_entity, size=size, commits=commits, neighbour=neighbour))
              for size, commits, how in ((1000, True, "batches of 1,000"),
                                         (1, True, "one a transaction"),
                                         (1, False, "singly in one transaction"))
              for neighbour in (0, 1)]
    for name, count, work in shapes + [("a chain in the worst order", RECORDS // 10, chain)]:
        seconds = [min(time_shape(name, work, records) for _ in range(2))
                   for records in (count // 4, count)]
        report(name, f"{count:,} in {seconds[1]:.2f} s", f"{count // 4:,} in {seconds[0]:.2f} s",
               f"{seconds[1] / seconds[0]:.1f} x the time")


def measure_descriptors():
    """Records whose different cities all overlap in part: n log n is about 4.7 x the time."""
    db, seconds = main_database(), []
    for count in (1250, 5000):
        db.reset()
        db.ingest([f"""SELECT 'crm' AS perspective, i AS uid, 'e' AS email, i AS city,
                           to_timestamp(i) AS valid_from, to_timestamp(i + {count}) AS valid_to
                    FROM generate_series(1, {count}) i"""])
        seconds.append(timed(lambda: [check("the conflicts and golden values", db.value(
            "SELECT ARRAY[(SELECT count(*) FROM unirust_conflicts),"
            " (SELECT count(*) FROM unirust_golden_values)]"), [1, 3]) for _ in range(20)]) / 20)
    report("conflicts and golden values of one entity",
           f"10,000 descriptors in {seconds[1] * 1000:.0f} ms",
           f"2,500 in {seconds[0] * 1000:.0f} ms", f"{seconds[1] / seconds[0]:.1f} x the time")


def measure_delete():
    """The median of deletes that are each a transaction, in turns with those of 0.1.0."""
    count = RECORDS * 16 // 1000
    uids = range(1, count, max(2, count // 20))

    def time_delete(db, uid):
        return timed(lambda: check("whether the record was deleted", db.value(
            f"SELECT unirust_delete('person', 'crm', '{uid}')"), True))

    def time_until_resolved(db, uid):
        """A delete that leaves its work to the reconciler has not saved it."""
        seconds = time_delete(db, uid)
        return seconds + (timed(db.drain) if db.has_dirty_keys() else 0)

    with old_database() as old:
        both = main_database(), old
        for db in both:
            db.reset()
            db.ingest([f"SELECT 'crm' AS perspective, i AS uid, 'e' AS email"
                       f" FROM generate_series(1, {count}) i"])
        ours, olds = zip(*([time_until_resolved(db, uid) for db in both] for uid in uids))
        for db in both:
            check("the sizes of the entities", db.value(
                "SELECT array_agg(record_count) FROM unirust_entities"), [count - len(uids)])
    main_database().check_sound()
    report_times(f"deleting one record from an entity of {count:,}", median(ours), "0.1.0",
                 median(olds), must=0.1)
