"""The comparators agree with their definitions, and with fuzzystrmatch and pg_trgm."""

import pytest

from comparators import COMPARATORS
from scratch import rows

WORDS = """
    WITH words AS (
        SELECT 'b' || translate(left(md5(i::text), i %% 12), '0123456789', 'abmnh rstw') AS word
        FROM generate_series(1, %(count)s) AS i)"""


@pytest.mark.parametrize("comparator", COMPARATORS)
def test_agreement_with_the_definition(module_connection, comparator):
    for a, b, score in module_connection.execute(
            WORDS + " SELECT a, b, unirust_similarity(a, b, %(comparator)s)"
            " FROM words AS x (a), words AS y (b)", {"count": 40, "comparator": comparator}):
        assert score == pytest.approx(float(COMPARATORS[comparator](a, b))), (a, b)


def test_dates_agree_with_the_definition(module_connection):
    dates = [f"{year}{rest}" for year in (1980, 1981, 1891)
             for rest in ("", "-03", "-04", "-03-04", "-04-03", "-03-14", "-13-04", "-12-25")]
    scores = module_connection.execute(
        "SELECT a, b, unirust_similarity(a, b, 'date')"
        " FROM unnest(%(dates)s::text[]) AS a, unnest(%(dates)s::text[]) AS b", {"dates": dates})
    for a, b, score in scores:
        assert score == float(COMPARATORS["date"](a, b)), (a, b)


def test_agreement_with_contrib(connection):
    if not rows(connection, "SELECT name FROM pg_available_extensions WHERE name = 'pg_trgm'"):
        pytest.skip("the server has no contrib modules")
    connection.execute("CREATE EXTENSION fuzzystrmatch; CREATE EXTENSION pg_trgm")
    assert connection.execute(WORDS + """
        SELECT a, b FROM words AS x (a), words AS y (b)
        WHERE abs(unirust_similarity(a, b, 'trigram') - similarity(a, b)) > 1e-6
           OR abs(unirust_similarity(a, b, 'levenshtein') - 1
                  + levenshtein(a, b)::float8 / greatest(length(a), length(b))) > 1e-9
           OR unirust_normalize(a, 'soundex') <> soundex(a)""", {"count": 150}).fetchall() == []
