"""Writers in parallel with the worker, with rule changes, and with values crossing their tiers."""

import os
import unittest
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from random import Random

import psycopg

from scratch import connect, scratch_database

DATABASE = "parallel"
FIRST_SEED = int(os.environ.get("SEED", 1))
RUNS = int(os.environ.get("RUNS", 2))
# Emails are near their hot threshold, and the one zip is near the cap above which it is sampled.
RULES = """
    SELECT unirust_reset(true), unirust_set_profile('memory_saver'),
           unirust_add_key('email', '{email}', max_records => 3),
           unirust_add_key('phone', '{phone}'), unirust_add_strong_identifier('ssn'),
           unirust_add_key('zip', '{zip}', min_conditions => 1),
           unirust_add_condition('zip', 'name', 'exact')"""
ROWS = """
    SELECT i AS uid, draw % 400 AS email, nullif(draw / 400 % 4000, 0) AS phone,
           CASE WHEN draw % 5 = 0 THEN draw % 3 END AS ssn,
           CASE WHEN draw % 7 < 3 THEN 1 END AS zip, draw / 7 % 3000 AS name
    FROM generate_series({low}, {high}) i, abs(hashint8extended(i, {salt}) / 2) AS draw"""


def choose_statement(random):
    perspective, low = random.choice("abc"), random.randrange(300)
    rows = ROWS.format(low=low, high=low + random.choice([0, 20, 300]), salt=random.randrange(99))
    weights = {
        f"SELECT unirust_ingest_query($${rows}$$, 'person', '{perspective}')": 20,
        f"SELECT unirust_delete_perspective('{perspective}')": 2,
        f"SET unirust.linking = {random.choice(['immediate', 'deferred'])}": 3,
        f"SELECT unirust_set_attribute('name', indexed => {random.random() < 0.5})": 0.3,
        f"SELECT unirust_set_shards({random.choice([1, 3])})": 0.3,
        "SELECT unirust_reconcile()": 1}
    return random.choices(list(weights), list(weights.values()))[0]


def write(seed):
    random = Random(seed)
    with connect(DATABASE) as connection:
        connection.execute("SET deadlock_timeout = '200ms'")
        for _ in range(15):
            with suppress(psycopg.errors.DeadlockDetected):
                connection.execute(choose_statement(random))


class Parallel(unittest.TestCase):
    def test_the_store_ends_sound(self):
        connection = self.enterContext(scratch_database(DATABASE))
        for seed in range(FIRST_SEED, FIRST_SEED + RUNS):
            with self.subTest(seed=seed):
                connection.execute(RULES)
                with ThreadPoolExecutor(3) as pool:
                    list(pool.map(write, [f"{seed}/{writer}" for writer in range(3)]))
                connection.execute("SELECT unirust_reconcile()")
                self.assertEqual(
                    connection.execute("SELECT pending_keys FROM unirust_stats").fetchone(), (0,))
                self.assertEqual(
                    connection.execute("SELECT * FROM unirust_verify() LIMIT 5").fetchall(), [])
