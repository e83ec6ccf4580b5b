"""Runs a check on seeded examples of a Hypothesis strategy, and shrinks the first that fails."""

import os
from random import Random

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.database import InMemoryExampleDatabase

FIRST_SEED = int(os.environ.get("SEED", 1))
# The most that Hypothesis reads for an example that it is to shrink.
EXAMPLE_BYTES = 8 * 1024


def seeds(runs, share=1):
    """RUNS, if set, replaces `runs`. A slow test takes a share of them."""
    return range(FIRST_SEED, FIRST_SEED + max(1, int(int(os.environ.get("RUNS", runs)) * share)))


def half_of(seeds, shortcuts):
    """The seeds for one value of unirust.index_shortcuts. A lone seed serves for both."""
    return seeds[shortcuts == "off"::2] or seeds


def explore(strategy, check, seeds):
    """Each seed gives an example of its own.

    Left to itself, Hypothesis starts with tiny examples and follows each new one with several near
    copies. That wastes most of a run when there is time for only a few dozen.
    """
    # Most attempts at shrinking change only a step that is left out, and need not be run again.
    failures = {}

    @settings(database=InMemoryExampleDatabase(), phases=[Phase.reuse, Phase.shrink],
              deadline=None, report_multiple_bugs=False, suppress_health_check=list(HealthCheck))
    @given(strategy)
    def test(example):
        text = repr(example)
        if text not in failures:
            try:
                check(example)
                failures[text] = None
            except Exception as error:
                failures[text] = error, error.__traceback__
        if failures[text]:
            error, traceback = failures[text]
            raise error.with_traceback(traceback)

    for seed in seeds:
        try:
            used = test.hypothesis.fuzz_one_input(Random(seed).randbytes(EXAMPLE_BYTES))
        except Exception:
            break
        assert used is not None, f"the example of SEED={seed} is too large for Hypothesis"
    else:
        return
    print(f"To repeat this failure: SEED={seed} RUNS=1")
    # Hypothesis takes the failure from its database, and shrinks it.
    test()
    raise AssertionError("Hypothesis did not repeat the failure")
