"""The four commands."""

from argparse import Namespace
from contextlib import AbstractContextManager

from .console import Console
from .folder import check_folder, drafts_for
from .loading import load_files
from .pairs import doubtful_pairs
from .perspectives import gather_sources
from .plan import Plan
from .refusal import Refusal
from .report.figures import perspectives
from .report.page import PAIRS_SHOWN, write_report
from .results import golden_rows, record_rows, review_rows, write_csv
from .review import ask_about_pairs
from .rules import read_rules
from .server import Server, connect
from .sources import Source
from .training import train, train_on_plan
from .words import counted, listed, quoted

RESULTS = ["records.csv", "golden.csv", "review.csv", "ontology.json", "report.html"]
RECORDS, GOLDEN, REVIEW, ONTOLOGY, REPORT = RESULTS
NOTHING_STORED = "Nothing was stored."
# With more repeats within the files than this, the model may have learned to find look-alikes.
REPEATS_FOR_EACH_SHARED = 10


def server_for(options: Namespace, console: Console, level: str) -> AbstractContextManager[Server]:
    return connect(options.dbname, options.type, console, level=level,
                   adds_records="files" in options)


def check_only_these(sources: list[Source], server: Server) -> None:
    """The results are to be of these files, and nobody else's entities are to be regrouped."""
    others = server.values("SELECT DISTINCT perspective FROM unirust_records WHERE entity_type ="
                           " %(type)s AND perspective <> ALL (%(names)s::text[]) ORDER BY 1",
                           names=[source.perspective for source in sources])
    if others:
        raise Refusal(f"the type {server.entity_type} also has records of"
                      f" {listed(map(quoted, others))}. Name another with --type, or add to it with"
                      " unirust load.")


def warn_of_leftovers(sources: list[Source], server: Server, console: Console) -> None:
    for source in sources:
        count = server.value(f"""
            SELECT count(*) - (SELECT count(DISTINCT {source.uid_value}) FROM {source.table})
            FROM unirust_records WHERE entity_type = %(type)s AND perspective = %(name)s
            """, name=source.perspective)
        if count > 0:
            console.warn(f"{source.file} lacks {counted(count, 'record')} of an earlier load, which"
                         " the golden records still include. --snapshot deletes such records.")


def ask_about_repeats(sources: list[Source], server: Server, console: Console) -> None:
    """Training cannot tell a source's duplicates from its look-alikes, but the user may know."""
    declared = read_rules(server).perspectives
    rows = perspectives(server)
    repeats = {row.perspective: row.repeats for row in rows if row.repeats
               and not declared.get(row.perspective, {}).get("duplicate_free")}
    if len(sources) == 1 or not repeats:
        return
    counts = listed(f"{count:,} in {name}" for name, count in repeats.items())
    shared = sum(row.shared_entities for row in rows)
    is_suspect = sum(repeats.values()) > REPEATS_FOR_EACH_SHARED * shared
    tell = console.warn if is_suspect else console.note
    tell(f"The files share {counted(shared, 'entity')}, and some records were taken to repeat"
         f" another of their own file: {counts}. If a file has no duplicates, saying so matches"
         " much better (--duplicate-free).")


def write_results(plan: Plan, options: Namespace, server: Server, console: Console) -> None:
    with console.step(f"Writing to {options.out}"), drafts_for(options.out) as drafts:
        server.rows("SELECT unirust_reconcile()")
        with server.snapshot():
            pairs = doubtful_pairs(server, options.pairs)
            tables = {RECORDS: record_rows(plan.sources, server), REVIEW: review_rows(pairs),
                      GOLDEN: golden_rows(plan, options.history, server)}
            for name, rows in tables.items():
                write_csv(drafts / name, rows, options.verbatim, console)
            ontology = server.value("SELECT jsonb_pretty(unirust_ontology())")
            (drafts / ONTOLOGY).write_text(f"{ontology}\n", encoding="utf-8")
            headline = write_report(drafts / REPORT, pairs, options.pairs, server, console)
    console.say(f"{headline}. Open {options.out / REPORT} in a browser.")


def resolve(options: Namespace, console: Console) -> None:
    sources = gather_sources(options)
    check_folder(options.out, RESULTS, options.files)
    with server_for(options, console, "admin") as server:
        console.outcome = NOTHING_STORED
        with server.connection.transaction():
            check_only_these(sources, server)
            plan = load_files(sources, options, server, console, will_train=True)
            warn_of_leftovers(sources, server, console)
            train_on_plan(plan, server, console)
            ask_about_repeats(sources, server, console)
            # Files have no priorities, so by default any disagreement would leave a cell empty.
            server.rows("SELECT unirust_set_attribute('*', survivorship => 'best',"
                        " entity_type => %(type)s)")
        console.outcome = "The records are stored, but no results were written."
        if options.review and ask_about_pairs(options.pairs, server, console):
            train_on_plan(plan, server, console)
        write_results(plan, options, server, console)


def load(options: Namespace, console: Console) -> None:
    sources = gather_sources(options)
    with (server_for(options, console, "admin" if options.train else "write") as server,
          server.connection.transaction()):
        console.outcome = NOTHING_STORED
        plan = load_files(sources, options, server, console, will_train=options.train)
        if options.train:
            train_on_plan(plan, server, console)
        elif not read_rules(server).can_match:
            console.warn("The type has no key or model, so nothing is matched yet. Give --train or"
                         " --key.")


def report(options: Namespace, console: Console) -> None:
    check_folder(options.out, [REPORT], [])
    with (server_for(options, console, "read") as server, console.step(f"Writing to {options.out}"),
          drafts_for(options.out) as drafts, server.snapshot()):
        pairs = doubtful_pairs(server, PAIRS_SHOWN)
        headline = write_report(drafts / REPORT, pairs, PAIRS_SHOWN, server, console)
    console.say(f"{headline}. Open {options.out / REPORT} in a browser.")


def review(options: Namespace, console: Console) -> None:
    with server_for(options, console, "admin" if options.train else "write") as server:
        console.outcome = "Any answers that you gave are stored."
        if ask_about_pairs(options.pairs, server, console) and options.train:
            train(read_rules(server).in_model, server, console)
