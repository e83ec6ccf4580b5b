"""Hypothesis strategies for the steps of a scenario. The simplest of each choice comes first."""

from fractions import Fraction
from operator import add

from hypothesis import strategies as st

from brute_force import NORMALIZERS, Condition, Guard, Key
from comparators import COMPARATORS
from scenario import ALWAYS, DAYS

TYPES = ["person", "company"]
# Few values, so that records meet. Some are the same under one normalizer and not under another.
VALUES = {"email": ["e0", "e1", "E1", "e2", "e3", "e4"],
          "phone": ["p0", "p1", "p-1", "p2", "p3", "N/A", "#N/A"],
          "name": ["ann lee", "anne lee", "nan lee", "lee ann", "Ann Lee"],
          "ssn": ["s0", "s1", "S1", "s2"],
          "badge": ["b0", "b1"]}


def pick(*values):
    return st.sampled_from(values)


def weighted(*choices):
    """Takes (weight, strategy) pairs."""
    tickets = [strategy for weight, strategy in choices for _ in range(weight)]
    # By position, since sampled_from would spell out each nested strategy, which takes minutes.
    return st.sampled_from(range(len(tickets))).flatmap(lambda position: tickets[position])


def sometimes(tenths, strategy):
    return weighted((10 - tenths, st.none()), (tenths, strategy))


@st.composite
def up_to(draw, most, elements):
    """Lists that are usually `most` long and can shrink to nothing; st.lists gives short ones."""
    kept = []
    # Hypothesis seldom manages to delete a large element, but can lower its mark to leave it out.
    marks = pick("end", "leave out", *["keep"] * (4 * most + 8))
    while len(kept) < most and (mark := draw(marks)) != "end":
        element = draw(elements)
        if mark == "keep":
            kept.append(element)
    return kept


def some(elements, sizes):
    return pick(*sizes).flatmap(lambda size: up_to(size, elements))


def step(method, *arguments):
    return st.tuples(st.just(method), *arguments)


RULE_TYPES = pick(None, None, *TYPES)
LINKING = pick("immediate", "immediate", "deferred")
POSITIONS = pick(*range(6))
DATED = st.builds(lambda start, days: (start, min(DAYS, start + days)),
                  pick(*range(DAYS)), pick(1, 2, 3, 4))
# Several of these are scores that the values above reach exactly.
THRESHOLDS = [Fraction(text) for text in "1 1/3 1/2 7/10 5/7 6/7 7/8 19/20".split()]


def conditions(attribute):
    return st.builds(Condition, st.just(attribute), pick(*COMPARATORS), pick(*THRESHOLDS))


@st.composite
def keys(draw, max_records=pick(None, None, None, 3, 5)):
    attributes = draw(pick(("email",), ("phone",), ("email",), ("name", "phone"), ("ssn",)))
    compared = draw(pick((), (), (), ("name",), ("name", "badge")))
    return Key("key", attributes, draw(RULE_TYPES), max_records=draw(max_records),
               conditions=tuple(draw(conditions(attribute)) for attribute in compared),
               min_conditions=draw(pick(1, 1, 2, None)) if compared else None,
               **draw(pick({}, {}, {"max_gap": 0}, {"max_gap": 1}, {"timeless": True})))


ADD_GUARD = step("add_guard", st.builds(
    Guard, st.just("guard"), pick("ssn", "badge"),
    pick("strong", "strong", "permanent", "unique", "unique_within_perspective"), RULE_TYPES))
SET_ATTRIBUTE = st.one_of(
    step("set_attribute", pick(*attributes, "*"), st.just(setting), pick(*values), RULE_TYPES)
    for attributes, setting, values in [
        (VALUES, "normalizer", NORMALIZERS), (["ssn", "badge"], "multivalued", [True, False]),
        (VALUES, "placeholders", [[], ["e1", "s1", "ann lee"], ["p1", "b1", "n/a"]]),
        (VALUES, "extra_placeholders", [["e2"], ["p1", "s0"], []])])
