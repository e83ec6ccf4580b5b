"""What the router costs, and what a second node gains. All the servers share this machine."""
import os
from functools import cache, partial
from statistics import median

from harness import (BATCH, HERE, RECORDS, RULES, Session, Unavailable, baseline_database,
                     batches, in_turns, main_database, new_database, timed)
from results import check, report, report_rates

ATTRIBUTES = ("jsonb_build_object('name', name, 'email', email, 'phone', phone, 'ssn', ssn,"
              " 'city', city)")


class Router(Session):
    def reset(self, rules=RULES):
        """It takes one write a statement."""
        for statement in ("SELECT unirust_reset(true)", *rules.split(";")):
            self.execute(statement)

    def drain(self):
        self.execute("SELECT unirust_reconcile()")

    def move(self, entity_type, node):
        self.execute("SELECT unirust_move(%s, %s)", (entity_type, node))

    def count_by_node(self):
        return self.value("SELECT array_agg(records ORDER BY number) FROM unirust_nodes")


@cache
def router(name, nodes):
    if not main_database().value(
            "SELECT count(*) FROM pg_available_extensions WHERE name = 'plproxy'"):
        raise Unavailable("this server lacks PL/Proxy")
    main_database().execute(f"CREATE DATABASE {name}")
    db = Router(name)
    db.execute("CREATE EXTENSION unirust_router CASCADE")
    db.execute((HERE / "workload.sql").read_text())
    for number in range(1, nodes + 1):
        host = os.environ[f"UNIRUST_NODE_{number}"]
        new_database(name, host).connection.close()
        db.execute("SELECT unirust_add_node(%s, %s)",
                   (f"node{number}", f"host={host} dbname={name}"))
    return db


def json_load(db, entity_type):
    """A load for in_turns(). The entity type is an expression on a row of the input."""
    db.reset()
    db.create_documents("documents", f"""
        SELECT (seq - 1) / {BATCH}, jsonb_agg(jsonb_build_object(
                   'entity_type', {entity_type}, 'perspective', perspective, 'uid', uid,
                   'valid_from', valid_from, 'valid_to', valid_to, 'attributes', {ATTRIBUTES})
                   ORDER BY seq)
        FROM {db.input(0.1)} WHERE seq <= {RECORDS} GROUP BY 1""")
    return partial(db.ingest_documents, "documents"), range(-(-RECORDS // BATCH))


def query_load(db):
    db.reset()
    return db.ingest, batches(db.input(0.1))


def compare_loads(measure, load, db, other_name, other):
    seconds, other_seconds = in_turns(load(db), load(other))
    db.check_entities(db.input(0.1))
    db.check_same_entities(other)
    report_rates(measure, RECORDS, seconds, other_name, other_seconds)


def measure_router_batches():
    routed, direct = router("one_node", 1), baseline_database()
    compare_loads("through the router, JSON batches", partial(json_load, entity_type="'person'"),
                  routed, "one server", direct)
    compare_loads("through the router, query form in batches", query_load,
                  routed, "one server", direct)


def measure_router_single():
    sides, step = {router("one_node", 1): [], baseline_database(): []}, 1000
    for db in sides:
        db.reset()
    for first in range(0, 5 * step, step):
        for db, latencies in sides.items():
            latencies += db.pgbench(
                f"\\set i :i + 1\nSELECT unirust_ingest('person', perspective, uid, {ATTRIBUTES},"
                f" tstzrange(valid_from, valid_to)) FROM {db.input(0.1)} WHERE seq = :i",
                step, first)
    for db in sides:
        db.check_entities(db.input(0.1), 5 * step)
    routed, direct = map(median, sides.values())
    report("through the router, one record a transaction", f"p50 {routed:.3f} ms",
           f"one server: p50 {direct:.3f} ms", f"{routed / direct:.1f} x the time")


def measure_two_nodes():
    """One client's batches, each of two types. A person's records are all of one."""
    two, one = router("two_nodes", 2), router("one_node", 1)
    compare_loads("two nodes, mixed JSON batches from one client",
                  partial(json_load, entity_type="'type ' || truth % 2"), two, "one node", one)
    moved = two.count_by_node()[0]
    check("whether both nodes have records", 0 < moved < RECORDS, True)
    leaving = two.value("SELECT entity_type FROM unirust_placements WHERE node = 'node1'")
    seconds = timed(lambda: two.move(leaving, "node2"))
    check("the records of each node", two.count_by_node(), [0, RECORDS])
    two.check_same_entities(one)
    two.check_sound()
    report(f"moving a type of {moved:,} records", f"{moved / seconds:,.0f} records/s", "", "")
