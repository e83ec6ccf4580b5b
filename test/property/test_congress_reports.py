"""Golden periods and conflicts on the Congress files, when DATA names the folder that has them."""

import pytest

from scratch import rows

ENTITY_ROWS = """congress_rows JOIN unirust_records AS r USING (perspective, uid)"""


@pytest.fixture(scope="module")
def resolved(congress):
    congress.execute("""
        SELECT unirust_add_key('born', '{last_name,birthday}', timeless => true);
        SELECT unirust_add_key('seat', '{last_name,first_name,state}');
        SELECT unirust_ingest_query('SELECT perspective, uid, valid_from, valid_to, first_name,
            last_name, birthday, state, chamber, party FROM congress_rows', 'person');
        ANALYZE""")
    return congress


def test_a_change_of_party_shows_in_golden_periods(resolved):
    """Richard Shelby sat as a Democrat from 1979, and became a Republican late in 1994."""
    first, second = rows(resolved, f"""
        SELECT value, lower(valid) AT TIME ZONE 'UTC', upper(valid) AT TIME ZONE 'UTC'
        FROM unirust_golden_values
        WHERE attribute = 'party'
          AND entity_id IN (SELECT entity_id FROM {ENTITY_ROWS} WHERE truth = 'S000320')
        ORDER BY valid""")
    assert first[:2] == ["D", "1979-01-03T00:00:00"]
    assert second[0] == "R"
    assert "1993" < first[2] <= second[1] < "1996"


def test_differing_birthdays_are_direct_conflicts(resolved):
    expected = rows(resolved, f"""
        SELECT entity_id, unnest(range_agg(valid)) FROM (
            SELECT entity_id, r.valid FROM {ENTITY_ROWS}
            GROUP BY 1, 2 HAVING count(DISTINCT birthday) > 1) AS disagreements
        GROUP BY 1 ORDER BY 1, 2""")
    assert len(expected) > 10
    assert expected == rows(resolved, """
        SELECT entity_id, valid FROM unirust_conflicts
        WHERE kind = 'direct' AND attribute = 'birthday' ORDER BY 1, 2""")
