"""Gives the columns that mean the same, in any file, one attribute."""

from collections import defaultdict
from collections.abc import Iterable

from .choices import assignment, named_columns, split_scope
from .console import Console
from .names import folded, tidy_name, words_of
from .sources import Column, Source

# The first name of each line stands for the others.
SYNONYMS = {name: line.split()[0] for line in """\
    firstname givenname forename fname
    lastname surname familyname lname
    name fullname customername clientname membername patientname productname itemname
    born dob dateofbirth birthdate birthday
    email emailaddress
    phone phonenumber phoneno telephone telephonenumber tel
    street streetaddress
    city town
    postcode postalcode zip zipcode
    sex gender""".splitlines() for name in line.split()}
# These mean something else to unirust_ingest_query, or in the files of results.
RESERVED = {"uid", "perspective", "entity_type", "entity_id", "record_count", "valid", "valid_from",
            "valid_to"}
RESERVED_PREFIX = "source_"


def pair_columns(sources: list[Source], renames: list[str], stored: set[str],
                 console: Console) -> None:
    """`stored` has the names that the server knows already, which are kept."""
    wanted = set()
    for given in renames:
        scope, value = split_scope(given, sources)
        old, new = assignment("rename", value)
        wanted.add(tidy_name(new))
        for column in named_columns(old, scope).values():
            column.attribute = tidy_name(new)

    # Where one source has both a city and a town, the two are not the same.
    distinct = synonyms_in([stored, *({column.attribute for column in source.columns}
                                      for source in sources)])

    def meaning(name: str) -> str:
        usual = SYNONYMS.get(folded(name))
        return folded(name) if usual is None or usual in distinct else usual

    groups: dict[str, list[Column]] = defaultdict(list)
    for source in sources:
        for column in source.columns:
            groups[meaning(column.attribute)].append(column)
    guesses: dict[str, None] = {}
    for key, columns in groups.items():
        names = {column.attribute for column in columns}
        names |= {name for name in stored if meaning(name) == key}
        attribute = min(names, key=lambda name: (name not in stored, name not in wanted,
                                                 folded(name) != key, *awkwardness(name)))
        for column in columns:
            if folded(column.attribute) != folded(attribute):
                guesses[f"{column} with {attribute}"] = None
            column.attribute = RESERVED_PREFIX + attribute if attribute in RESERVED else attribute
    if guesses:
        console.note(f"Paired by their meaning: {', '.join(guesses)} (--rename).")


def awkwardness(name: str) -> tuple[int, int, str]:
    """Prefers first_name to firstname and email to e_mail, whatever the order of the files."""
    return -sum(len(word) > 1 for word in words_of(name)), len(name), name


def synonyms_in(name_sets: Iterable[set[str]]) -> set[str]:
    """The meanings that some set has two names for."""
    found = set()
    for names in name_sets:
        meanings = [SYNONYMS[name] for name in set(map(folded, names)) if name in SYNONYMS]
        found |= {meaning for meaning in meanings if meanings.count(meaning) > 1}
    return found
