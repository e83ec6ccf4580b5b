"""Changes, each applied both to a database and to the brute-force resolver's world.

A step is a method's name and its arguments. Any step can follow any other, so that shrinking may
leave steps out: one that finds nothing to work on does nothing.
"""

import json
from dataclasses import replace
from datetime import date, timedelta
from random import Random

import psycopg
from psycopg import sql

from brute_force import World, resolve
from given_model import SET_MODEL, with_thresholds
from scratch import grouping, problems

# The first and the last day stand for all time before and after the others.
DAYS = 8
ALWAYS = (0, DAYS)
GOLDEN_VALUE = """SELECT unirust_golden(unirust_entity_id(%s, %s, %s), date '2020-01-01' + %s::int)
                         -> %s::text"""


def bound(day):
    return None if day in ALWAYS else str(date(2020, 1, 1) + timedelta(day))


def claims(descriptors):
    return {(attribute, value, day) for attribute, value, period in descriptors
            for day in range(*period) if value is not None}


def random_period(random, share_dated):
    if random.random() >= share_dated:
        return ALWAYS
    start = random.randrange(DAYS)
    return start, min(DAYS, start + random.randint(1, 4))


def identity_fields(identity):
    return dict(zip(["entity_type", "perspective", "uid"], identity))


def as_json(identity, descriptors):
    return identity_fields(identity) | {
        "descriptors": [{"attr": attribute, "value": value,
                         "valid_from": bound(start), "valid_to": bound(end)}
                        for attribute, value, (start, end) in descriptors]}


def nearest(wanted, candidates):
    """The first candidate from `wanted` on. Unlike a position, that stays put as others go."""
    return min(candidates, key=lambda candidate: (candidate < wanted, candidate), default=None)


def settings_for(shortcuts):
    """Bulk work goes with the shortcuts: it is then used for any load into an empty store."""
    return [f"SET unirust.index_shortcuts = {shortcuts}", "SET unirust.bulk_load_rows = 1",
            f"SET unirust.bulk_memory = {1024 if shortcuts == 'on' else 0}",
            f"SET unirust.crowded_rows = {0 if shortcuts == 'on' else 1}"]


