"""The members of Congress resolve to known entity counts, however their rows arrive."""

import os
import subprocess
import unittest
from pathlib import Path

from scratch import grouping, scratch_database

FOLDER = Path(os.environ.get("DATA", "../shared/data"), "congress")
ROWS = """SELECT perspective, uid, valid_from, valid_to, first_name, last_name, birthday, state,
                 chamber, party FROM congress_rows"""
BY_BIRTHDAY = "SELECT unirust_add_key('birthday', '{last_name,birthday}', timeless => true)"
BY_STATE = "SELECT unirust_add_key('state', '{last_name,first_name,state}', timeless => %s)"
BATCHES = 200


@unittest.skipUnless(FOLDER.is_dir(), f"there is no folder {FOLDER}; name it with DATA=")
class Congress(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.connection = cls.enterClassContext(scratch_database("congress_counts"))
        subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", "load.sql",
                        "congress_counts"], cwd=FOLDER, check=True)
        cls.connection.execute(f"""
            ALTER TABLE congress_rows ADD batch int;
            UPDATE congress_rows SET batch = abs(hashtext(perspective || uid) % {BATCHES});
            CREATE INDEX ON congress_rows (batch)""")

    def load(self, state_timeless, queries):
        self.connection.execute("SELECT unirust_reset(true)")
        self.connection.execute(BY_BIRTHDAY)
        if state_timeless is not None:
            self.connection.execute(BY_STATE, [state_timeless])
        for query in queries:
            self.connection.execute("SELECT unirust_ingest_query(%s, 'person')", [query])
        self.assertEqual(self.connection.execute("SELECT * FROM unirust_verify()").fetchall(), [])
        return grouping(self.connection)

    def check(self, state_timeless, entity_count):
        at_once = self.load(state_timeless, [ROWS])
        self.assertEqual(sum(map(len, at_once)), 47755)
        self.assertEqual(len(at_once), entity_count)
        shuffled = self.load(state_timeless, [f"{ROWS} WHERE batch = {batch} ORDER BY md5(uid)"
                                              for batch in range(BATCHES)])
        self.assertEqual(shuffled, at_once)

    def test_birthday_key(self):
        self.check(None, 5304)

    def test_then_state_key(self):
        self.check(False, 5257)

    def test_both_keys_timeless(self):
        self.check(True, 5221)