IGNORE_KEY_VALUE = step("ignore_key_value", POSITIONS, st.fixed_dictionaries(
    {attribute: pick(*values) for attribute, values in VALUES.items()}))


# From where one equal value is enough, to where it takes nearly all.
SET_MODEL = step("set_model", pick("person", *TYPES), pick(0, -8000, -4000, 4000, 9000))
SET_DUPLICATE_FREE = step("set_duplicate_free", pick(*"abc"), pick(True, True, False))
MODEL_RULES = st.builds(lambda *parts: [rule for part in parts for rule in part],
                        some(step("add_key", keys()), [0, 0, 1]), some(ADD_GUARD, [0, 1, 2]),
                        some(SET_DUPLICATE_FREE, [0, 1, 2, 3]), some(SET_MODEL, [1, 2]))


def rules(key_strategy):
    """The steps that a scenario starts with."""
    return st.builds(add, some(step("add_key", key_strategy), [2, 3, 4]),
                     some(weighted((4, ADD_GUARD), (1, SET_DUPLICATE_FREE)), [1, 2, 3]))


class Records:
    """Strategies for the records of one scenario, and for the steps that write them."""

    def __init__(self, uids, tenths_dated, tenths_held, values=VALUES, batch_sizes=(1, 1, 2, 5, 12),
                 types=("person", *TYPES)):
        self.identities = st.tuples(pick(*types), pick(*"abc"), pick(*map(str, uids)))
        self.periods = weighted((10 - tenths_dated, st.just(ALWAYS)), (tenths_dated, DATED))
        descriptors = [st.tuples(st.just(attribute), pick(*choices), self.periods)
                       for attribute, choices in values.items()]
        contents = st.tuples(*(
            sometimes(tenths_held, weighted((3, st.tuples(one)), (1, st.tuples(one, one))))
            for one in descriptors)).map(
                lambda held: [descriptor for given in held if given for descriptor in given]
                or [("name", values["name"][0], ALWAYS)])
        record = st.tuples(self.identities, contents)
        batches = st.builds(lambda first, others: dict([first, *others]), record,
                            some(record, [size - 1 for size in batch_sizes]))
        self.ingest = step("ingest", batches, pick("send_json", "send_query", "send_singly"))
        self.delete = step("delete", self.identities)
        amend = step("amend", self.identities, st.one_of(descriptors), st.booleans())
        self.write = weighted((5, self.ingest), (2, amend), (2, self.delete))
        self.add_override = step(
            "add_override", pick("must_link", "must_link", "cannot_link", "isolate"),
            self.identities, self.identities)
        pinned = st.tuples(pick("name", "ssn"), pick("pinned", "s0", ""), self.periods)
        self.override_value = weighted(
            (3, step("override_value", st.just("reject"), self.identities, st.one_of(descriptors))),
            (1, step("override_value", st.just("pin"), self.identities, pinned)))


def records(uids):
    return st.builds(Records, st.just(uids), pick(0, 3, 8), pick(3, 5))


RULE_CHANGE = weighted(
    (3, step("add_key", keys())), (3, ADD_GUARD), (3, SET_ATTRIBUTE), (2, IGNORE_KEY_VALUE),
    (2, step("drop_rule", pick("keys", "guards"), POSITIONS)), (1, SET_MODEL),
    (1, step("drop_model", pick(*TYPES))), (1, SET_DUPLICATE_FREE))


def any_change(records):
    return weighted(
        (50, records.write), (14, step("defer", some(records.write, [1, 2, 3, 4]))),
        (12, records.add_override), (12, records.override_value),
        (7, step("drop_override", POSITIONS)), (2, step("erase", records.identities)),
        (3, step("add_key", keys())), (3, ADD_GUARD), (8, SET_ATTRIBUTE), (4, IGNORE_KEY_VALUE),
        (2, step("drop_rule", pick("keys", "guards"), POSITIONS)),
        (1, step("reshard", pick(1, 2, 8))), (1, step("rebuild")), (2, step("load_afresh")),
        (1, SET_MODEL), (1, step("drop_model", pick(*TYPES))), (1, SET_DUPLICATE_FREE))
