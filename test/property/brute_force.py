"""Resolution by definition: every pair is compared at every tick, with no index and no shortcut.

Time is a few whole days. A period is the set of the days it covers, so nothing here shares the
extension's interval arithmetic. Values are ASCII. An identity is (entity_type, perspective, uid).
"""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import combinations, count, product

from xxhash import xxh3_64_intdigest

from comparators import COMPARATORS

RING = 2**64
CANDIDATE_CAPS = {"balanced": 2000, "memory_saver": 500}
NORMALIZERS = {"text": lambda value: " ".join(value.lower().split()),
               "exact": lambda value: value,
               "digits": lambda value: "".join(filter(str.isdigit, value))}
DEFAULTS = {"normalizer": "text", "multivalued": False, "indexed": False, "extra_placeholders": [],
            "placeholders": ["null", "n/a", "none", "unknown", "undefined", "nan", "-",
                             "[object object]", "#n/a"]}


@dataclass(frozen=True)
class Condition:
    attribute: str
    comparator: str = "exact"
    threshold: Fraction = 1


@dataclass(frozen=True)
class Key:
    name: str
    attributes: tuple
    entity_type: str = None
    max_gap: int = None
    timeless: bool = False
    max_records: int = None
    conditions: tuple = ()
    min_conditions: int = None
    ignored: frozenset = frozenset()  # of tuples of values, as given


@dataclass(frozen=True)
class Guard:
    name: str
    attribute: str
    kind: str  # strong, permanent, unique or unique_within_perspective
    entity_type: str = None


@dataclass(frozen=True)
class Model:
    """Its scores are given: `scores(world)` has one for each pair that shares one of its keys."""
    scores: object
    match: int
    review: int


@dataclass
class World:
    records: dict = field(default_factory=dict)  # identity: {(attribute, value, day)}
    keys: list = field(default_factory=list)
    guards: list = field(default_factory=list)
    overrides: dict = field(default_factory=dict)  # id: (kind, identity[, identity])
    settings: dict = field(default_factory=dict)  # (entity_type, attribute, setting): value
    profile: str = "balanced"
    models: dict = field(default_factory=dict)  # entity_type: Model
    duplicate_free: frozenset = frozenset()
    value_overrides: dict = field(default_factory=dict)  # id: (kind, identity, claims)

    def of_type(self, entity_type):
        """A copy with all that the entities of one type may depend on, and no rejected value."""
        world = World(
            {record: held for record, held in self.records.items() if record[0] == entity_type},
            [key for key in self.keys if key.entity_type in (None, entity_type)],
            [guard for guard in self.guards if guard.entity_type in (None, entity_type)],
            {number: override for number, override in self.overrides.items()
             if override[1][0] == entity_type},
            # The type's own settings replace those for every type, but extras add to them.
            {(wanted if name == "extra_placeholders" else None, attribute, name): value
             for wanted in (None, entity_type)
             for (its_type, attribute, name), value in self.settings.items() if its_type == wanted},
            self.profile,
            {its_type: model for its_type, model in self.models.items() if its_type == entity_type},
            self.duplicate_free,
            {number: override for number, override in self.value_overrides.items()
             if override[1][0] == entity_type})
        for kind, record, claims in world.value_overrides.values():
            if kind == "reject" and record in world.records:
                world.strike_out(record, claims)
        return world

    def strike_out(self, record, rejected):
        """The values become blank, since their days still count towards the record's lifetime."""
        def compared(attribute, value, day):
            normal = NORMALIZERS[self.setting(attribute, "normalizer")](value)
            return attribute, normal or NORMALIZERS["text"](value), day

        struck = {compared(*claim) for claim in rejected}
        self.records[record] = {(claim[0], "", claim[2]) if compared(*claim) in struck else claim
                                for claim in self.records[record]}

    def pins(self, entity):
        """The value, or None, of each (attribute, day) that is pinned for a set of records."""
        return {(attribute, day): value or None
                for _, (kind, record, claims) in sorted(self.value_overrides.items())
                if kind == "pin" and record in entity for attribute, value, day in claims}

    def set_attribute(self, entity_type, attribute, name, value):
        if name == "extra_placeholders" and value:
            value = value + self.settings.get((entity_type, attribute, name), [])
        self.settings[entity_type, attribute, name] = value
        # For every type, a built-in default is no setting, unless it is an exception to a "*".
        if self.settings.get((None, "*", name)) == DEFAULTS[name]:
            del self.settings[None, "*", name]
        if not any(given[1:] == ("*", name) for given in self.settings):
            self.settings = {given: value for given, value in self.settings.items()
                             if (given[0], given[2], value) != (None, name, DEFAULTS[name])}

    def setting(self, attribute, name):
        """For a world of one type."""
        return self.settings.get((None, attribute, name),
                                 self.settings.get((None, "*", name), DEFAULTS[name]))

    def normalized(self, attribute, value):
        """Empty for a value that takes no part in matching."""
        listed = self.setting(attribute, "placeholders") + [
            extra for (_, its_attribute, name), extras in self.settings.items()
            if name == "extra_placeholders" and its_attribute in (attribute, "*")
            for extra in extras]
        normalize = NORMALIZERS[self.setting(attribute, "normalizer")]
        if NORMALIZERS["text"](value) in listed or normalize(value) in map(normalize, listed):
            return ""
        return normalize(value)

    def overridden(self, kind):
        return [tuple(identities) for its_kind, *identities in self.overrides.values()
                if its_kind == kind and all(i in self.records for i in identities)]


