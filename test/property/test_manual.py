"""The manual's examples run, and print what the manual shows."""

import os
import re
import subprocess
import sys
import unittest
from pathlib import Path

from scratch import connect

DATABASE = "manual"
# An SQL block, and the output block that follows it at once, if any.
EXAMPLE = re.compile(r"```sql\n(.*?)```\n(?:\n```\n(.*?)```)?", re.DOTALL)
BOUNDARY = "-- next example"


def run(*command, script=None):
    return subprocess.run(command, input=script, text=True, check=True, stdout=subprocess.PIPE,
                          env=dict(os.environ, PGDATABASE=DATABASE)).stdout


def psql(script):
    return run("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-P", "footer=off", script=script)


def tidy(output):
    return "\n".join(line.rstrip() for line in output.strip("\n").splitlines())


class Manual(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        admin = self.enterContext(connect("postgres"))
        admin.execute(f"CREATE DATABASE {DATABASE}")
        self.addCleanup(admin.execute, f"DROP DATABASE {DATABASE} WITH (FORCE)")

    def check_page(self, path):
        """The page's examples share a session. What is shown is the last statement's result."""
        examples = EXAMPLE.findall(Path(path).read_text())
        self.assertTrue(any(shown for _, shown in examples))
        outputs = psql("".join(f"{sql}\\echo {BOUNDARY}\n" for sql, _ in examples)).split(BOUNDARY)
        for (sql, shown), output in zip(examples, outputs):
            if shown:
                self.assertEqual(tidy(output.strip("\n").split("\n\n")[-1]), tidy(shown), sql)

    def test_readme(self):
        self.check_page("README.md")

    def test_tutorial(self):
        self.check_page("doc/tutorial.md")

    def test_demo(self):
        self.assertRegex(psql(Path("doc/examples/demo.sql").read_text()),
                         r"(?s)billing:B-4, crm:17, support:901.*indirect.* tax_id +\| 2023-01-01")

    def test_python_client(self):
        self.assertEqual(run(sys.executable, "doc/examples/client.py").splitlines(), [
            "(1, 'inserted', None)",
            """(2, 'rejected', 'record person/web/? (number 2), field "uid": uid is missing')""",
            "1 Ada O'Byrne York"])

    def test_the_reference_is_current_and_complete(self):
        reference = Path("doc/reference.md").read_text()
        self.assertEqual(psql(Path("doc/reference.sql").read_text()), reference,
                         "run make reference")
        self.assertNotIn("|  |", reference, "an object has no COMMENT")
