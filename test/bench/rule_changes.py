"""Changing the rules of a full store."""
from harness import baseline_database, batches, main_database, timed
from results import report_sizes, report_times

# Two loads of the same records differ a little in size, so a store this close is not bloated.
NO_BLOAT = 1.05
NEW_KEY = "SELECT unirust_add_key('ssn_city', '{ssn,city}')"


def load(db):
    db.ingest(batches(db.input(0.1)))
    return db.bytes_per_record()


def time_change(measure, statement, **target):
    """Loads the store, and makes a change that leaves the entities. Returns the size as loaded."""
    db = main_database()
    db.reset()
    size = load(db)
    plain_seconds = db.time_plain()
    db.execute("CHECKPOINT")
    seconds = timed(lambda: (db.execute(statement), db.drain()))
    db.check_entities(db.input(0.1))
    db.check_sound()
    report_times(measure, seconds, "plain", plain_seconds, **target)
    return size


def report_bloat(change, fresh_size):
    db = main_database()
    db.execute("VACUUM")
    report_sizes(f"disk after {change} and VACUUM", db.bytes_per_record(), "loaded afresh",
                 fresh_size, must=NO_BLOAT)


def measure_rebuild():
    report_bloat("a rebuild",
                 time_change("a rebuild", "SELECT unirust_rebuild()", must=1, goal=0.5))


def measure_new_key():
    time_change("adding a key", NEW_KEY, must=1, goal=0.5)
    fresh = baseline_database()
    fresh.reset()
    fresh.execute(NEW_KEY)
    report_bloat("adding a key", load(fresh))


def measure_unused_rule():
    time_change("a rule for a type with no records",
                "SELECT unirust_add_key('vat', '{vat}', entity_type => 'company')", must=0.05)
