"""Random changes, each applied both to a database and to the brute-force resolver's world."""

import json
from datetime import date, timedelta
from itertools import count

import psycopg
from psycopg import sql

from brute_force import Guard, Key, World

# The first and the last day stand for all time before and after the others.
DAYS = 8
ALWAYS = (0, DAYS)
VALUE_COUNTS = {"email": 5, "phone": 5, "name": 3, "ssn": 3, "badge": 2}
GUARD_KINDS = ["strong", "strong", "permanent", "unique", "unique_within_perspective"]


def bound(day):
    return None if day in ALWAYS else str(date(2020, 1, 1) + timedelta(day))


def claims(descriptors):
    return {(attribute, value, day) for attribute, value, period in descriptors
            for day in range(*period) if value is not None}


def as_json(identity, descriptors):
    return {"entity_type": "person", "perspective": identity[0], "uid": identity[1],
            "descriptors": [{"attr": attribute, "value": value,
                             "valid_from": bound(start), "valid_to": bound(end)}
                            for attribute, value, (start, end) in descriptors]}


class Scenario:
    def __init__(self, connection, random, uids):
        self.connection = connection
        self.random = random
        self.identities = [(perspective, str(uid)) for perspective in "abc" for uid in uids]
        self.world = World()
        self.log = []
        self.rule_numbers = count()
        self.share_dated = random.choice([0, 0.3, 0.8])
        self.share_held = random.choice([0.3, 0.5])

    def run(self, statement, *arguments):
        """Runs a statement, and logs it so that a failure can be replayed in psql."""
        text = sql.SQL(statement).format(*map(sql.Literal, arguments)).as_string(self.connection)
        self.log.append(text + ";")
        return self.connection.execute(text)

    def period(self):
        if self.random.random() >= self.share_dated:
            return ALWAYS
        start = self.random.randrange(DAYS)
        return start, min(DAYS, start + self.random.randint(1, 4))

    def value(self, attribute):
        return f"{attribute[0]}{self.random.randrange(VALUE_COUNTS[attribute])}"

    def descriptors(self):
        return [(attribute, self.value(attribute), self.period())
                for attribute in VALUE_COUNTS if self.random.random() < self.share_held
                for _ in range(self.random.choice([1, 1, 1, 2]))
                ] or [("name", self.value("name"), ALWAYS)]

    def stored(self):
        return self.random.choice(sorted(self.world.records))

    def add_key(self):
        choice = self.random.choice
        conditions = choice([(), (), (), ("name",), ("name", "badge")])
        key = Key(f"key{next(self.rule_numbers)}",
                  choice([("email",), ("phone",), ("email",), ("name", "phone"), ("ssn",)]),
                  max_records=choice([None, None, None, 3, 5]), conditions=conditions,
                  min_conditions=choice([1, 1, 2]) if conditions else None,
                  **choice([{}, {}, {"max_gap": 0}, {"max_gap": 1}, {"timeless": True}]))
        self.declare_key(key)

    def declare_key(self, key):
        self.run("SELECT unirust_add_key({}, {}, max_gap => {}, timeless => {},"
                 " max_records => {}, min_conditions => {})",
                 key.name, list(key.attributes),
                 None if key.max_gap is None else f"{key.max_gap} days",
                 key.timeless, key.max_records, key.min_conditions)
        for attribute in key.conditions:
            self.run("SELECT unirust_add_condition({}, {}, 'exact')", key.name, attribute)
        self.world.keys.append(key)

    def add_guard(self):
        free = sorted({"ssn", "badge"} - {guard.attribute for guard in self.world.guards})
        if free:
            self.declare_guard(Guard(f"guard{next(self.rule_numbers)}", self.random.choice(free),
                                     self.random.choice(GUARD_KINDS)))

    def declare_guard(self, guard):
        if guard.kind.startswith("unique"):
            self.run("SELECT unirust_add_constraint({}, {}, {})",
                     guard.name, guard.attribute, guard.kind != "unique")
        else:
            self.run("SELECT unirust_add_strong_identifier({}, permanent => {}, name => {})",
                     guard.attribute, guard.kind == "permanent", guard.name)
        self.world.guards.append(guard)

    def drop_rule(self):
        rules = self.random.choice([self.world.keys, self.world.guards])
        if rules:
            self.run("SELECT unirust_drop_rule({})",
                     rules.pop(self.random.randrange(len(rules))).name)

    def ingest(self):
        size = min(self.random.choice([1, 1, 2, 5, 12]), len(self.identities))
        self.replace({identity: self.descriptors()
                      for identity in self.random.sample(self.identities, size)})

    def replace(self, batch):
        self.random.choice([self.send_json, self.send_query, self.send_singly])(batch)
        self.world.records.update({identity: claims(batch[identity]) for identity in batch})

    def send_json(self, batch, mode="replace"):
        self.run("SELECT count(*) FROM unirust_ingest({}::jsonb, {})",
                 json.dumps([as_json(*record) for record in batch.items()]), mode)

    def send_query(self, batch):
        rows = [{"perspective": perspective, "uid": uid, attribute: value,
                 "valid_from": bound(start), "valid_to": bound(end)}
                for (perspective, uid), descriptors in batch.items()
                for attribute, value, (start, end) in descriptors]
        self.random.shuffle(rows)
        columns = ", ".join(f"{column} text" for column in
                            ["perspective", "uid", "valid_from", "valid_to", *VALUE_COUNTS])
        self.run("SELECT unirust_ingest_query({}, 'person')",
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
            self.run("SELECT unirust_ingest('person', {}, {}, {}, tstzrange({}, {}))",
                     *identity, json.dumps(attributes), *map(bound, periods.pop()))

    def amend(self):
        if not self.world.records:
            return
        identity, attribute = self.stored(), self.random.choice(list(VALUE_COUNTS))
        period = self.period()
        change = [(attribute, self.random.choice([None, self.value(attribute)]), period)]
        self.send_json({identity: change}, "amend")
        self.world.records[identity] = claims(change) | {
            (its_attribute, value, day)
            for its_attribute, value, day in self.world.records[identity]
            if its_attribute != attribute or day not in range(*period)}

    def delete(self):
        overridden = {identity for _, *named in self.world.overrides.values() for identity in named}
        candidates = sorted(self.world.records.keys() - overridden)
        if candidates:
            identity = self.random.choice(candidates)
            self.run("SELECT unirust_delete('person', {}, {})", *identity)
            del self.world.records[identity]

    def add_override(self):
        if len(self.world.records) < 2:
            return
        kind = self.random.choice(["must_link", "must_link", "cannot_link", "isolate"])
        named = self.random.sample(sorted(self.world.records), 1 if kind == "isolate" else 2)
        try:
            override_id, = self.run(f"SELECT unirust_{kind}('person'{', {}, {}' * len(named)})",
                                    *sum(named, ())).fetchone()
        except psycopg.DatabaseError:
            # Only an override that meets an earlier one can be refused.
            overridden = {i for _, *others in self.world.overrides.values() for i in others}
            if overridden.isdisjoint(named):
                raise
            return
        self.world.overrides[override_id] = (kind, *named)

    def drop_override(self):
        if self.world.overrides:
            override_id = self.random.choice(sorted(self.world.overrides))
            self.run("SELECT unirust_drop_override({})", override_id)
            del self.world.overrides[override_id]

    def reshard(self):
        self.run("SELECT unirust_set_shards({})", self.random.choice([1, 2, 5]))

    def rebuild(self):
        self.run("SELECT unirust_rebuild()")

    def write(self):
        self.random.choices([self.ingest, self.amend, self.delete], [5, 2, 2])[0]()

    def write_deferred(self):
        self.run("SET unirust.linking = deferred")
        for _ in range(self.random.randint(1, 4)):
            self.write()
        self.run("RESET unirust.linking")
        self.run("SELECT unirust_reconcile()")

    def change_anything(self):
        weights = {self.write: 50, self.write_deferred: 14, self.add_override: 12,
                   self.drop_override: 4, self.add_key: 3, self.add_guard: 3, self.drop_rule: 2,
                   self.reshard: 1, self.rebuild: 1}
        self.random.choices(list(weights), list(weights.values()))[0]()
