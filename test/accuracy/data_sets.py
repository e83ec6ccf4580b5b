"""The data sets of `make accuracy`, each read into rows of uid, perspective, truth and attributes.

`truth` goes to the scorer, and to the stand-in for a reviewer. No matcher sees it.
"""

import csv
import subprocess
import sys
from dataclasses import dataclass

from psycopg import sql

NOT_ATTRIBUTES = ("uid", "perspective", "truth", "seq", "valid_from", "valid_to")


@dataclass
class DataSet:
    rows: list
    duplicate_free: bool = False

    @property
    def attributes(self):
        return [name for name in self.rows[0] if name not in NOT_ATTRIBUTES]

    def truth(self):
        return {(row["perspective"], row["uid"]): row["truth"] for row in self.rows}


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, skipinitialspace=True))


def read_febrl(path):
    rows = read_csv(path)
    for row in rows:
        uid = row.pop("rec_id")
        row.update(uid=uid, perspective="file", truth=uid.split("-")[1])
    return rows


def read_fake_1000(path):
    rows = read_csv(path)
    for row in rows:
        row.update(uid=row.pop("unique_id"), perspective="file", truth=row.pop("cluster"))
    return rows


def read_chicago(path):
    return [{"uid": row["Id"], "perspective": "file", "truth": row["True Id"],
             "name": row["Site name"], "address": row["Address"], "zip": row["Zip"],
             "phone": row["Phone"]} for row in read_csv(path)]


def output_as_rows(command, folder):
    return list(csv.DictReader(subprocess.run(
        command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()))


def read_congress(script):
    return output_as_rows(
        ["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-c", "BEGIN", "-f", script,
         "-c", "COPY congress_rows TO STDOUT CSV HEADER", "-c", "ROLLBACK"], script.parent)


def read_people(generator):
    return output_as_rows([sys.executable, generator, "200000"], generator.parent)


def origin(name):
    """Returns the data set's file, from the data folder, and the function that reads it."""
    return {"febrl3": ("febrl/dataset3.csv", read_febrl),
            "fake_1000": ("splink/fake_1000.csv", read_fake_1000),
            "chicago": ("chicago/csv_example_input_with_true_ids.csv", read_chicago),
            "congress": ("congress/load.sql", read_congress),
            "people": ("../bench/people.py", read_people),
            }.get(name, (f"matching/{name}.csv", read_csv))


def is_present(name, folder):
    return (folder / origin(name)[0]).exists()


def read(name, folder):
    path, reader = origin(name)
    return DataSet(reader(folder / path), duplicate_free=name.startswith(("dblp_acm", "abt_buy")))


def ingest(connection, data):
    """Stores the rows, without their truth, as records of the type "thing"."""
    columns = [name for name in data.rows[0] if name not in ("truth", "seq")]
    connection.execute(sql.SQL("CREATE TABLE given ({})").format(
        sql.SQL(", ").join(sql.SQL("{} text").format(sql.Identifier(name)) for name in columns)))
    with connection.cursor().copy("COPY given FROM STDIN") as copy:
        for row in data.rows:
            copy.write_row([row[name] for name in columns])
    if data.duplicate_free:
        connection.execute("SELECT unirust_set_perspective(perspective, duplicate_free => true)"
                           " FROM (SELECT DISTINCT perspective FROM given) AS sources")
    connection.execute("SET client_min_messages = error")
    connection.execute("SELECT unirust_ingest_query('TABLE given', 'thing')")
    connection.execute("RESET client_min_messages")
