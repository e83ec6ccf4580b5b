"""Trains Splink on a CSV file of people.py, and clusters it. Prints seconds and the F1."""
import json
import logging
import sys
import time

import duckdb
import splink
from splink import block_on
from splink import comparison_library as compare

logging.disable(logging.WARNING)
connection = duckdb.connect()
connection.execute("CREATE TABLE answers AS SELECT * FROM read_csv(?, header = true,"
                   " all_varchar = true)", sys.argv[1:])
connection.execute("CREATE TABLE people AS SELECT * EXCLUDE (seq, truth, perspective) FROM answers")

start = time.perf_counter()
settings = splink.SettingsCreator(
    link_type="dedupe_only", unique_id_column_name="uid",
    comparisons=[
        compare.NameComparison("first_name"), compare.NameComparison("last_name"),
        *(compare.DamerauLevenshteinAtThresholds(field, [1, 2])
          for field in ("born", "street", "zip", "email")),
        compare.ExactMatch("city").configure(term_frequency_adjustments=True)],
    # The same blocks as the keys of tight_keys.sql.
    blocking_rules_to_generate_predictions=[
        block_on("email"), block_on("first_name", "last_name"), block_on("last_name", "born"),
        block_on("street", "zip"), block_on("first_name", "born")])
linker = splink.Linker(splink.DuckDBAPI(connection).register("people"), settings)
linker.training.estimate_probability_two_random_records_match(
    [block_on("first_name", "last_name", "born"), block_on("email", "last_name")], recall=0.5)
linker.training.estimate_u_using_random_sampling(max_pairs=1e6, seed=1)
for block in (block_on("first_name", "born"), block_on("email")):
    linker.training.estimate_parameters_using_expectation_maximisation(block)
clusters = linker.clustering.cluster_pairwise_predictions_at_threshold(
    linker.inference.predict(threshold_match_probability=0.5), 0.95).physical_name
seconds = time.perf_counter() - start


def count_pairs(same):
    return connection.execute(f"""
        SELECT sum(size * (size - 1) // 2) FROM (
            SELECT count(*) AS size FROM {clusters} JOIN answers USING (uid) GROUP BY {same})
        """).fetchone()[0]


print(json.dumps({
    "version": splink.__version__, "resolve": seconds,
    "rows": connection.execute(f"SELECT count(*) FROM {clusters}").fetchone()[0],
    "f1": 2 * count_pairs("cluster_id, truth") / (count_pairs("cluster_id") + count_pairs("truth"))
}))
