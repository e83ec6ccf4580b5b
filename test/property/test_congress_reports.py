"""Golden periods and conflicts on the Congress files, when DATA names the folder that has them."""

import os
import subprocess
import unittest
from pathlib import Path

from database import NAME, execute, rows, setUpModule  # noqa: F401

FOLDER = Path(os.environ.get("DATA", "")) / "congress"

ENTITY_ROWS = """congress_rows JOIN unirust_records AS r USING (perspective, uid)"""


@unittest.skipUnless((FOLDER / "load.sql").exists(), "DATA does not name the public data")
class CongressReports(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", "load.sql", NAME],
                       cwd=FOLDER, check=True)
        execute("""
            SELECT unirust_add_key('born', '{last_name,birthday}', timeless => true);
            SELECT unirust_add_key('seat', '{last_name,first_name,state}');
            SELECT unirust_ingest_query('SELECT perspective, uid, valid_from, valid_to, first_name,
                last_name, birthday, state, chamber, party FROM congress_rows', 'person');
            ANALYZE""")

    def test_a_change_of_party_shows_in_golden_periods(self):
        """Richard Shelby sat as a Democrat from 1979, and became a Republican late in 1994."""
        first, second = rows(f"""
            SELECT value, lower(valid) AT TIME ZONE 'UTC', upper(valid) AT TIME ZONE 'UTC'
            FROM unirust_golden_values
            WHERE attribute = 'party'
              AND entity_id IN (SELECT entity_id FROM {ENTITY_ROWS} WHERE truth = 'S000320')
            ORDER BY valid""")
        self.assertEqual(first[:2], ["D", "1979-01-03T00:00:00"])
        self.assertEqual(second[0], "R")
        self.assertTrue("1993" < first[2] <= second[1] < "1996", (first, second))

    def test_differing_birthdays_are_direct_conflicts(self):
        expected = rows(f"""
            SELECT entity_id, unnest(range_agg(valid)) FROM (
                SELECT entity_id, r.valid FROM {ENTITY_ROWS}
                GROUP BY 1, 2 HAVING count(DISTINCT birthday) > 1) AS disagreements
            GROUP BY 1 ORDER BY 1, 2""")
        self.assertGreater(len(expected), 10)
        self.assertEqual(expected, rows("""
            SELECT entity_id, valid FROM unirust_conflicts
            WHERE kind = 'direct' AND attribute = 'birthday' ORDER BY 1, 2"""))
