"""The connection to a server that has the extension, and the entity type that the work is on."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.errors import Diagnostic
from psycopg.rows import namedtuple_row

from .console import Console
from .options import DEFAULT_TYPE
from .refusal import Refusal
from .words import listed, quoted

ROWS_PER_FETCH = 5000
# A function of each level, which a role may call only if it has that level.
LEVEL_PROBES = {"read": "unirust_ontology", "write": "unirust_reconcile", "admin": "unirust_train"}
PROGRESS_NOTICE = re.compile("so far$|^training has read")


class Server:
    """Every query may name the entity type as %(type)s."""

    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self.connection = connection
        self.entity_type = DEFAULT_TYPE
        # Before the type has rules, it is no news that records link to nothing.
        self.expects_links = False

    def rows(self, query: str, **values: object) -> list[Any]:
        cursor = self.connection.cursor(row_factory=namedtuple_row)
        cursor.execute(query, {"type": self.entity_type, **values})
        return cursor.fetchall() if cursor.description else []

    def values(self, query: str, **values: object) -> list[Any]:
        return [row[0] for row in self.rows(query, **values)]

    def value(self, query: str, **values: object) -> Any:
        return next(iter(self.values(query, **values)), None)

    def stream(self, query: str, **values: object) -> Iterator[Any]:
        """Gives the query's one column, and holds only a few rows at a time."""
        self.rows(f"DECLARE stream NO SCROLL CURSOR FOR {query}", **values)
        while batch := self.values(f"FETCH {ROWS_PER_FETCH} FROM stream"):
            yield from batch
        self.rows("CLOSE stream")

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Makes all that is read inside agree, whatever others write meanwhile."""
        with self.connection.transaction():
            self.rows("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield

    def has_level(self, level: str) -> bool:
        return bool(self.value("SELECT has_function_privilege(to_regproc(%(name)s), 'EXECUTE')",
                               name=LEVEL_PROBES[level]))

    def require(self, level: str) -> None:
        if not self.has_level(level):
            role, literal = self.rows("SELECT current_user, quote_literal(current_user)")[0]
            raise Refusal(f"this needs the level {level}, which the role {quoted(role)} lacks. An"
                          f" admin can give it: SELECT unirust_grant({literal}, '{level}');")


def find_extension(server: Server) -> None:
    found = server.rows("SELECT extversion, extnamespace::regnamespace::text AS schema"
                        " FROM pg_extension WHERE extname = 'unirust'")
    database = quoted(server.connection.info.dbname)
    if not found:
        installed = server.value("SELECT true FROM pg_available_extensions WHERE name = 'unirust'")
        raise Refusal(f"the database {database} lacks the extension. "
                      + ("" if installed else "Install it on the server first. ")
                      + "A superuser can add it: CREATE EXTENSION unirust;")
    if found[0].extversion == "0.1.0":
        raise Refusal(f"the database {database} has unirust 0.1.0. A superuser can update it:"
                      " ALTER EXTENSION unirust UPDATE;")
    server.rows("SELECT set_config('search_path', concat_ws(', ', %(schema)s::text,"
                "                  nullif(current_setting('search_path'), '')), false)",
                schema=found[0].schema)
    # Compiling the views' costly functions takes longer than it saves.
    server.rows("SET jit = off")


def choose_type(server: Server, given: str | None, adds_records: bool) -> str:
    if given is not None:
        types = server.values("SELECT entity_type FROM unirust_entities"
                              " WHERE entity_type = %(given)s LIMIT 1", given=given)
    else:
        types = server.values("SELECT DISTINCT entity_type FROM unirust_entities ORDER BY 1")
    if not types and not adds_records:
        raise Refusal(f"the database has no records{f' of the type {given}' if given else ''}."
                      " Store some with unirust load.")
    # New records never join another type unasked.
    if len(types) > 1 or adds_records and given is None and types not in ([], [DEFAULT_TYPE]):
        raise Refusal(f"the database has records of {listed(map(quoted, types))}. Name the entity"
                      " type with --type.")
    return given or (types[0] if types else DEFAULT_TYPE)


def relay(notice: Diagnostic, server: Server, console: Console) -> None:
    text = notice.message_primary or ""
    sentences = " ".join(filter(None, [f"{text}.", notice.message_detail]))
    if "nothing was linked" in text and not server.expects_links:
        return
    if notice.severity_nonlocalized == "WARNING":
        console.warn(sentences)
    elif PROGRESS_NOTICE.search(text):
        console.progress(text)
    else:
        console.note(sentences)


@contextmanager
def connect(dbname: str, entity_type: str | None, console: Console, *, level: str,
            adds_records: bool) -> Iterator[Server]:
    is_connection_string = "=" in dbname or "://" in dbname
    with psycopg.connect(dbname if is_connection_string else "", autocommit=True,
                         dbname=None if is_connection_string else dbname or None,
                         client_encoding="utf8", fallback_application_name="unirust") as connection:
        server = Server(connection)
        find_extension(server)
        server.require(level)
        server.entity_type = choose_type(server, entity_type, adds_records)
        connection.add_notice_handler(lambda notice: relay(notice, server, console))
        yield server
