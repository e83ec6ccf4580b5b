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


class Notes:
    """The golden records of every id that there has been, at some times and on some days."""

    def __init__(self, connection):
        self.connection = connection
        connection.execute("SELECT unirust_set_audit('1 day'); CREATE TEMP TABLE noted"
                           " (known_at timestamptz, entity_id bigint, day date, golden jsonb)")

    def take(self, days=(0, DAYS // 2, DAYS - 1)):
        """Nothing else may commit meanwhile."""
        self.connection.execute("""
            INSERT INTO noted SELECT now(), entity_id, day, unirust_golden(entity_id, day)
            FROM (SELECT entity_id FROM unirust_entities UNION SELECT entity_id FROM noted) AS ids,
                 (SELECT date '2020-01-01' + unnest(%s::int[]) AS day) AS days""", [list(days)])

    def check(self):
        assert self.connection.execute("""
            SELECT * FROM noted, unirust_golden_as_known(entity_id, known_at, day) AS given
            WHERE given IS DISTINCT FROM golden""").fetchall() == []
        assert self.connection.execute("""
            SELECT entity_id FROM noted GROUP BY entity_id, day HAVING count(DISTINCT golden) > 1
            EXCEPT SELECT entity_id FROM unirust_history""").fetchall() == []


class Audited(Followed):
    """Once it has notes, it takes them after each commit."""

    notes = None

    def start_audit(self):
        # The worker's commits could not be noted.
        self.run("SET unirust.auto_reconcile = off")
        self.notes = Notes(self.connection)
        self.notes.take()

    def run(self, statement, *arguments):
        result = super().run(statement, *arguments)
        if self.notes:
            self.notes.take()
        return result

    def close(self):
        self.notes = None
        super().close()
        self.run("SELECT unirust_set_audit(NULL); DROP TABLE IF EXISTS noted")
