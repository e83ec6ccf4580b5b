"""The comparators agree with fuzzystrmatch and pg_trgm, where the server has them."""

import unittest

from scratch import scratch_database


class Comparators(unittest.TestCase):
    def test_agreement_with_contrib(self):
        with scratch_database("comparators") as connection:
            if connection.execute("SELECT FROM pg_available_extensions"
                                  " WHERE name = 'pg_trgm'").fetchone() is None:
                self.skipTest("the server has no contrib modules")
            connection.execute("CREATE EXTENSION fuzzystrmatch; CREATE EXTENSION pg_trgm")
            self.assertEqual(connection.execute("""
                WITH words AS (
                    SELECT 'b' || translate(left(md5(i::text), i % 12), '0123456789', 'abmnh rstw')
                           AS word FROM generate_series(1, 150) AS i)
                SELECT a, b FROM words AS x (a), words AS y (b)
                WHERE abs(unirust_similarity(a, b, 'trigram') - similarity(a, b)) > 1e-6
                   OR abs(unirust_similarity(a, b, 'levenshtein') - 1
                          + levenshtein(a, b)::float8 / greatest(length(a), length(b))) > 1e-9
                   OR unirust_normalize(a, 'soundex') <> soundex(a)""").fetchall(), [])
