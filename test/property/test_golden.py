"""Golden values, conflicts and queries against a check of every instant, on seeded records.

Time is cut into slots: slot n is second n of the Unix epoch, and the first and last are open-ended.
The grouping into entities is taken from the database; everything else is worked out here.
"""

import itertools
import json
import random
from collections import Counter, defaultdict, namedtuple

from psycopg import sql
from psycopg.types.json import Jsonb
from xxhash import xxh3_64_intdigest

from scratch import rows

SEEDS = range(12)
SLOTS = range(-1, 9)
PRIORITIES = {"high": 2, "mid": 1, "peer": 1, "low": 0}
SURVIVORSHIPS = ["priority", "none", "most_recent", "most_frequent", "longest", "best"]
# The attribute "listed" has priorities of its own. So has "flat", which lends them to "street".
LISTED = {"low": 11, "mid": 10}
LABELS = {"best": ["flat", "street"], "priority": ["day", "month"]}
SPELLINGS = ["ab", "AB", "Ab", "cde", "CDE", "fg", "hijk", "n/a"]
WIDE_SPELLINGS = [f"{letter}{n}" for letter in "vV" for n in range(6)]
SPAN = (f"coalesce(extract(epoch FROM lower(valid))::int, {SLOTS.start}), "
        f"coalesce(extract(epoch FROM upper(valid))::int, {SLOTS.stop})")

Held = namedtuple("Held", "entity perspective uid attribute spelling start end value")


def random_span(rng):
    return sorted(rng.sample(range(SLOTS.start, SLOTS.stop + 1), 2))


def random_descriptors(rng, attribute, spellings, counts):
    for _ in range(rng.choice(counts)):
        start, end = random_span(rng)
        yield {"attr": attribute, "value": rng.choice(spellings),
               "start": start if start > SLOTS.start else None,
               "end": end if end < SLOTS.stop else None}


def random_record(rng, uid):
    descriptors = []
    for attribute in SURVIVORSHIPS + ["many", "listed"]:
        descriptors += random_descriptors(rng, attribute, SPELLINGS, [0, 1, 1, 2, 3])
    for attribute in itertools.chain(*LABELS.values()):
        descriptors += random_descriptors(rng, attribute, SPELLINGS[:4], [0, 1, 1, 2])
    for attribute in ["first", "last"]:
        descriptors += random_descriptors(rng, attribute, WIDE_SPELLINGS, [0, 1, 1])
    for attribute in ["code", "local_code", "serial"]:
        descriptors += random_descriptors(rng, attribute, SPELLINGS, [0, 0, 0, 0, 1, 2])
    return {"entity_type": "thing", "perspective": rng.choice(list(PRIORITIES)), "uid": str(uid),
            "attributes": {"group": rng.randrange(10)}, "descriptors": descriptors}


def set_rules(connection):
    connection.execute("""
        SELECT unirust_reset(true);
        SELECT unirust_add_key('group', '{group}'), unirust_add_key('name', '{first,last}'),
               unirust_add_constraint('one_code', 'code'),
               unirust_add_constraint('one_local_code', 'local_code', within_perspective => true),
               unirust_add_strong_identifier('serial'),
               unirust_set_attribute('many', multivalued => true, indexed => true),
               unirust_set_attribute('listed', priorities => '{low, mid}'),
               unirust_set_attribute('flat', priorities => '{low, mid}', together => 'address'),
               unirust_set_attribute('street', survivorship => 'best', together => 'address'),
               unirust_set_attribute('day', together => 'date'),
               unirust_set_attribute('month', together => 'date')""")
    for rule in SURVIVORSHIPS:
        connection.execute("SELECT unirust_set_attribute(%s, survivorship => %s)", [rule, rule])
    for perspective in PRIORITIES.items():
        connection.execute("SELECT unirust_set_perspective(%s, %s)", perspective)


def runs(slots):
    """The maximal (start, end) periods that the slots make."""
    for _, run in itertools.groupby(enumerate(sorted(set(slots))), lambda pair: pair[1] - pair[0]):
        members = [slot for _, slot in run]
        yield members[0], members[-1] + 1


def during(holdings, start, end):
    return [held for held in holdings if held.start < end and start < held.end]


def at(holdings, slot):
    return during(holdings, slot, slot + 1)


def grouped(items, key):
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def camps(holdings):
    """Each set of values that some record holds, with the holdings of all such records."""
    result = defaultdict(list)
    for own in grouped(holdings, lambda held: held.uid).values():
        result[frozenset(held.value for held in own)] += own
    return result


def priority(held):
    listed = LISTED if held.attribute in ("listed", "flat") else {}
    return (PRIORITIES | listed)[held.perspective]


