"""Scores unirust_train(type), with no other argument, on data with known answers.

    accuracy.py FOLDER [NAME ...]

Prints the tables of doc/accuracy.md, and fails if a target is missed. With SPLINK_PYTHON set to a
Python that has Splink, it runs Splink too.
"""

import os
import sys
from pathlib import Path

import data_sets
import splink_rival
from scoring import score

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "property"))
from scratch import scratch_database  # noqa: E402

LEAST_F1 = {"febrl3": 0.998, "congress": 0.998, "fake_1000": 0.97, "chicago": 0.93,
            "historical": 0.92, "cora": 0.86, "dblp_acm": 0.985, "abt_buy": 0.90, "people": 0.96,
            "families": 0.90, "movers": 0.92}
MOST_FALSE_PAIRS = {"historical_none": 5}
LEAST_F1_REVIEWED = dict.fromkeys(
    ["chicago_rare", "congress_rare", "dblp_acm_rare", "historical_rare"], 0.82)
REVIEW_ROUNDS = 10
PAIRS_PER_ROUND = 10


def train_and_score(connection, truth):
    connection.execute("SELECT FROM unirust_train('thing')")
    stored = connection.execute("SELECT perspective, uid, entity_id FROM unirust_records")
    entities = {(perspective, uid): entity for perspective, uid, entity in stored}
    return score([entities[record] for record in truth], list(truth.values()))


def answer_review(connection, truth):
    """Stands in for a reviewer, with the data's own answers."""
    for pair in connection.execute(
            "SELECT perspective_a, uid_a, perspective_b, uid_b FROM unirust_review('thing', %s)",
            [PAIRS_PER_ROUND]).fetchall():
        link = "must_link" if truth[pair[:2]] == truth[pair[2:]] else "cannot_link"
        connection.execute(f"SELECT unirust_{link}('thing', %s, %s, %s, %s)", pair)


def run_unirust(data, rounds):
    """Returns the score after the first training, and after each round of review."""
    truth = data.truth()
    with scratch_database("accuracy") as connection:
        data_sets.ingest(connection, data)
        scores = [train_and_score(connection, truth)]
        for _ in range(rounds):
            answer_review(connection, truth)
            scores.append(train_and_score(connection, truth))
    return scores


def splink_f1(name, data):
    python = os.environ.get("SPLINK_PYTHON")
    return f"{splink_rival.best_score(python, name, data).f1:.3f}" if python else "not run"


# Each of these returns whether the target is met, and the cells of its row.
def measure_f1(name, data, target):
    found, = run_unirust(data, 0)
    return found.f1 >= target, [f"{found.precision:.3f}", f"{found.recall:.3f}", f"{found.f1:.4f}",
                                splink_f1(name, data)]


def measure_false_pairs(name, data, target):
    found, = run_unirust(data, 0)
    return found.false_pairs <= target, [found.false_pairs]


def measure_review(name, data, target):
    first, *_, last = run_unirust(data, REVIEW_ROUNDS)
    return last.f1 >= target, [f"{first.f1:.3f}", splink_f1(name, data), f"{last.f1:.3f}"]


TABLES = [
    (LEAST_F1, measure_f1, ["precision", "recall", "F1", "Splink's F1"]),
    (MOST_FALSE_PAIRS, measure_false_pairs, ["false pairs"]),
    (LEAST_F1_REVIEWED, measure_review,
     ["F1", "Splink's F1", f"F1 after {REVIEW_ROUNDS * PAIRS_PER_ROUND} answers"]),
]


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main(folder, *chosen):
    missed = []
    for targets, measure, headings in TABLES:
        print_row("data", "records", *headings, "target")
        print("|---" * (len(headings) + 3) + "|")
        for name, target in targets.items():
            if chosen and name not in chosen:
                continue
            if not data_sets.is_present(name, folder):
                print_row(name, "skipped: its file is missing")
                continue
            data = data_sets.read(name, folder)
            is_met, cells = measure(name, data, target)
            verdict = target if is_met else f"{target}: missed"
            print_row(name, f"{len(data.rows):,}", *cells, verdict)
            missed += [] if is_met else [name]
        print()
    if missed:
        sys.exit(f"Missed the target on {', '.join(missed)}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), *sys.argv[2:])
