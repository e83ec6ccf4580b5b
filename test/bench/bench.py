"""Measures unirust beside a baseline in one run, checks each answer, and prints a table.

RECORDS sets the size (default 1,000,000). ONLY picks measures by name, with commas.
"""
import os

import full_store
import growth
import loads
import rivals
from harness import RECORDS, Session, report

ON_THE_FULL_STORE = [full_store.measure_disk, full_store.measure_reads, full_store.measure_views,
                     full_store.measure_resend, rivals.measure_rivals, full_store.measure_single]
FROM_EMPTY = [loads.measure_overlap, loads.measure_json, loads.measure_writers,
              loads.measure_attached, growth.measure_growth, growth.measure_descriptors,
              loads.measure_memory]


def is_wanted(name):
    only = os.environ.get("ONLY")
    return not only or name.removeprefix("measure_") in only.split(",")


def measure_scale(small, small_changes):
    large = loads.load_beside_plain(small.db, 0.1, 10 * RECORDS)
    ratios = [each.plain_seconds / each.seconds for each in (large, small)]
    report(f"the ratio to plain at {large.records:,}", f"{ratios[0]:.2f}",
           f"at {small.records:,}: {ratios[1]:.2f}", f"{ratios[0] / ratios[1]:.2f} x the ratio")
    for kind, seconds, baseline in zip(("updates", "deletes"), full_store.time_changes(large),
                                       small_changes):
        report(f"1,000 {kind}, one a call", f"among {large.records:,}: {seconds * 1000:.0f} ms",
               f"among {small.records:,}: {baseline * 1000:.0f} ms",
               f"{seconds / baseline:.1f} x the time")
    small.db.execute("DROP TABLE plain")
    loads.load_in_one_call(small.db, large.records)


def main():
    db, other = Session.in_new_database("bench"), Session.in_new_database("baseline")
    print(f"| measure ({RECORDS:,} records) | unirust | baseline | ratio |\n|---|---|---|---|")
    loaded = loads.load_beside_plain(db, 0.1)
    for measure in ON_THE_FULL_STORE:
        if is_wanted(measure.__name__):
            measure(loaded)
    changes = full_store.time_changes(loaded)
    for measure in FROM_EMPTY:
        if is_wanted(measure.__name__):
            measure(db, other)
    if is_wanted("scale"):
        measure_scale(loaded, changes)


main()
