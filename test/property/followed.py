"""Scenarios with something that follows the entities: a subscriber, golden tables, the audit."""

from scenario import DAYS, Scenario
from strategies import TYPES, VALUES

GOLDEN = "SELECT entity_id, valid::text, attributes::text FROM unirust_golden_records"


class Followed(Scenario):
    """A scenario with a subscriber, which keeps a copy of the golden records."""

    def __init__(self, connection, shortcuts):
        super().__init__(connection, shortcuts)
        self.golden_copy = set()
        self.run("RESET unirust.linking")
        self.run("SELECT unirust_reset(true)")
        # Not what an earlier example left, and few, since each shard makes a reset slower.
        self.reshard(3)
        self.run("SELECT unirust_subscribe('copy')")

    def close(self):
        self.run("SELECT unirust_unsubscribe('copy')")

    def follow_feed(self):
        while changes := self.connection.execute("SELECT * FROM unirust_poll('copy')").fetchall():
            named = {entity_id for _, *ids in changes for entity_id in ids} - {None}
            self.golden_copy = {row for row in self.golden_copy if row[0] not in named}
            self.golden_copy.update(self.connection.execute(
                GOLDEN + " WHERE entity_id = ANY (%s::bigint[])", [list(named)]))

    def check(self):
        super().check()
        self.follow_feed()
        assert self.golden_copy == set(self.connection.execute(GOLDEN))

    def ids_and_versions(self, entity_type):
        return set(self.connection.execute(
            "SELECT perspective, uid, entity_id, version FROM unirust_records"
            " JOIN unirust_entities USING (entity_id, entity_type) WHERE entity_type = %s",
            [entity_type]))


class Tabled(Followed):
    """Each type has a golden table too."""

    def __init__(self, connection, shortcuts):
        super().__init__(connection, shortcuts)
        for entity_type in TYPES:
            self.add_golden_table(entity_type, list(VALUES))

    def close(self):
        super().close()
        for entity_type in TYPES:
            self.run(f"DROP VIEW {entity_type}_view; DROP TABLE {entity_type}_table")


class Audited(Followed):
    """After each commit, notes the golden record on each day of every id that there has been."""

    NOTE = f"""INSERT INTO noted
        SELECT now(), entity_id, day, unirust_golden(entity_id, day)
        FROM (SELECT entity_id FROM unirust_entities UNION SELECT entity_id FROM noted) AS ids,
             generate_series(timestamptz '2020-01-01', date '2020-01-01' + {DAYS}, '3 days') AS day
        """

    def __init__(self, connection, shortcuts):
        self.notes = False
        super().__init__(connection, shortcuts)
        # The worker's commits could not be noted.
        self.run("SET unirust.auto_reconcile = off")
        self.run("CREATE TEMP TABLE noted (known_at timestamptz, entity_id bigint,"
                 " day timestamptz, golden jsonb)")

    def start_audit(self):
        self.notes = True
        self.run("SELECT unirust_set_audit('1 day')")

    def run(self, statement, *arguments):
        result = super().run(statement, *arguments)
        if self.notes:
            self.connection.execute(self.NOTE)
        return result

    def close(self):
        self.notes = False
        super().close()
        self.run("SELECT unirust_set_audit(NULL); DROP TABLE noted")
