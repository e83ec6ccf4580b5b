"""The one scorer: pairwise precision, recall and F1 of a grouping."""

from collections import Counter
from typing import NamedTuple


class Score(NamedTuple):
    f1: float
    precision: float
    recall: float
    false_pairs: int


def pairs_within(groups):
    return sum(size * (size - 1) // 2 for size in Counter(groups).values())


def score(found, truth):
    """Each list gives, for the same records in the same order, the group that each is in."""
    right, claimed, true = map(pairs_within, (zip(found, truth), found, truth))
    return Score(2 * right / (claimed + true) if claimed + true else 1,
                 right / claimed if claimed else 1, right / true if true else 1, claimed - right)
