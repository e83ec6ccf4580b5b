"""The comparators by their textbook definitions, for ASCII text, in exact fractions."""

import re
from fractions import Fraction
from functools import cache


def exact(a, b):
    return int(a == b)


def edit_score(a, b, swaps):
    @cache
    def distance(x, y):
        if not x or not y:
            return len(x + y)
        ways = [1 + distance(x[1:], y), 1 + distance(x, y[1:]),
                (x[0] != y[0]) + distance(x[1:], y[1:])]
        if swaps and len(x) > 1 and x[1] + x[0] == y[:2]:
            ways.append(1 + distance(x[2:], y[2:]))
        return min(ways)

    return 1 - Fraction(distance(a, b), max(len(a), len(b)))


@cache
def levenshtein(a, b):
    return edit_score(a, b, swaps=False)


@cache
def damerau(a, b):
    return edit_score(a, b, swaps=True)


def jaro_winkler(a, b):
    window = max(max(len(a), len(b)) // 2 - 1, 0)
    partners = []
    for i, character in enumerate(a):
        partners += [j for j, other in enumerate(b)
                     if other == character and abs(i - j) <= window and j not in partners][:1]
    if not partners:
        return 0
    common = Fraction(len(partners))
    transpositions = sum(b[i] != b[j] for i, j in zip(partners, sorted(partners))) // 2
    jaro = (common / len(a) + common / len(b) + (common - transpositions) / common) / 3
    prefix = max(n for n in range(5) if a[:n] == b[:n])
    return jaro + prefix * (1 - jaro) / 10 if jaro > Fraction(7, 10) else jaro


def words(text):
    return set(re.findall("[A-Za-z0-9]+", text))


def trigrams(text):
    return {f"  {word} "[i:i + 3] for word in words(text.lower()) for i in range(len(word) + 1)}


def overlap(a, b):
    return Fraction(len(a & b), len(a | b))


def trigram(a, b):
    return overlap(trigrams(a), trigrams(b))


def token_set(a, b):
    return overlap(words(a), words(b))


def date(a, b):
    """For dates in ISO form, whole or cut short."""
    if a == b or not all(re.fullmatch(r"\d{4}(-\d\d){0,2}", text) for text in (a, b)):
        return exact(a, b)
    if a.startswith(b) or b.startswith(a):
        return Fraction(9, 10)
    if min(len(a), len(b)) < len("1980-12-31"):
        return 0
    if a == b[:4] + b[7:] + b[4:7]:
        return Fraction(17, 20)
    return Fraction(4, 5) if sum(x != y for x, y in zip(a, b)) == 1 else 0


COMPARATORS = {comparator.__name__: comparator for comparator in
               [exact, levenshtein, damerau, jaro_winkler, trigram, token_set, date]}
