"""A golden table equals the view of the same name once the work is done, and is in nobody's way."""

from concurrent.futures import ThreadPoolExecutor

from hypothesis import strategies as st

from brute_force import Key
from followed import Tabled
from scenario import ALWAYS, Scenario
from scratch import connect, wait_until
from strategies import any_change, keys, records, rules, up_to


def test_it_follows_every_change(run):
    def play(scenario, rules, steps):
        for step in rules + steps:
            scenario.apply(step)
            scenario.check_golden_tables()

    run(st.tuples(rules(keys()), records(range(6)).flatmap(
        lambda each: up_to(25, any_change(each)))), play, 0.4, Tabled)


def person(uid, email):
    return {("person", "a", uid): [("email", email, ALWAYS)]}


def test_writers_pass_a_locked_table_and_the_worker_catches_up(connection):
    scenario = Scenario(connection)
    scenario.add_key(Key("email", ("email",)))
    scenario.add_golden_table("person", ["email"])
    with connect(connection.info.dbname) as holder, holder.transaction():
        holder.execute("LOCK person_table")
        scenario.run("SET lock_timeout = '20s'")
        scenario.ingest(person("1", "a"))
        scenario.defer([("ingest", person("2", "a")), ("ingest", person("3", "b"))])
        scenario.delete(("person", "a", "3"))
        assert holder.execute("TABLE person_table").fetchall() == []
    wait_until(connection, "SELECT array_agg(email) = '{a}' FROM person_table")


def test_the_worker_runs_triggers_as_the_owner(connection):
    Scenario(connection).add_golden_table("person", ["email"])
    connection.execute("""
        CREATE ROLE table_owner;
        SELECT unirust_grant('table_owner', 'read');
        ALTER TABLE person_table ADD written_by text, OWNER TO table_owner;
        CREATE FUNCTION sign() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            NEW.written_by := current_user || ' ' || has_table_privilege('pg_authid', 'SELECT');
            RETURN NEW;
        END $$;
        CREATE TRIGGER sign BEFORE INSERT ON person_table FOR EACH ROW EXECUTE FUNCTION sign();
        SELECT unirust_ingest('person', 'a', '1', '{"email": "a"}')""")
    try:
        wait_until(connection, "SELECT count(*) > 0 FROM person_table")
        assert connection.execute("SELECT written_by FROM person_table").fetchall() == [
            ("table_owner false",)]
    finally:
        connection.execute("DROP OWNED BY table_owner; DROP ROLE table_owner")


def test_a_new_table_takes_in_what_was_written_while_it_was_filled(connection):
    scenario = Scenario(connection)
    scenario.add_key(Key("email", ("email",)))
    scenario.ingest(person("1", "a") | person("2", "b") | person("3", "c") | person("4", "d"))
    with connect(connection.info.dbname) as other, ThreadPoolExecutor(1) as pool:
        writer = Scenario(other)
        writer.world = scenario.world
        with other.transaction():
            writer.ingest(person("1", "e") | person("3", "b") | person("5", "f"))
            writer.delete(("person", "a", "4"))
            creation = pool.submit(scenario.add_golden_table, "person", ["email"])
            wait_until(other, "SELECT count(*) > 0 FROM pg_locks WHERE NOT granted")
        creation.result()
    scenario.check()