class Scenario:
    def __init__(self, connection, shortcuts="on"):
        self.connection = connection
        self.world = World()
        self.log = []
        self.tabled_types = []
        self.shortcuts = shortcuts
        for statement in settings_for(shortcuts):
            self.run(statement)

    def render(self, statement, arguments):
        return sql.SQL(statement).format(*map(sql.Literal, arguments)).as_string(self.connection)

    def run(self, statement, *arguments):
        """Runs a statement, and logs it so that a failure can be replayed in psql."""
        self.log.append(self.render(statement, arguments))
        return self.connection.execute(self.log[-1])

    def apply(self, step):
        method, *arguments = step
        getattr(self, method)(*arguments)

    def check(self):
        assert grouping(self.connection) == resolve(self.world)
        assert problems(self.connection) == []
        for entity in grouping(self.connection) if self.world.value_overrides else ():
            for (attribute, day), value in self.world.pins(entity).items():
                assert self.connection.execute(
                    GOLDEN_VALUE, [*min(entity), day, attribute]).fetchone()[0] in (value, [value])
        if self.tabled_types:
            self.check_golden_tables()

    def add_golden_table(self, entity_type, attributes):
        self.run("SELECT unirust_create_golden_table({}, {}, {})",
                 f"{entity_type}_table", entity_type, attributes)
        self.run("SELECT unirust_create_golden_view({}, {}, {}, history => true)",
                 f"{entity_type}_view", entity_type, attributes)
        self.tabled_types.append(entity_type)

    def check_golden_tables(self):
        self.reconcile()
        for entity_type in self.tabled_types:
            table, view = (sorted(self.connection.execute(
                f"SELECT found::text FROM {entity_type}_{kind} AS found"))
                for kind in ("table", "view"))
            assert table == view

    def set_profile(self, profile):
        self.run("SELECT unirust_set_profile({})", profile)
        self.world.profile = profile

    def set_attribute(self, attribute, setting, value, entity_type=None):
        self.run(f"SELECT unirust_set_attribute({{}}, {setting} => {{}}, entity_type => {{}})",
                 attribute, value, entity_type)
        self.world.set_attribute(entity_type, attribute, setting, value)

    def set_model(self, entity_type, match):
        document, self.world.models[entity_type] = with_thresholds(self.connection, match)
        self.run(SET_MODEL, entity_type, document)

    def drop_model(self, entity_type):
        if self.world.models.pop(entity_type, None):
            self.run("SELECT unirust_drop_model({})", entity_type)

    def set_duplicate_free(self, perspective, is_free):
        self.run("SELECT unirust_set_perspective({}, duplicate_free => {})", perspective, is_free)
        others = self.world.duplicate_free - {perspective}
        self.world.duplicate_free = others | {perspective} if is_free else others

    def with_free_name(self, rule):
        taken = {other.name for other in self.world.keys + self.world.guards}
        while rule.name in taken:
            rule = replace(rule, name=rule.name + "+")
        return rule

    def add_key(self, key):
        key = self.with_free_name(key)
        self.run("SELECT unirust_add_key({}, {}, {}, max_gap => {}, timeless => {},"
                 " max_records => {}, min_conditions => {})",
                 key.name, list(key.attributes), key.entity_type,
                 None if key.max_gap is None else f"{key.max_gap} days",
                 key.timeless, key.max_records, key.min_conditions)
        for condition in key.conditions:
            self.run("SELECT unirust_add_condition({}, {}, {}, {})", key.name,
                     condition.attribute, condition.comparator, float(condition.threshold))
        self.world.keys.append(key)

    def ignore_key_value(self, position, values):
        """`values` has one for each attribute that the key may read."""
        if keys := self.world.keys:
            key = keys[position % len(keys)]
            parts = tuple(values[attribute] for attribute in key.attributes)
            self.run("SELECT unirust_ignore_key_value({}, {})", key.name, list(parts))
            keys[position % len(keys)] = replace(key, ignored=key.ignored | {parts})

    def add_guard(self, guard):
        guard = self.with_free_name(guard)
        if guard.kind.startswith("unique"):
            self.run("SELECT unirust_add_constraint({}, {}, {}, {})",
                     guard.name, guard.attribute, guard.kind != "unique", guard.entity_type)
        else:
            self.run("SELECT unirust_add_strong_identifier({}, {}, {}, {})",
                     guard.attribute, guard.entity_type, guard.kind == "permanent", guard.name)
        self.world.guards.append(guard)

    def drop_rule(self, kind, position):
        if rules := getattr(self.world, kind):
            self.run("SELECT unirust_drop_rule({})", rules.pop(position % len(rules)).name)

    def ingest(self, batch, route="send_json"):
        getattr(self, route)(batch)
        self.world.records.update({identity: claims(batch[identity]) for identity in batch})

    def send_json(self, batch, mode="replace"):
        self.run("SELECT count(*) FROM unirust_ingest({}::jsonb, {})",
                 json.dumps([as_json(*record) for record in batch.items()]), mode)

    def send_query(self, batch):
        rows = [identity_fields(identity)
                | {attribute: value, "valid_from": bound(start), "valid_to": bound(end)}
                for identity, descriptors in batch.items()
                for attribute, value, (start, end) in descriptors]
        # The rows of one record need not be adjacent.
        Random(0).shuffle(rows)
        columns = ", ".join(f"{column} text" for column in sorted(set().union(*rows)))
        self.run("SELECT unirust_ingest_query({})",
                 f"SELECT * FROM json_to_recordset('{json.dumps(rows)}') AS r({columns})")

    def send_singly(self, batch):
        for identity, descriptors in batch.items():
            periods = {period for _, _, period in descriptors}
            if len(periods) > 1:
                self.send_json({identity: descriptors})
                continue
            attributes = {}
            for attribute, value, _ in descriptors:
                attributes.setdefault(attribute, []).append(value)
            self.run("SELECT unirust_ingest({}, {}, {}, {}, tstzrange({}, {}))",
                     *identity, json.dumps(attributes), *map(bound, periods.pop()))

    def amend(self, wanted, descriptor, clears):
        if identity := nearest(wanted, self.world.records):
            attribute, value, period = descriptor
            change = [(attribute, None if clears else value, period)]
            self.send_json({identity: change}, "amend")
            self.world.records[identity] = claims(change) | {
                (its_attribute, value, day)
                for its_attribute, value, day in self.world.records[identity]
                if its_attribute != attribute or day not in range(*period)}

    def overridden(self):
        return {identity for _, *named in self.world.overrides.values() for identity in named}

    def delete(self, wanted):
        if identity := nearest(wanted, self.world.records.keys() - self.overridden()):
            self.run("SELECT unirust_delete({}, {}, {})", *identity)
            del self.world.records[identity]

    def delete_perspective(self, perspective):
        self.run("SELECT unirust_delete_perspective({})", perspective)
        self.world.records = {identity: held for identity, held in self.world.records.items()
                              if identity[1] != perspective}

    def erase(self, wanted):
        """Deleted records go too, if must-links tie them to the entity."""
        world = self.world
        if identity := nearest(wanted, world.records):
            self.run("SELECT unirust_erase(unirust_entity_id({}, {}, {}))", *identity)
            erased, = (set(entity) for entity in resolve(world) if identity in entity)
            for kind, *named in [*world.overrides.values()] * len(world.overrides):
                if kind == "must_link" and erased.intersection(named):
                    erased.update(set(named) - world.records.keys())
            world.records = {each: held for each, held in world.records.items()
                             if each not in erased}
            world.overrides = {number: override for number, override in world.overrides.items()
                               if erased.isdisjoint(override[1:])}
            world.value_overrides = {number: override for number, override
                                     in world.value_overrides.items() if override[1] not in erased}

    def send_override(self, kind, named):
        return self.run(f"SELECT unirust_{kind}({{}}{', {}, {}' * len(named)})",
                        named[0][0], *(part for identity in named for part in identity[1:]))

    def add_override(self, kind, first, second):
        first = nearest(first, self.world.records)
        second = nearest(second, [identity for identity in self.world.records
                                  if identity[0] == first[0] and identity != first])
        named = [first] if kind == "isolate" else [first, second]
        if None in named:
            return
        try:
            override_id, = self.send_override(kind, named).fetchone()
        except psycopg.IntegrityError:
            # Only an override that meets an earlier one can be refused.
            if self.overridden().isdisjoint(named):
                raise
            return
        self.world.overrides[override_id] = (kind, *named)

    def send_value_override(self, kind, identity, descriptor):
        attribute, value, period = descriptor
        return self.run(f"SELECT unirust_{kind}" + "({}, {}, {}, {}, {}, tstzrange({}, {}))",
                        *identity, attribute, value, *map(bound, period))

    def override_value(self, kind, wanted, descriptor):
        """A rejection is of a value that the record holds, if it has one of the attribute."""
        if identity := nearest(wanted, self.world.records):
            attribute, value, period = descriptor
            held = {claim[1] for claim in self.world.records[identity] if claim[0] == attribute}
            if kind == "reject" and held:
                descriptor = attribute, nearest(value, held), period
            override_id, = self.send_value_override(kind, identity, descriptor).fetchone()
            self.world.value_overrides[override_id] = kind, identity, claims([descriptor])

    def drop_override(self, position):
        if numbers := sorted(self.world.overrides | self.world.value_overrides):
            override_id = numbers[position % len(numbers)]
            self.run("SELECT unirust_drop_override({})", override_id)
            self.world.overrides.pop(override_id, None)
            self.world.value_overrides.pop(override_id, None)

    def load_afresh(self):
        """Deletes all the records, which leaves their overrides, and loads them in one call."""
        records = self.world.records
        for perspective in {identity[1] for identity in records}:
            self.delete_perspective(perspective)
        if any(records.values()):
            self.ingest({identity: [(attribute, value, (day, day + 1))
                                    for attribute, value, day in sorted(held)]
                         for identity, held in records.items() if held}, "send_query")

    def reshard(self, shards):
        self.run("SELECT unirust_set_shards({})", shards)

    def rebuild(self):
        self.run("SELECT unirust_rebuild()")

    def reconcile(self):
        self.run("SELECT unirust_reconcile()")

    def set_linking(self, mode):
        self.run("SET unirust.linking = {}", mode)

    def defer(self, steps):
        self.set_linking("deferred")
        for step in steps:
            self.apply(step)
        self.run("RESET unirust.linking")
        self.reconcile()
