"""Single records into a store of many entity types, beside a store of one."""
from statistics import median

from harness import RULES, baseline_database, main_database
from results import at_most, check, report

TYPES = 1000
STORED = 20 * TYPES
TURNS, TURN = 10, 1000
ROLE = "bench_tenant"


def fill(db, types):
    """Each type has a key and a setting of its own, and a role may write each by name."""
    db.reset(RULES)
    db.execute(f"""
        SELECT unirust_set_ontology(rules || jsonb_build_object(
            'keys', (rules -> 'keys') || jsonb_agg(jsonb_build_object(
                'name', type, 'entity_type', type, 'attributes', ARRAY['account'])),
            'entity_types', jsonb_object_agg(
                type, '{{"attributes": {{"account": {{"indexed": true}}}}}}'::jsonb)))
        FROM unirust_ontology() AS rules, generate_series(0, {types - 1}) AS n,
             concat('tenant', n) AS type
        GROUP BY rules""")
    db.execute(f"SELECT count({ingest('n', types)}) FROM generate_series(1, {STORED}) AS n")
    for n in range(types):
        db.execute("SELECT unirust_grant(%s, 'write', %s)", [ROLE, f"tenant{n}"])
    db.execute("VACUUM ANALYZE")


def ingest(n, types):
    """Records 2k and 2k + 1 are of one type and one entity, which the type's own key makes."""
    return (f"unirust_ingest('tenant' || {n} / 2 % {types}, 'crm', {n}::text,"
            f" jsonb_build_object('email', md5({n}::text), 'account', {n} / 2))")


def measure_types():
    stores = {TYPES: main_database(), 1: baseline_database()}
    stores[1].execute(f"CREATE ROLE {ROLE}")
    for types, db in stores.items():
        fill(db, types)
    written = STORED
    for who, options in [("", ""), (", with rights by type", f"-c role={ROLE}")]:
        latencies = {types: [] for types in stores}
        for _ in range(TURNS):
            for types, db in stores.items():
                latencies[types] += db.pgbench(
                    f"\\set i :i + 1\nSELECT {ingest('CAST(:i AS int)', types)}", TURN, written,
                    f"-c synchronous_commit=off {options}")
            written += TURN
        many, one = median(latencies[TYPES]), median(latencies[1])
        report(f"single record among {TYPES:,} types{who}", f"p50 {many:.3f} ms",
               f"one type: p50 {one:.3f} ms", f"{many / one:.2f} x the time",
               at_most(many / one, must=1.2))
    for types, db in stores.items():
        check("the types, records and entities", db.execute(
            "SELECT count(DISTINCT entity_type), sum(record_count), count(*) FROM unirust_entities"
        ).fetchone(), (types, written, written // 2 + 1))
        db.execute(f"SELECT unirust_revoke('{ROLE}')")
    stores[1].execute(f"DROP ROLE {ROLE}")
