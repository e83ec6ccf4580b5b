"""Pieces of SQL that several queries share. Their arguments are SQL too."""


def attributes_of(perspective: str, uid: str) -> str:
    """A record's attributes, as a JSON object of arrays."""
    return f"""(SELECT coalesce(jsonb_object_agg(attribute, its_values), '{{}}')
                FROM (SELECT attribute, jsonb_agg(DISTINCT value) AS its_values
                      FROM unirust_descriptors AS d
                      WHERE (d.entity_type, d.perspective, d.uid) = (%(type)s, {perspective}, {uid})
                      GROUP BY attribute) AS held)"""


def instant(bound: str) -> str:
    """An instant in ISO, and one at midnight as its day."""
    return (f"to_char({bound}, CASE {bound}::time WHEN '00:00' THEN 'YYYY-MM-DD'"
            " ELSE 'YYYY-MM-DD HH24:MI:SS' END)")
