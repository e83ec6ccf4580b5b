"""Resolves a CSV file of the workload with Splink on DuckDB. Prints seconds and the clusters."""
import json
import logging
import sys
import time

import duckdb
import splink

COMPATIBLE = ("l.valid_from < r.valid_to AND r.valid_from < l.valid_to"
              " AND (l.ssn <> r.ssn) IS NOT TRUE")

logging.disable(logging.WARNING)
start = time.perf_counter()
connection = duckdb.connect()
connection.execute("CREATE TABLE people AS SELECT * FROM read_csv(?, header = true,"
                   " types = {'uid': 'BIGINT', 'phone': 'TEXT', 'ssn': 'TEXT'})", sys.argv[1:])
loaded = time.perf_counter()
settings = splink.SettingsCreator(
    link_type="dedupe_only", unique_id_column_name="uid",
    blocking_rules_to_generate_predictions=[
        f"l.email = r.email AND {COMPATIBLE}",
        f"l.name = r.name AND l.phone = r.phone AND {COMPATIBLE}"])
linker = splink.Linker(splink.DuckDBAPI(connection).register("people"), settings)
clusters = linker.clustering.cluster_pairwise_predictions_at_threshold(
    linker.inference.deterministic_link())
resolved = time.perf_counter()
count = connection.execute(f"SELECT count(DISTINCT cluster_id) FROM {clusters.physical_name}")
print(json.dumps({"version": splink.__version__, "read": loaded - start,
                  "resolve": resolved - loaded, "clusters": count.fetchone()[0]}))
