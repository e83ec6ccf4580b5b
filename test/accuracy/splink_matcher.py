"""Matches a CSV file with Splink, by its tutorial's recipe. Prints the pairs and their weights.

    splink_matcher.py NAME FILE

The comparisons and blocking rules are written for each data set, as Splink asks of its users.
"""
import csv
import logging
import sys

import duckdb
import splink
import splink.comparison_library as library

LEAST_WEIGHT = -10


def name(column):
    return library.NameComparison(column)


def code(column):
    return library.DamerauLevenshteinAtThresholds(column, [1, 2]).configure(
        term_frequency_adjustments=True)


def exact(column):
    return library.ExactMatch(column).configure(term_frequency_adjustments=True)


def text(column):
    words = f"{column}_words"
    shared = f"2 * len(list_intersect({words}_l, {words}_r)) / (len({words}_l) + len({words}_r))"
    return {"output_column_name": column, "comparison_levels": [
        {"sql_condition": f"{words}_l IS NULL OR {words}_r IS NULL", "is_null_level": True},
        *({"sql_condition": f"{shared} >= {least}"} for least in (1, 0.8, 0.6, 0.4)),
        {"sql_condition": "ELSE"}]}


def word(column, place):
    return f"regexp_extract_all({column}, '[a-z0-9]+')[{place}]"


HOUSEHOLDS = (
    {name: "given_name surname", exact: "gender suburb", code: "dob address postcode phone email"},
    ["dob", "address", "phone", "email", "given_name & surname", "surname & postcode"])

# For each: the attributes by their comparison, and the blocking rules. The first two also train.
RECIPES = {
    "febrl3": ({name: "given_name surname", exact: "street_number state",
                code: "date_of_birth soc_sec_id postcode address_1 address_2 suburb"},
               ["date_of_birth", "postcode", "soc_sec_id", "given_name", "surname"]),
    "congress": ({name: "first_name last_name", code: "birthday", exact: "state chamber party"},
                 ["birthday", "last_name & first_name", "last_name & state"]),
    "fake_1000": ({name: "first_name surname", code: "dob city email"},
                  ["dob", "first_name & surname", "first_name", "surname", "email", "city"]),
    "chicago": ({text: "name address", exact: "zip", code: "phone"}, ["phone", "address", "zip"]),
    "historical": ({name: "first_name surname", code: "dob postcode_fake",
                    exact: "birth_place occupation"},
                   ["dob & birth_place", "first_name & surname", "postcode_fake",
                    "surname & dob", "first_name & dob", "surname & birth_place",
                    "surname & occupation", "first_name & birth_place"]),
    "cora": ({text: "author title venue pages year"},
             ["pages", "author", word("title", 1), word("title", 2)]),
    "dblp_acm": ({text: "title authors venue", exact: "year"},
                 ["authors", "title", f"year & {word('title', 1)}", f"year & {word('title', -1)}"]),
    "abt_buy": ({text: "name description", code: "price"},
                [word("name", -1), word("description", -1), word("name", 1)]),
    "people": ({name: "first_name last_name", code: "born street zip email", exact: "city"},
               ["born & city", "first_name & last_name", "email", "street & zip",
                "born & first_name", "born & last_name", "last_name & zip", "first_name & zip"]),
    "families": HOUSEHOLDS,
    "movers": HOUSEHOLDS,
}


def main(data_set, path):
    comparisons, blocks = RECIPES[data_set.removesuffix("_rare").removesuffix("_none")]
    rules = [splink.block_on(*block.split(" & ")) for block in blocks]
    connection = duckdb.connect(config={"threads": 1})
    connection.execute("CREATE TABLE given AS SELECT lower(COLUMNS(*))"
                       " FROM read_csv(?, header = true, all_varchar = true)", [path])
    for column in comparisons.get(text, "").split():
        connection.execute(f"ALTER TABLE given ADD {column}_words UBIGINT[]")
        connection.execute(f"UPDATE given SET {column}_words = list_distinct("
                           f"[hash(word) FOR word IN regexp_extract_all({column}, '[a-z0-9]+')])")
    linker = splink.Linker(splink.DuckDBAPI(connection).register("given"), splink.SettingsCreator(
        link_type="dedupe_only", blocking_rules_to_generate_predictions=rules,
        comparisons=[compare(column) for compare, columns in comparisons.items()
                     for column in columns.split()]))
    linker.training.estimate_probability_two_random_records_match(
        [splink.block_on(*" & ".join(blocks[:2]).split(" & "))], recall=0.5)
    linker.training.estimate_u_using_random_sampling(max_pairs=1e6, seed=1)
    for rule in rules[:2]:
        linker.training.estimate_parameters_using_expectation_maximisation(rule)
    pairs = linker.inference.predict(threshold_match_weight=LEAST_WEIGHT)
    csv.writer(sys.stdout).writerows(connection.execute(
        f"SELECT unique_id_l, unique_id_r, match_weight FROM {pairs.physical_name}").fetchall())


logging.disable(logging.WARNING)
main(*sys.argv[1:])