def best_strength(members):
    """A set is as good as its best record. The last resort between two is their hashes."""
    def of_record(own):
        latest = min(own, key=lambda held: (-held.start, held.value))
        return (priority(latest), latest.start, sum(len(held.spelling) for held in own),
                [-byte for byte in latest.value.encode()] + [0])

    records = grouped(members, lambda held: held.uid)
    rank, *rest = max(map(of_record, records.values()))
    hashes = map(xxh3_64_intdigest, {held.value.encode() for held in members})
    return rank, len(records), *rest, -(sum(hashes) % 2**64)


def strength(rule, members):
    if rule == "best":
        return best_strength(members)
    merit = {"most_recent": lambda held: held.start,
             "most_frequent": lambda held: len({member.uid for member in members}),
             "longest": lambda held: len(held.spelling)}.get(rule, lambda held: 0)
    return max((merit(held), priority(held)) for held in members)


def survivors(attribute, holdings):
    standing = camps(holdings)
    if attribute == "many" or len(standing) <= 1:
        return {held.value for held in holdings}
    scores = {values: strength(attribute, members) for values, members in standing.items()}
    best = [values for values, score in scores.items() if score == max(scores.values())]
    return best[0] if len(best) == 1 and attribute != "none" else set()


def survivors_together(attribute, rule, holdings):
    """`holdings` are those of all the attributes of the label."""
    pairs = [held._replace(attribute=LABELS[rule][0], value=f"{held.attribute}\t{held.value}")
             for held in holdings]
    standing = [survivors(rule, pairs)] if survivors(rule, pairs) else camps(pairs)
    said = {frozenset(pair.split("\t")[1] for pair in values if pair.startswith(attribute))
            for values in standing}
    return said.pop() if len(said) == 1 else set()


def best_spelling(holdings):
    by_spelling = grouped(holdings, lambda held: held.spelling)
    return min(by_spelling, key=lambda spelling: (
        -max(map(priority, by_spelling[spelling])), -len(by_spelling[spelling]), spelling))


def disputed_slots(holdings):
    return {slot for slot in SLOTS if len(camps(at(holdings, slot))) > 1}


def golden_rows(entity, attribute, topics):
    def surviving(slot):
        for rule, attributes in LABELS.items():
            if attribute in attributes:
                return survivors_together(attribute, rule, at(
                    [held for each in attributes for held in topics.get((entity, each), [])], slot))
        return survivors(attribute, at(holdings, slot))

    holdings = topics[entity, attribute]
    chosen = {slot: surviving(slot) for slot in SLOTS}
    disputed = set() if attribute == "many" else disputed_slots(holdings)
    for value, holders in grouped(holdings, lambda held: held.value).items():
        won = [slot for slot in SLOTS if value in chosen[slot]]
        for run in runs(won):
            spelling = best_spelling(during(holders, *run))
            for flag in (False, True):
                for piece in runs(slot for slot in range(*run) if (slot in disputed) == flag):
                    sources = sorted({held.perspective for held in during(holders, *piece)})
                    yield [attribute, spelling, *piece, sources, flag]


def golden_object(golden, start, end):
    """From golden rows: each spelling of the period once, in order of first appearance."""
    shown = defaultdict(dict)
    for _, spelling, attribute in sorted((max(row[2], start), row[1], row[0]) for row in golden
                                         if row[2] < end and start < row[3]):
        shown[attribute][spelling] = None
    return {attribute: list(values) if attribute == "many" or len(values) > 1 else [*values][0]
            for attribute, values in shown.items()}


def scoped_value(held):
    return held.perspective if held.attribute == "local_code" else None, held.value


def holds_two(holdings):
    scopes = Counter(scope for scope, _ in {scoped_value(held) for held in holdings})
    return any(count > 1 for count in scopes.values())


