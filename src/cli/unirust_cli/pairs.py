"""Fetches the doubtful pairs, with their records' values as they were given."""

from dataclasses import dataclass
from typing import Any

from .names import reading_order
from .server import Server
from .snippets import attributes_of

# A model's scores are in thousandths of a point, and a point doubles the odds.
SCORE_PER_POINT = 1000
SEVERAL_VALUES = "; "
KINDS = {"near_miss": "Kept apart, but nearly a match", "weak_link": "Joined, but only just",
         "ambiguous": "Kept apart, because a rival matches as well"}


@dataclass
class Record:
    entity_id: int
    perspective: str
    uid: str


@dataclass
class Line:
    attribute: str
    a: str
    b: str
    # How alike the values are, and what that adds to the score, if they were compared.
    level: str
    points: float | None


@dataclass
class Pair:
    kind: str
    # Only a model gives these two.
    probability: float | None
    points: float | None
    a: Record
    b: Record
    lines: list[Line]

    @property
    def verdict(self) -> str:
        return KINDS[self.kind]


def as_points(score: int | None) -> float | None:
    return None if score is None else score / SCORE_PER_POINT


def lines_of(row: Any) -> list[Line]:
    lines = []
    for attribute in sorted({*row.values_a, *row.values_b}, key=reading_order):
        evidence = row.evidence["attributes"].get(attribute, {})
        lines.append(Line(attribute, SEVERAL_VALUES.join(row.values_a.get(attribute, [])),
                          SEVERAL_VALUES.join(row.values_b.get(attribute, [])),
                          evidence.get("level", ""), as_points(evidence.get("share"))))
    return sorted(lines, key=lambda line: not line.level)


def doubtful_pairs(server: Server, most: int) -> list[Pair]:
    return [Pair(row.kind, row.probability, as_points(row.evidence.get("score")),
                 Record(row.entity_a, row.perspective_a, row.uid_a),
                 Record(row.entity_b, row.perspective_b, row.uid_b), lines_of(row))
            for row in server.rows(f"""
                SELECT *, {attributes_of("perspective_a", "uid_a")} AS values_a,
                       {attributes_of("perspective_b", "uid_b")} AS values_b
                FROM unirust_review(%(type)s, %(most)s::int) WITH ORDINALITY ORDER BY ordinality
                """, most=most)]
