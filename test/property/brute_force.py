"""Resolution by definition: every pair is compared at every tick, with no index and no shortcut.

Time is a few whole days. A period is the set of the days it covers, so nothing here shares the
extension's interval arithmetic. Values are taken to be in normalised form.
"""

from dataclasses import dataclass, field
from functools import cache
from itertools import combinations, product


@dataclass(frozen=True)
class Key:
    name: str
    attributes: tuple
    max_gap: int = None
    timeless: bool = False
    max_records: int = None
    conditions: tuple = ()  # attributes, each compared exactly
    min_conditions: int = None


@dataclass(frozen=True)
class Guard:
    name: str
    attribute: str
    kind: str  # strong, permanent, unique or unique_within_perspective


@dataclass
class World:
    """Records of one entity type, as {(perspective, uid): {(attribute, value, day)}}, and rules."""

    records: dict = field(default_factory=dict)
    keys: list = field(default_factory=list)
    guards: list = field(default_factory=list)
    overrides: dict = field(default_factory=dict)  # id: (kind, identity[, identity])

    def overridden(self, kind):
        return [tuple(identities) for its_kind, *identities in self.overrides.values()
                if its_kind == kind and all(i in self.records for i in identities)]


def joined(groups, a, b):
    group = groups[a] | groups[b]
    groups.update(dict.fromkeys(group, group))


def resolve(world):
    """Returns the entities, as a set of frozensets of identities."""
    return examine(world)[0]


def examine(world):
    """Returns the entities, and a function that tells whether two records clash."""
    identities = sorted(world.records)
    units = {identity: frozenset([identity]) for identity in identities}
    for a, b in world.overridden("must_link"):
        joined(units, a, b)
    forbidden = {frozenset(pair) for pair in world.overridden("cannot_link")}
    isolated = {identity for identity, in world.overridden("isolate")}

    @cache
    def timeline(record, attribute):
        values = {}
        for its_attribute, value, day in world.records[record]:
            if its_attribute == attribute:
                values.setdefault(day, set()).add(value)
        return values

    def ever(record, attribute):
        return set().union(*timeline(record, attribute).values())

    def differ(guard, a, b):
        of_a, of_b = timeline(a, guard.attribute), timeline(b, guard.attribute)
        if not of_a or not of_b or (guard.kind == "unique_within_perspective" and a[0] != b[0]):
            return False
        if guard.kind == "permanent":
            return ever(a, guard.attribute) != ever(b, guard.attribute)
        return any(of_a[day] != of_b[day] for day in of_a if day in of_b)

    def differs_from_unit(guard, outsider, member):
        return all(differ(guard, outsider, other) for other in units[member]
                   if timeline(other, guard.attribute)
                   and (guard.kind != "unique_within_perspective" or other[0] == member[0]))

    @cache
    def clash(a, b):
        if units[a] == units[b]:
            return False
        return frozenset((a, b)) in forbidden or any(
            differ(guard, a, b) and differs_from_unit(guard, a, b)
            and differs_from_unit(guard, b, a) for guard in world.guards)

    def holders_by_value(key):
        holders = {}
        for record in identities:
            parts = [timeline(record, attribute) for attribute in key.attributes]
            for day in parts[0]:
                for value in product(*(part.get(day, ()) for part in parts)):
                    holders.setdefault(value, {}).setdefault(record, set()).add(day)
        return holders.values()

    def near(key, days_a, days_b):
        # Neighbouring days touch, which is a gap of nothing.
        reach = 0 if key.max_gap is None else key.max_gap + 1
        return key.timeless or any(abs(x - y) <= reach for x in days_a for y in days_b)

    def conditions_hold(key, a, b):
        held = sum(bool(ever(a, attribute) & ever(b, attribute)) for attribute in key.conditions)
        return held >= (key.min_conditions or 0)

    def matches(key):
        return {(a, b) for holders in holders_by_value(key)
                if key.max_records is None or len(holders) <= key.max_records
                for a, b in combinations(sorted(holders.keys() - isolated), 2)
                if near(key, holders[a], holders[b]) and conditions_hold(key, a, b)}

    def torn(partners, a, b):
        return any(clash(c, b) and not clash(c, a) for c in partners[a])

    groups = dict(units)
    for key in world.keys:
        pairs = sorted(matches(key))
        partners = {identity: [] for identity in identities}
        for a, b in pairs:
            partners[a].append(b)
            partners[b].append(a)
        for a, b in pairs:
            if groups[a] == groups[b] or torn(partners, a, b) or torn(partners, b, a):
                continue
            if not any(clash(x, y) for x in groups[a] for y in groups[b]):
                joined(groups, a, b)
    return set(groups.values()), clash
