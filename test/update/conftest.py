"""Release 0.1.0, built from its commit, and databases on the server of test/with-server."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

import old_release

ROLES = ["reader", "writer", "admin", "by_hand"]


def pg_config(option, program="pg_config"):
    """By default that on the PATH, which describes the server's private copy."""
    return Path(subprocess.check_output([program, option], text=True).strip())


@pytest.fixture(scope="session")
def release():
    """The folder in which 0.1.0 is built."""
    if not old_release.is_in_history():
        pytest.skip(old_release.NO_HISTORY)
    return old_release.build(optimised=False)


@pytest.fixture
def pg_regress():
    pgxs = pg_config("--pgxs", old_release.original_pg_config())
    return pgxs.parent.parent / "test/regress/pg_regress"


@pytest.fixture
def old_release_installed(release):
    """A context in which new sessions find 0.1.0. Leaving it installs the present build again."""
    extensions = pg_config("--sharedir") / "extension"
    files = {pg_config("--pkglibdir") / "unirust.so": release / "unirust.so",
             extensions / "unirust.control": release / "unirust.control",
             extensions / "unirust--0.1.0.sql": release / "build/unirust--0.1.0.sql"}

    @contextmanager
    def installed():
        for target, source in files.items():
            target.rename(f"{target}.present")
            shutil.copy(source, target)
            target.chmod(0o755)
        try:
            yield
        finally:
            for target in files:
                os.replace(f"{target}.present", target)

    return installed


@pytest.fixture(autouse=True)
def clean_server():
    with psycopg.connect(autocommit=True) as server:
        for role in ROLES:
            server.execute(f"CREATE ROLE {role}")
        yield
        for name, in server.execute("SELECT datname FROM pg_database WHERE NOT datistemplate "
                                    "AND datname <> current_database()").fetchall():
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
        server.execute(f"DROP ROLE {', '.join(ROLES)}")
