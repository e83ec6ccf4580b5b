"""Asks the server for the numbers in the report."""

from dataclasses import dataclass
from typing import Any

from ..pairs import SCORE_PER_POINT, as_points
from ..server import Server
from ..snippets import attributes_of

RECORDS_TO_SCORE = 400
MOST_MATES = 20
# The threshold of a model that found no duplicates, and so matches nothing.
NEVER = 100_000
# Scores within so many points of the threshold are close calls.
CLOSE_CALL = 3


@dataclass
class Worth:
    attribute: str
    equal: float
    different: float


@dataclass
class Closest:
    """A record's highest score with any other, which is None if no other comes near."""

    points: float | None
    is_joined: bool


@dataclass
class Model:
    threshold: float | None
    prior: float
    worths: list[Worth]
    closest: list[Closest]

    @property
    def is_unsure(self) -> bool:
        """True if a quarter of the scores are close calls."""
        if self.threshold is None:
            return False
        gaps = [abs(record.points - self.threshold) for record in self.closest
                if record.points is not None]
        return len(gaps) >= 30 and 4 * sum(gap < CLOSE_CALL for gap in gaps) > len(gaps)


def perspectives(server: Server) -> list[Any]:
    return server.rows("""
        SELECT perspective, sum(records)::bigint AS records, sum(records - 1)::bigint AS repeats,
               coalesce(sum(records) FILTER (WHERE spread > 1), 0)::bigint AS shared,
               count(*) FILTER (WHERE spread > 1 AND perspective = first) AS shared_entities
        FROM (SELECT perspective, count(*) AS records, count(*) OVER entity AS spread,
                     min(perspective) OVER entity AS first
              FROM unirust_records WHERE entity_type = %(type)s GROUP BY entity_id, perspective
              WINDOW entity AS (PARTITION BY entity_id)) AS held
        GROUP BY perspective ORDER BY perspective""")


def entities_by_size(server: Server) -> dict[int, int]:
    return dict(server.rows("SELECT record_count, count(*) FROM unirust_entities"
                            " WHERE entity_type = %(type)s GROUP BY 1 ORDER BY 1"))


def scored_sample(server: Server) -> list[Any]:
    """A record that would not match itself matches no other, and a search for it would be slow."""
    return server.rows(f"""
        WITH sample AS MATERIALIZED (
            SELECT *, {attributes_of("drawn.perspective", "drawn.uid")} AS attributes
            FROM (SELECT entity_id, perspective, uid FROM unirust_records
                  WHERE entity_type = %(type)s
                  ORDER BY md5(perspective || uid) LIMIT {RECORDS_TO_SCORE}) AS drawn)
        SELECT itself.evidence -> 'attributes' AS with_itself,
               (SELECT max(score)
                FROM (SELECT perspective, uid FROM unirust_records AS r
                      WHERE r.entity_id = sample.entity_id
                        AND (r.perspective, r.uid) <> (sample.perspective, sample.uid)
                      ORDER BY 1, 2 LIMIT {MOST_MATES}) AS mate,
                     unirust_score(%(type)s, attributes,
                                   {attributes_of("mate.perspective", "mate.uid")})) AS inside,
               CASE WHEN itself.matches THEN
                   (SELECT max((found.evidence ->> 'score')::int)
                    FROM unirust_search(%(type)s, attributes, max_results => 2) AS found
                    WHERE found.entity_id <> sample.entity_id) END AS outside
        FROM sample, unirust_score(%(type)s, attributes, attributes) AS itself""")


def worths(rows: list[Any], sample: list[Any]) -> list[Worth]:
    """What agreement adds depends on how rare the value is, so it is averaged over the sample."""
    weights = {(row.name, row.level): row.score for row in rows if row.kind == "weight"}
    found = []
    for name in {name for name, _ in weights}:
        shares = [evidence["share"] for row in sample
                  if (evidence := row.with_itself.get(name)) and evidence["level"] == "equal"]
        equal = sum(shares) / len(shares) if shares else weights[name, "equal"]
        found.append(Worth(name, equal / SCORE_PER_POINT,
                           weights[name, "different"] / SCORE_PER_POINT))
    return sorted(found, key=lambda worth: (-worth.equal, worth.attribute))


def closest(row: Any) -> Closest:
    is_joined = row.inside is not None
    return Closest(as_points(row.inside if is_joined else row.outside), is_joined)


def model(server: Server) -> Model | None:
    rows = server.rows("SELECT * FROM unirust_model WHERE entity_type = %(type)s")
    if not rows:
        return None
    match = next(row for row in rows if (row.kind, row.name) == ("threshold", "match"))
    prior = next(row for row in rows if row.kind == "prior")
    sample = scored_sample(server)
    return Model(None if match.score >= NEVER else match.score / SCORE_PER_POINT,
                 prior.score / SCORE_PER_POINT, worths(rows, sample), list(map(closest, sample)))


def keys(server: Server) -> list[list[str]]:
    return server.values("SELECT attributes FROM unirust_rules WHERE kind = 'key'"
                         " AND coalesce(entity_type = %(type)s, true) ORDER BY ordinal")


def findings(server: Server) -> list[Any]:
    return server.rows("SELECT * FROM unirust_diagnose(%(type)s)")
