"""A second throwaway server, which runs release 0.1.0 as a baseline."""
import os
import subprocess
from contextlib import contextmanager

import old_release
from harness import Unavailable, new_database


@contextmanager
def old_database():
    if not old_release.is_in_history():
        raise Unavailable(old_release.NO_HISTORY)
    # The server lasts as long as its command, which ends when its input is closed.
    command = [old_release.build(optimised=True) / "test/with-server",
               "sh", "-c", 'echo "$PGHOST"; cat']
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                          env=dict(os.environ, PG_CONFIG=old_release.original_pg_config())) as run:
        host = run.stdout.readline().strip()
        if not host:
            raise SystemExit("the server for 0.1.0 did not start")
        yield new_database("old", host)