def ring_position(identity):
    position = 0
    for part in identity:
        position = xxh3_64_intdigest(part.encode(), seed=position)
    return position


def sample_reach(cap, holder_count):
    """How far apart on the ring two holders of a fuzzy key's value may be and still be compared."""
    if holder_count <= cap:
        return RING
    tops = (cap * quarters // 4 * 5**turn for turn in count() for quarters in (4, 6, 9, 13))
    bottom = next(tops)
    while (top := next(tops)) < holder_count:
        bottom = top
    compared = cap // 2 if holder_count <= 5 * cap else cap // 4
    return (RING - 1) // (bottom + top) * compared


def joined(groups, a, b):
    group = groups[a] | groups[b]
    groups.update(dict.fromkeys(group, group))


def resolve(world):
    """Returns the entities, as a set of frozensets of identities."""
    return {entity for entity_type in {identity[0] for identity in world.records}
            for entity in examine(world.of_type(entity_type)).entities}


@dataclass
class Findings:
    entities: set
    clash: object  # tells if two records clash
    key_matches: set  # pairs, each in order
    scores: dict  # by the model, of such pairs
    ambiguous: set


def examine(world):
    """For a world of one type."""
    identities = sorted(world.records)
    units = {identity: frozenset([identity]) for identity in identities}
    for a, b in world.overridden("must_link"):
        joined(units, a, b)
    forbidden = {frozenset(pair) for pair in world.overridden("cannot_link")}
    isolated = {identity for identity, in world.overridden("isolate")}
    guards = [guard for guard in world.guards if not (
        guard.kind.startswith("unique") and world.setting(guard.attribute, "multivalued"))]
    positions = {identity: ring_position(identity) for identity in identities}

    @cache
    def timeline(record, attribute):
        values = {}
        for its_attribute, value, day in world.records[record]:
            if its_attribute == attribute and (normal := world.normalized(attribute, value)):
                values.setdefault(day, set()).add(normal)
        return values

    @cache
    def ever(record, attribute):
        return set().union(*timeline(record, attribute).values())

    def are_duplicates(a, b):
        return a[1] == b[1] in world.duplicate_free and bool(lifetime(a) & lifetime(b))

    def duplicates_unit(outsider, member):
        return all(are_duplicates(outsider, other) for other in units[member]
                   if other[1] == member[1] and world.records[other])

    def differ(guard, a, b):
        of_a, of_b = timeline(a, guard.attribute), timeline(b, guard.attribute)
        if not of_a or not of_b or (guard.kind == "unique_within_perspective" and a[1] != b[1]):
            return False
        if guard.kind == "permanent":
            return ever(a, guard.attribute) != ever(b, guard.attribute)
        return any(of_a[day] != of_b[day] for day in of_a if day in of_b)

    def differs_from_unit(guard, outsider, member):
        return all(differ(guard, outsider, other) for other in units[member]
                   if timeline(other, guard.attribute)
                   and (guard.kind != "unique_within_perspective" or other[1] == member[1]))

    @cache
    def clash(a, b):
        if units[a] == units[b]:
            return False
        if are_duplicates(a, b) and duplicates_unit(a, b) and duplicates_unit(b, a):
            return True
        return frozenset((a, b)) in forbidden or any(
            differ(guard, a, b) and differs_from_unit(guard, a, b)
            and differs_from_unit(guard, b, a) for guard in guards)

    def holders_by_value(key):
        holders = {}
        for record in identities:
            parts = [timeline(record, attribute) for attribute in key.attributes]
            for day in parts[0]:
                for value in product(*(part.get(day, ()) for part in parts)):
                    holders.setdefault(value, {}).setdefault(record, set()).add(day)
        for given in key.ignored:
            holders.pop(given, None)
            holders.pop(tuple(map(world.normalized, key.attributes, given)), None)
        return holders.values()

    def near(key, days_a, days_b):
        # Neighbouring days touch, which is a gap of nothing.
        reach = 0 if key.max_gap is None else key.max_gap + 1
        return key.timeless or any(abs(x - y) <= reach for x in days_a for y in days_b)

    @cache
    def lifetime(record):
        days = [day for _, _, day in world.records[record]]
        return set(range(min(days), max(days) + 1)) if days else set()

    def compared_pairs(key, holders):
        reach = sample_reach(CANDIDATE_CAPS[world.profile], len(holders))
        placed = [(record, positions[record]) for record in sorted(holders.keys() - isolated)]
        for (a, here), (b, there) in combinations(placed, 2):
            distance = abs(here - there)
            if distance > RING // 2:
                distance = RING - distance
            if not key.conditions or distance <= reach and (
                    distance <= reach // 2 or lifetime(a) & lifetime(b)):
                yield a, b

    def conditions_hold(key, a, b):
        held = 0
        for condition in key.conditions:
            score = COMPARATORS[condition.comparator]
            held += any(score(x, y) >= condition.threshold for x in ever(a, condition.attribute)
                        for y in ever(b, condition.attribute))
        return held >= (key.min_conditions or len(key.conditions))

    def matches(key):
        return {(a, b) for holders in holders_by_value(key)
                if key.max_records is None or len(holders) <= key.max_records
                for a, b in compared_pairs(key, holders)
                if conditions_hold(key, a, b) and near(key, holders[a], holders[b])}

    def torn(partners, a, b):
        return any(clash(c, b) and not clash(c, a) for c in partners[a])

    def apply(pairs):
        """Any of these matches may be another's rival."""
        partners = {identity: [] for identity in identities}
        for a, b in pairs:
            partners[a].append(b)
            partners[b].append(a)
        for a, b in sorted(pairs):
            if not clash(a, b) and (torn(partners, a, b) or torn(partners, b, a)):
                ambiguous.add((a, b))
            elif groups[a] != groups[b] and not any(
                    clash(x, y) for x in groups[a] for y in groups[b]):
                joined(groups, a, b)

    groups, key_matches, scores, ambiguous = dict(units), set(), {}, set()
    for key in world.keys:
        pairs = matches(key)
        key_matches |= pairs
        apply(pairs)
    for model in world.models.values():
        scores = {pair: score for pair, score in model.scores(world).items()
                  if isolated.isdisjoint(pair)}
        for best in sorted({score for score in scores.values() if score >= model.match})[::-1]:
            apply([pair for pair, score in scores.items() if score == best])
    return Findings(set(groups.values()), clash, key_matches, scores, ambiguous)
