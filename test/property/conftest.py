"""Fixtures that several test modules use."""

import os
import subprocess
from pathlib import Path

import pytest
from hypothesis.configuration import set_hypothesis_home_dir

pytest.register_assert_rewrite("explore", "followed", "scenario")

from explore import explore, half_of, seeds  # noqa: E402
from followed import Followed  # noqa: E402
from scratch import scratch_database  # noqa: E402

RUNS = 20
set_hypothesis_home_dir("build/hypothesis")


@pytest.fixture
def connection():
    """A connection to a database of the test's own."""
    with scratch_database("one_test") as connection:
        yield connection


@pytest.fixture(scope="module")
def module_connection():
    """A connection to a database that the module's tests share."""
    with scratch_database("one_module") as connection:
        yield connection


@pytest.fixture(params=["on", "off"], ids="shortcuts {}".format)
def shortcuts(request):
    """Runs the test with each value of unirust.index_shortcuts, which the test must set."""
    return request.param


@pytest.fixture
def run(module_connection, shortcuts):
    """Plays each example of a strategy in an emptied store."""
    def run(strategy, play, share=1, kind=Followed):
        def check(example):
            scenario = kind(module_connection, shortcuts)
            try:
                play(scenario, *example)
            except Exception as error:
                error.add_note("".join(f"{statement};\n" for statement in scenario.log))
                raise
            finally:
                scenario.close()

        explore(strategy, check, half_of(seeds(RUNS, share), shortcuts))

    return run


@pytest.fixture(scope="module")
def congress(module_connection):
    """The module's connection, with the members of Congress in the table congress_rows."""
    folder = Path(os.environ.get("DATA", "../shared/data"), "congress")
    if not folder.is_dir():
        pytest.skip(f"there is no folder {folder}; name it with DATA=")
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", "load.sql",
                    module_connection.info.dbname], cwd=folder, check=True)
    return module_connection


def pytest_terminal_summary(terminalreporter):
    """Shows what passing tests have counted, which pytest would keep to itself."""
    for report in terminalreporter.getreports("passed"):
        for name, value in report.user_properties:
            terminalreporter.write_line(f"{report.head_line}: {value} {name}")
