"""Stores the files as records, with the rules that go with them. The caller commits."""

import re
from argparse import Namespace
from typing import Any

import psycopg
from psycopg.sql import Identifier

from .console import Console
from .plan import Plan, make_plan
from .refusal import Refusal
from .rules import Rules, read_rules
from .server import Server
from .sources import Column, Source
from .staging import stage
from .words import counted


def load_files(sources: list[Source], options: Namespace, server: Server, console: Console, *,
               will_train: bool) -> Plan:
    for number, source in enumerate(sources):
        with console.step(f"Reading {source.file}"):
            stage(source, f"source_{number}", server, console)
    with console.step("Looking at the columns"):
        rules = read_rules(server)
        # A guess must not regroup the entities that somebody's rules have made.
        plan = make_plan(sources, options, rules, server, console, may_guess_rules=(
            will_train or not rules.can_match and server.has_level("admin")))
    with console.step(f"Storing the records, as the type {server.entity_type}"):
        server.expects_links = rules.can_match
        apply_settings(plan, rules, server)
        for source in sources:
            store(source, plan, options.snapshot, server, console)
        add_keys(plan, rules, server)
    return plan


def change_rule(server: Server, call: str, **values: object) -> None:
    server.require("admin")
    server.rows(f"SELECT {call}", **values)


def apply_settings(plan: Plan, rules: Rules, server: Server) -> None:
    for attribute, normalizer in plan.normalizers.items():
        change_rule(server, "unirust_set_attribute(%(attribute)s, %(normalizer)s,"
                    " entity_type => %(type)s)", attribute=attribute, normalizer=normalizer)
    for source in plan.sources:
        for setting, value in source.settings.items():
            if rules.perspectives.get(source.perspective, {}).get(setting) != value:
                change_rule(server, f"unirust_set_perspective(%(name)s, {setting} => %(value)s)",
                            name=source.perspective, value=value)


def add_keys(plan: Plan, rules: Rules, server: Server) -> None:
    keys = {f"{server.entity_type} {'+'.join(key)}": key for key in plan.comparison.keys}
    for name, attributes in keys.items():
        if name not in rules.keys:
            # Like a model, it compares values from any time.
            change_rule(server, "unirust_add_key(%(name)s, %(attributes)s::text[], %(type)s,"
                        " timeless => true)", name=name, attributes=attributes)


def value_of(column: Column) -> str:
    if column.has_lists:
        return f"ARRAY(SELECT jsonb_path_query(cells -> {column.place}, '$[*]') #>> '{{}}')"
    return column.conversion or column.cell


def query_of(source: Source, plan: Plan, server: Server) -> str:
    values = [f"{value_of(column)} AS {Identifier(column.attribute).as_string(server.connection)}"
              for column in [*source.validity.values(), *plan.attribute_columns(source)]]
    return (f"SELECT {', '.join([f'{source.uid_value} AS uid', *values])}"
            f" FROM {source.table} AS staged ORDER BY staged.number")


def ingest(source: Source, query: str, is_snapshot: bool, server: Server) -> Any:
    function = "unirust_ingest_snapshot" if is_snapshot else "unirust_ingest_query"
    try:
        # A savepoint keeps the table readable after an error, to find the line.
        with server.connection.transaction():
            return server.rows(f"SELECT * FROM {function}(%(rows)s, %(type)s, %(name)s)",
                               rows=query, name=source.perspective)[0]
    except (psycopg.DataError, psycopg.errors.ProgramLimitExceeded) as error:
        cause = error.diag.message_primary or ""
        if row := re.match(r"record .*? \(number (\d+)\)[,:] (.*)", cause, re.DOTALL):
            line = server.value(f"SELECT line FROM {source.table} WHERE number = %(number)s",
                                number=int(row[1]))
            raise source.file.refusal(line, f"{row[2]}.") from error
        raise Refusal(f"{source.file}: {cause}.") from error


def store(source: Source, plan: Plan, is_snapshot: bool, server: Server, console: Console) -> None:
    counts = ingest(source, query_of(source, plan, server), is_snapshot, server)
    if source.uid is None and counts.updated and not is_snapshot:
        raise Refusal(f"{source.file}: its rows have only numbers for uids, and would overwrite"
                      f" {counted(counts.updated, 'stored record')} of {source.perspective}. Give"
                      " --snapshot if it replaces them, or else --uid or --perspective.")
    outcomes = [f"{count:,} {outcome}" for outcome, count in counts._asdict().items() if count]
    console.note(f"{source.perspective}: {', '.join(outcomes)}.")
