"""A fuzzy key's value with too many holders links exactly the pairs that its sample draws."""

from random import Random

from brute_force import Condition, Guard, Key
from explore import FIRST_SEED
from scenario import ALWAYS, Scenario, random_period

CAP = 500


def test_each_tier_on_the_way_up_and_down(connection):
    random, scenario = Random(FIRST_SEED), Scenario(connection)
    scenario.set_profile("memory_saver")
    scenario.add_key(Key("zip", ("zip",), timeless=True, conditions=(Condition("name"),),
                         min_conditions=1))
    scenario.add_guard(Guard("ssn", "ssn", "strong"))

    def content(number):
        # Only four records share a name, so a chain of matches seldom hides a missed one.
        period = random_period(random, 0.7)
        return [("zip", "1", period), ("name", str(number // 4), period),
                *([("ssn", random.choice("12"), ALWAYS)] if random.random() < 0.2 else [])]

    def check(holders):
        scenario.reconcile()
        scenario.check()
        assert connection.execute("SELECT record_count, action FROM unirust_hot_keys").fetchall() \
            == ([(holders, "sampled")] if holders > CAP else [])

    # Both sides of the first two tiers' tops, a step within a tier, and the thinner sample.
    sizes = [0, CAP, CAP + 1, 750, 751, 5 * CAP + 1]
    for fewer, size in zip(sizes, sizes[1:]):
        scenario.ingest({("person", f"to {size}", str(n)): content(n) for n in range(fewer, size)})
        check(size)
    for size, fewer in zip(sizes[:1:-1], sizes[-2:0:-1]):
        scenario.delete_perspective(f"to {size}")
        check(fewer)
