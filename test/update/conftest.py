"""Release 0.1.0, built from its commit, and databases on the server of test/with-server."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

RELEASE_COMMIT = "3562d96ee27147ad3b3d42e13810bdb40849f0ca"
ROLES = ["reader", "writer", "admin", "by_hand"]


def pg_config(option, program="pg_config"):
    """By default that on the PATH, which describes the server's private copy."""
    return Path(subprocess.check_output([program, option], text=True).strip())


@pytest.fixture(scope="session")
def release():
    """The folder in which 0.1.0 is built. It is kept between runs."""
    if not (Path(".git").exists() and shutil.which("git") and subprocess.run(
            ["git", "cat-file", "-e", RELEASE_COMMIT], capture_output=True).returncode == 0):
        pytest.skip("0.1.0 is built from its commit, and there is no git history with it here")
    folder = Path("build/releases/0.1.0").resolve()
    if not folder.exists():
        unpacking = folder.with_name("unpacking")
        unpacking.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-xC", unpacking], check=True,
                       input=subprocess.check_output(["git", "archive", RELEASE_COMMIT]))
        unpacking.rename(folder)
    # Unoptimised, it compiles in half the time.
    subprocess.run(["make", "-sC", folder, f"-j{os.cpu_count()}", "COPT=-O0",
                    f"PG_CONFIG={original_pg_config()}"],
                   check=True, env=dict(os.environ, MAKEFLAGS=""))
    return folder


def original_pg_config():
    """The private copy comes first on the PATH, and has no headers."""
    return shutil.which(os.environ.get("PG_CONFIG", "pg_config"),
                        path=os.environ["PATH"].split(os.pathsep, 1)[1])


@pytest.fixture
def pg_regress():
    return pg_config("--pgxs", original_pg_config()).parent.parent / "test/regress/pg_regress"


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
