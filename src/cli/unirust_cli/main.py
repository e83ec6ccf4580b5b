"""Runs a command, and turns whatever stops it into a plain message."""

import io
import signal
import sys

import psycopg

from . import commands
from .console import Console
from .options import parse
from .refusal import Refusal
from .words import printable

INTERRUPTED = 130


def server_message(error: psycopg.Error) -> str:
    if error.diag.message_primary is None:
        return f"cannot work with the server: {' '.join(str(error).split())}"
    return " ".join(filter(None, [f"the server says: {error.diag.message_primary}.",
                                  error.diag.message_detail, error.diag.message_hint]))


def main(arguments: list[str]) -> int:
    options = parse(arguments)
    console = Console()
    # Being ended is handled like Ctrl-C, which cancels the query and removes the drafts.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    status = 1
    try:
        getattr(commands, options.command)(options, console)
        return 0
    except Refusal as refusal:
        cause = str(refusal)
    except psycopg.Error as error:
        cause = server_message(error)
    except OSError as error:
        cause = f"{error.filename or 'a write failed'}: {error.strerror}."
    except KeyboardInterrupt:
        cause, status = "interrupted.", INTERRUPTED
    print(printable(f"unirust: {cause} {console.outcome}".strip()), file=sys.stderr)
    return status
