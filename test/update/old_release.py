"""Builds release 0.1.0 from its commit, for the tests of the update and for the benchmark."""

import os
import shutil
import subprocess
from pathlib import Path

COMMIT = "3562d96ee27147ad3b3d42e13810bdb40849f0ca"
NO_HISTORY = "0.1.0 is built from its commit, and there is no git history with it here"


def is_in_history():
    return Path(".git").exists() and shutil.which("git") and subprocess.run(
        ["git", "cat-file", "-e", COMMIT], capture_output=True).returncode == 0


def original_pg_config():
    """The private copy of test/with-server comes first on the PATH, and has no headers."""
    return shutil.which(os.environ.get("PG_CONFIG", "pg_config"),
                        path=os.environ["PATH"].split(os.pathsep, 1)[1])


def build(optimised):
    """Returns the folder, which is kept between runs. Unoptimised, it takes half the time."""
    folder = Path("build/releases", "0.1.0-optimised" if optimised else "0.1.0").resolve()
    if not folder.exists():
        unpacking = folder.with_name("unpacking")
        unpacking.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-xC", unpacking], check=True,
                       input=subprocess.check_output(["git", "archive", COMMIT]))
        unpacking.rename(folder)
    subprocess.run(["make", "-sC", folder, f"-j{os.cpu_count()}",
                    f"COPT={'' if optimised else '-O0'}", f"PG_CONFIG={original_pg_config()}"],
                   check=True, env=dict(os.environ, MAKEFLAGS=""))
    return folder