class Reports:
    def __init__(self, connection):
        self.connection = connection
        self.seen = Counter()

    def load(self, rng):
        records = [random_record(rng, uid) for uid in range(50)]
        self.connection.execute("SELECT unirust_reset()")
        self.connection.execute("SELECT FROM unirust_ingest(%s)", [Jsonb(records)])
        self.holdings = [Held(*row, row[4].lower()) for row in rows(
            self.connection, f"SELECT entity_id, perspective, uid, attribute, value, {SPAN} "
            "FROM unirust_descriptors WHERE value <> 'n/a'")]
        self.topics = grouped(self.holdings, lambda held: (held.entity, held.attribute))
        self.golden = defaultdict(list)
        for entity, attribute in self.topics:
            self.golden[entity] += golden_rows(entity, attribute, self.topics)

    def compare(self, name, query, expected):
        def canonical(found):
            return sorted(json.dumps(row, sort_keys=True) for row in found)

        assert canonical(rows(self.connection, query)) == canonical(expected), query
        self.seen[name] += len(expected)

    def check_disputes(self):
        expected = [[*topic, *run] for topic, holdings in self.topics.items()
                    for run in runs(disputed_slots(holdings))]
        for atomic in (False, True):
            self.compare("disputes", f"SELECT entity_id, attribute, {SPAN} FROM unirust_entities, "
                         f"unirust_internal.disputes(entity_id, {atomic})", expected)

    def check_golden_values(self):
        self.compare("values", f"SELECT entity_id, attribute, value, {SPAN}, perspectives, "
                     "disputed FROM unirust_golden_values",
                     [[entity, *row] for entity, golden in self.golden.items() for row in golden])

    def check_golden_records(self):
        expected = []
        for entity, golden in self.golden.items():
            for state, run in itertools.groupby(SLOTS, lambda n: golden_object(golden, n, n + 1)):
                slots = list(run)
                expected.append([entity, slots[0], slots[-1] + 1, state])
        self.compare("records", f"SELECT entity_id, {SPAN}, attributes FROM unirust_golden_records",
                     expected)

    def own_conflicts(self, entity, attribute, holdings):
        slots = set() if attribute == "many" else disputed_slots(holdings)
        if attribute == "serial":
            slots |= {n for n in SLOTS if any(len(values) > 1 for values in camps(at(holdings, n)))}
        for run in runs(slots):
            yield ["direct", entity, None, attribute, *run]
        if attribute not in ("code", "local_code"):
            return
        for run in runs(slot for slot in SLOTS if holds_two(at(holdings, slot))):
            yield ["constraint", entity, None, attribute, *run]
        for other in (other for other in self.golden if other > entity):
            theirs = self.topics.get((other, attribute), [])
            shared = (slot for slot in SLOTS if set(map(scoped_value, at(holdings, slot)))
                      & set(map(scoped_value, at(theirs, slot))))
            for run in runs(shared):
                yield ["constraint", entity, other, attribute, *run]

    def check_conflicts(self):
        expected = [conflict for topic, holdings in self.topics.items()
                    for conflict in self.own_conflicts(*topic, holdings)]
        for kind in ("direct", "constraint"):
            self.compare(kind, f"SELECT kind, entity_id, other_entity_id, attribute, {SPAN} "
                         f"FROM unirust_conflicts WHERE kind = '{kind}'",
                         [conflict for conflict in expected if conflict[0] == kind])

    def hits(self, terms, span):
        matching = {entity: {slot for slot in range(*span) if all(
            any(held.value == spelling.lower()
                for held in at(self.topics.get((entity, attribute), []), slot))
            for attribute, spelling in terms.items())} for entity in self.golden}
        for entity, slots in matching.items():
            rivals = set().union(*(matching[other] for other in matching if other != entity))
            for run in runs(slots):
                outcome = "conflict" if rivals & set(range(*run)) else "match"
                yield [entity, *run, outcome, golden_object(self.golden[entity], *run)]

    def check_queries(self, rng):
        """Each list of attributes takes another route: a key, an index or a scan."""
        for attributes in (["first", "last"], ["group", "none"], ["many", "longest"], ["code"],
                           ["priority"]):
            asked, expected = [], []
            for number in range(12):
                own = rng.choice(self.holdings).entity
                terms = {name: rng.choice(self.topics.get((own, name), self.holdings)).spelling
                         for name in attributes}
                start, end = random_span(rng)
                asked.append({"number": number, "terms": terms,
                              "since": start if start > SLOTS.start else None,
                              "until": end if end < SLOTS.stop else None})
                expected += ([number, *hit] for hit in self.hits(terms, (start, end)))
            self.compare(
                f"query on {attributes}",
                f"SELECT number, entity_id, {SPAN}, outcome, golden "
                f"FROM jsonb_to_recordset({sql.quote(json.dumps(asked))}) "
                "AS asked (number int, terms jsonb, since int, until int), "
                "unirust_query(terms, tstzrange(to_timestamp(since), to_timestamp(until)))",
                expected)


def test_reports_agree_with_every_instant(connection):
    set_rules(connection)
    reports = Reports(connection)
    for seed in SEEDS:
        print(f"seed {seed}")
        rng = random.Random(seed)
        reports.load(rng)
        reports.check_disputes()
        reports.check_golden_values()
        reports.check_golden_records()
        reports.check_conflicts()
        reports.check_queries(rng)
    assert min(reports.seen.values()) > 10, f"too few cases of a kind: {reports.seen}"
