"""What users would pick instead: SQL of their own, and Splink if SPLINK_PYTHON has it."""
import json
import os
import subprocess
import tempfile
from statistics import median

from harness import HERE, RECORDS, Session, rows_between, timed
from loads import reference_store
from results import check, report, report_rates, skip


def splink_is_installed():
    if not os.environ.get("SPLINK_PYTHON"):
        skip("Splink", "SPLINK_PYTHON is not set")
        return False
    return True


def run_splink(script, rows):
    return json.loads(subprocess.check_output([os.environ["SPLINK_PYTHON"], HERE / script, rows]))


def time_sql(loaded):
    session = Session(loaded.db.database)
    seconds = timed(lambda: session.execute((HERE / "rivals.sql").read_text()))
    check("the number of labels", session.value("SELECT count(DISTINCT entity_id) FROM resolved"),
          session.count_people(loaded.table))
    session.execute("DROP TABLE resolved")
    return seconds


def time_splink(loaded):
    """The seconds to resolve, and to bring the rows from PostgreSQL first."""
    with tempfile.NamedTemporaryFile() as rows:
        export = timed(lambda: loaded.db.psql(f"\\copy plain TO '{rows.name}' CSV HEADER"))
        result = run_splink("splink_rival.py", rows.name)
    check("the number of clusters", result["clusters"], loaded.db.count_people(loaded.table))
    return f"Splink {result['version']}", result["resolve"], export + result["read"]


def time_adding(loaded):
    """The seconds for each of five batches of 1,000."""
    first, last = loaded.take_rows(5000)
    seconds = [timed(lambda: loaded.db.ingest([rows_between(loaded.table, low, low + 1000)]))
               for low in range(first, last, 1000)]
    loaded.db.check_entities(loaded.table, last)
    return seconds


def measure_rivals():
    """Each figure is the median of three rounds."""
    loaded, with_splink = reference_store(), splink_is_installed()
    sql, splink, adding = [], [], []
    for _ in range(3):
        sql.append(time_sql(loaded))
        splink += [time_splink(loaded)] if with_splink else []
        adding += time_adding(loaded)
    reruns = {"the SQL": median(sql)}
    report_rates("against hand-written SQL", RECORDS, loaded.seconds, "plain, then the SQL",
                 loaded.plain_seconds + reruns["the SQL"])
    if with_splink:
        names, resolving, transfers = zip(*splink)
        reruns["Splink"] = median(resolving)
        reruns["export and Splink"] = median(transfers) + median(resolving)
        report_rates("against Splink, resolving only", RECORDS, loaded.seconds,
                     f"{names[0]}, in memory", reruns["Splink"])
        report_rates("against Splink, storing too", RECORDS, loaded.seconds,
                     "plain, export, then Splink",
                     loaded.plain_seconds + reruns["export and Splink"])
    for name, seconds in reruns.items():
        report(f"adding 1,000 records, against {name}", f"{median(adding) * 1000:.0f} ms",
               f"{name} again: {seconds:.1f} s", f"{seconds / median(adding):,.0f} x faster")
