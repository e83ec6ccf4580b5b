"""The workload of security.sql: JSON records whose key values grow crowded with clashes."""
import os
from functools import partial

import psycopg

from harness import (BATCH, RECORDS, Session, baseline_database, in_parallel, in_turns,
                     main_database, new_database, timed, workload_file)
from old_server import old_database
from results import at_most, check, report, report_rates, report_times

# A part is RECORDS rows, and starts a new batch.
BATCHES_IN_PART = -(-RECORDS // BATCH)


def prepare(db, parts=1):
    """Empties the store, sets the rules, and puts the batches into the table `events`."""
    if db.value("SELECT to_regproc('security')") is None:
        db.execute(workload_file("security.sql").read_text())
    db.create_documents("events", f"""
        SELECT (seq - 1) / {RECORDS} * {BATCHES_IN_PART} + (seq - 1) % {RECORDS} / {BATCH},
               jsonb_agg(record ORDER BY seq)
        FROM security({parts * RECORDS}) GROUP BY 1""")
    db.reset("SELECT security_rules()")


def batch_numbers(part=0):
    return range(part * BATCHES_IN_PART, (part + 1) * BATCHES_IN_PART)


def load(db, part=0):
    return partial(db.ingest_documents, "events"), batch_numbers(part)


def check_store(db):
    db.check_records(db.value("""
        SELECT count(*) FROM (
            SELECT DISTINCT entity_type, perspective, uid
            FROM events, jsonb_to_recordset(records)
                AS record (entity_type text, perspective text, uid text)) AS identities"""))
    db.check_sound()


def measure_security():
    db = main_database()
    prepare(db)
    with old_database() as old:
        prepare(old)
        seconds, old_seconds = in_turns(load(db), load(old))
        db.check_same_entities(old)
    report_rates(f"security.sql, the first {RECORDS:,}", RECORDS, seconds, "0.1.0", old_seconds,
                 must=2, goal=4)


def measure_crowding():
    """To take turns with the fourth part, the first is loaded again, on a server of its own."""
    db, empty = main_database(), new_database("first_part", os.environ["UNIRUST_NODE_1"])
    prepare(db, parts=4)
    prepare(empty)
    earlier = [timed(partial(*load(db, part))) for part in range(3)]
    fourth, first = in_turns(load(db, 3), load(empty))
    check_store(db)
    check_store(empty)
    measure = f"security.sql, the fourth {RECORDS:,}"
    report_times(measure, fourth, "the first, in turns", first, must=2, goal=1.2)
    report_times(measure, fourth, "the first, earlier", earlier[0], must=2, goal=1.2)


def measure_security_writers():
    db, alone = main_database(), baseline_database()
    prepare(db)
    prepare(alone)
    writers, deadlocked = [Session(db.database) for _ in range(2)], []

    def write(parity, numbers):
        """A batch that deadlocks is sent again, so that the miss can be reported."""
        for number in numbers[parity::2]:
            while True:
                try:
                    writers[parity].ingest_document("events", number)
                    break
                except psycopg.errors.DeadlockDetected:
                    deadlocked.append(number)

    def ingest(numbers):
        in_parallel(partial(write, 0, numbers), partial(write, 1, numbers))
        db.drain()

    seconds, alone_seconds = in_turns((ingest, batch_numbers()), load(alone),
                                      turns=min(5, -(-BATCHES_IN_PART // 4)))
    # Which version of a record that was sent twice stays depends on the race, so the entities of
    # the two stores may differ.
    check_store(db)
    check("the number of one writer's records", alone.count_records(), db.count_records())
    measure = "security.sql, two writers in alternate batches"
    report_rates(measure, RECORDS, seconds, "one writer", alone_seconds, must=1)
    report(f"{measure}: deadlocks", len(deadlocked), "", "", at_most(len(deadlocked), must=0))
