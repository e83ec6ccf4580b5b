"""Splink's score on a data set, at the threshold that the answers show to be its best."""

import csv
import subprocess
import tempfile
from pathlib import Path

from scoring import score

THRESHOLDS = range(30, -11, -2)  # match weights


def weighted_pairs(python, name, data):
    with tempfile.NamedTemporaryFile("w", suffix=".csv", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["unique_id", *data.attributes])
        writer.writerows([place, *(row[attribute] for attribute in data.attributes)]
                         for place, row in enumerate(data.rows))
        file.flush()
        output = subprocess.run([python, Path(__file__).with_name("splink_matcher.py"), name,
                                 file.name], check=True, stdout=subprocess.PIPE, text=True).stdout
    return [(float(weight), int(a), int(b)) for a, b, weight in csv.reader(output.splitlines())]


def groupings(data, pairs):
    """Yields one for each threshold. Splink is given the help of `duplicate_free` too."""
    groups = [[place] for place in range(len(data.rows))]
    pairs = sorted(pairs)

    def perspectives(group):
        return {data.rows[place]["perspective"] for place in group}

    for threshold in THRESHOLDS:
        while pairs and pairs[-1][0] >= threshold:
            small, large = sorted((groups[place] for place in pairs.pop()[1:]), key=len)
            if small is large or data.duplicate_free and perspectives(small) & perspectives(large):
                continue
            large += small
            for place in small:
                groups[place] = large
        yield [group[0] for group in groups]


def best_score(python, name, data):
    truth = [row["truth"] for row in data.rows]
    return max(score(found, truth) for found in groupings(data, weighted_pairs(python, name, data)))
