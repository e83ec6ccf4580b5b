"""Measures unirust beside a baseline in one run, checks each answer, and prints a table.

RECORDS sets the size (default 1,000,000). ONLY picks measures, with commas, by the names below
without `measure_`. WORKLOADS is the folder that holds people.py and security.sql.
"""
import os

import cluster
import full_store
import golden
import growth
import loads
import people
import rivals
import rule_changes
import security
import tenants
from harness import RECORDS, Unavailable
from results import print_heading, skip

# These share one load of the reference records. Those that change it come last.
ON_THE_FULL_STORE = [full_store.measure_batches, full_store.measure_disk, full_store.measure_reads,
                     full_store.measure_full_reads, full_store.measure_views,
                     full_store.measure_resend, rivals.measure_rivals, full_store.measure_single,
                     full_store.measure_scale]
FROM_EMPTY = [loads.measure_one_call, loads.measure_old_batches, loads.measure_overlap,
              loads.measure_json, loads.measure_writers, loads.measure_attached,
              loads.measure_snapshot,
              golden.measure_golden_table, golden.measure_golden_ingest, golden.measure_audit,
              rule_changes.measure_rebuild, rule_changes.measure_new_key,
              rule_changes.measure_unused_rule,
              people.measure_model, people.measure_fuzzy_keys,
              security.measure_security, security.measure_crowding,
              security.measure_security_writers,
              growth.measure_growth, growth.measure_descriptors, growth.measure_delete,
              cluster.measure_router_batches, cluster.measure_router_single,
              cluster.measure_two_nodes,
              tenants.measure_types, loads.measure_memory]


def wanted_measures():
    measures = {measure.__name__.removeprefix("measure_"): measure
                for measure in ON_THE_FULL_STORE + FROM_EMPTY}
    names = os.environ["ONLY"].split(",") if os.environ.get("ONLY") else measures
    if unknown := set(names) - set(measures):
        raise SystemExit(f"ONLY names {', '.join(unknown)}; the measures are {', '.join(measures)}")
    return {name: measure for name, measure in measures.items() if name in names}


def main():
    measures = wanted_measures()
    print_heading(RECORDS)
    for name, measure in measures.items():
        try:
            measure()
        except Unavailable as reason:
            skip(name, reason)


main()
