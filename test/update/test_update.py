"""A store that the real 0.1.0 filled is updated, or dumped and restored, and loses nothing."""

import re
import shutil
import subprocess
import time
from pathlib import Path

import psycopg
import pytest

from corrections import CORRECTIONS, NEW_MESSAGES

HERE = Path(__file__).parent
RETIRED = "unirust_internal.unirust_set_attribute_0_1_0"
in_either_schema = pytest.mark.parametrize("schema", ["public", "elsewhere"])

# Columns are named, because later versions may add some.
CONTENT = [
    "SELECT entity_type, perspective, uid, entity_id, valid, shard, fingerprint "
    "FROM unirust_records",
    "SELECT entity_type, perspective, uid, attribute, value, valid FROM unirust_descriptors",
    "SELECT entity_id, entity_type, record_count, version FROM unirust_entities",
    "SELECT id, unirust_current_id(id) FROM generate_series(1, 200) AS id "
    "WHERE unirust_current_id(id) <> id",
    "SELECT entity_id, attribute, value, valid, perspectives, disputed FROM unirust_golden_values",
    "SELECT kind, entity_id, other_entity_id, attribute, valid FROM unirust_conflicts",
    "SELECT override_id, kind, uid_a, uid_b, note, created_by, created_at FROM unirust_overrides",
    "SELECT key, value, record_count, action FROM unirust_hot_keys",
    "SELECT source, entity_type, perspective, uid_column, columns FROM unirust_attachments",
    "SELECT pending_keys, merges, splits FROM unirust_stats",
    "SELECT entity_id, valid FROM unirust_query('{\"city\": \"town 3\"}')",
    "SELECT array_agg((kind, entity_id, other_entity_id)) FROM unirust_poll('warehouse') "
    "HAVING count(*) > 0",
    "SELECT unirust_ontology()",
    "TABLE people",
    "TABLE cities"]


def connect(database):
    """No reconciler is started, so that pending work stays pending."""
    return psycopg.connect(dbname=database, autocommit=True, options=(
        "-c search_path=public,elsewhere -c unirust.auto_reconcile=off -c jit=off"))


def run(*command, **options):
    return subprocess.run(command, check=True, text=True, **options)


def value(session, query):
    return session.execute(query).fetchone()[0]


def install(database, schema="public"):
    """A session in a new database, with the version of the extension that is installed now."""
    run("createdb", database)
    session = connect(database)
    session.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
    session.execute(f"CREATE EXTENSION unirust SCHEMA {schema}")
    session.execute((HERE / "setup.sql").read_text())
    return session


def update(database):
    session = connect(database)
    session.execute("ALTER EXTENSION unirust UPDATE")
    return session


def content(session):
    with session.transaction(force_rollback=True):
        return {query: sorted(map(repr, session.execute(query))) for query in CONTENT}


def objects(session):
    # A resharding by 0.1.0 left a number on the end of its indexes' names.
    return {re.sub(r"_idx\d+", "_idx", line)
            for line, in session.execute((HERE / "objects.sql").read_text())}


def fresh_objects(schema="public"):
    with install("fresh", schema) as session:
        # Without a script of its own, the server would install this version by way of the update.
        assert value(session, """
            SELECT pg_stat_file(format('%s/extension/unirust--%s.sql', setting, extversion))
            FROM pg_config, pg_extension WHERE name = 'SHAREDIR' AND extname = 'unirust'""")
        return objects(session)


def grantees(session, function):
    return {role for role, in session.execute(
        "SELECT grantee::regrole::text FROM pg_proc, aclexplode(proacl) "
        "WHERE oid = %s::regproc AND grantee <> proowner", [function])}


@pytest.fixture
def old_content(old_release_installed, schema):
    """Fills the database "store" with 0.1.0, and gives what 0.1.0 reads once its work is done."""
    with old_release_installed(), install("store", schema) as session:
        session.execute((HERE / "store.sql").read_text())
        with session.transaction(force_rollback=True):
            session.execute("SELECT unirust_reconcile()")
            found = content(session)
    assert [query for query, rows in found.items() if not rows] == []
    return found


def check_store(session, old_content, schema):
    """It holds what it held, has the objects of a fresh install, and carries on."""
    assert content(session) == old_content
    assert objects(session) == fresh_objects(schema)
    assert grantees(session, RETIRED) == {"admin", "by_hand"}

    def together(perspective, uid, other_perspective, other_uid):
        return value(session, f"SELECT unirust_entity_id('person', '{perspective}', '{uid}') = "
                              f"unirust_entity_id('person', '{other_perspective}', '{other_uid}')")

    session.execute("SET ROLE writer; SELECT unirust_reconcile(); RESET ROLE")
    assert together("web", "late", "crm", 9)
    assert session.execute("SELECT * FROM unirust_verify()").fetchall() == []

    session.execute("""
        SELECT unirust_ingest('person', 'door', '2', '{"badge": "ab1"}');
        INSERT INTO staff VALUES (2, '10');
        CREATE TABLE visitor_new PARTITION OF visitor FOR VALUES FROM (20) TO (30);
        INSERT INTO visitor_new VALUES (21, '11')""")
    assert together("door", 1, "door", 2)
    assert together("staff", 2, "crm", 10)
    assert together("visitor", 21, "crm", 11)

    session.execute("""
        SET ROLE admin;
        TABLE index_names;
        SELECT allow_many('phone');
        SELECT unirust_set_attribute('ssn', 'text', false, true, 'longest', '{0}');
        RESET ROLE""")
    settings = value(session, "SELECT unirust_ontology() -> 'attributes'")
    assert settings["name"]["indexed"] and settings["phone"]["multivalued"]
    assert settings["ssn"]["placeholders"] == ["0"]
    assert session.execute("SELECT * FROM unirust_verify()").fetchall() == []


@in_either_schema
def test_an_update_keeps_everything(old_content, schema):
    with update("store") as session:
        check_store(session, old_content, schema)


@in_either_schema
def test_an_updated_store_can_be_dumped_and_restored(old_content, schema, tmp_path):
    update("store").close()
    run("pg_dump", "-Fc", "-f", tmp_path / "dump", "store")
    run("createdb", "restored")
    run("pg_restore", "--exit-on-error", "-d", "restored", tmp_path / "dump")
    with connect("restored") as session:
        check_store(session, old_content, schema)


@pytest.mark.parametrize("schema, plain", [("public", False), ("public", True),
                                           ("elsewhere", False)])
def test_an_old_dump_restores_as_the_manual_says(old_content, schema, plain, tmp_path):
    manual = Path("doc/production.md").read_text().split("### Restoring a dump of 0.1.0")[1]
    commands = re.search(r"```sh\n(.*?)```", manual, re.DOTALL)[1]
    if plain:
        commands = re.sub("pg_restore.*", re.search("`(psql .*old.sql)`", manual)[1], commands)
    if schema != "public":
        commands = re.sub("(CREATE EXTENSION.*')", rf"CREATE SCHEMA {schema}; \1 SCHEMA {schema}",
                          commands)
    run("pg_dump", *(["-fold.sql"] if plain else ["-fold.dump", "-Fc"]), "store", cwd=tmp_path)
    errors = run("sh", "-c", commands, cwd=tmp_path, capture_output=True).stderr
    assert re.findall("ERROR: +(.*)", errors) == (
        [] if schema == "public" else [f'schema "{schema}" already exists'])
    with connect("restored") as session:
        check_store(session, old_content, schema)


@pytest.mark.parametrize("schema", ["public"])
def test_a_retired_function_follows_the_levels_and_goes_with_the_extension(old_content):
    with update("store") as session:
        session.execute("SELECT unirust_grant('reader', 'admin'), unirust_grant('admin', 'write'),"
                        " unirust_revoke('by_hand')")
        assert grantees(session, RETIRED) == {"reader"}
        session.execute("DROP VIEW people, cities, index_names; DROP FUNCTION allow_many;"
                        "DROP TABLE staff, visitor; DROP EXTENSION unirust")
        assert value(session, "SELECT count(*) FROM pg_proc WHERE proname ~ '^unirust'") == 0


def test_an_old_function_that_nothing_uses_is_dropped(old_release_installed):
    with old_release_installed():
        install("store").close()
    with update("store") as session:
        assert value(session, "SELECT count(*) FROM pg_proc WHERE proname ~ '_0_1_0$'") == 0


def test_corrected_normalizers_reach_the_stored_records(old_release_installed):
    with old_release_installed(), install("store") as session:
        session.execute("""
            SELECT unirust_add_key('phone', '{phone}'), unirust_set_attribute('phone', 'phone:44');
            SELECT unirust_ingest('person', 'crm', uid::text, jsonb_build_object(attribute, value))
            FROM (VALUES (1, 'phone', '07700 900123'), (2, 'phone', '447700900123'),
                         (3, 'phone', 'no phone'), (4, 'phone', 'no phone'),
                         (5, 'phone', '020 7946 0000'), (6, 'city', '#N/A'))
                 AS given (uid, attribute, value);
            SELECT unirust_subscribe('warehouse')""")
        ids = "SELECT array_agg(entity_id ORDER BY uid) FROM unirust_records"
        before = value(session, ids)
    with update("store") as session:
        after = value(session, ids)
        assert after == [before[0], before[0], before[2], after[3], *before[4:]]
        assert after[3] not in before
        assert set(session.execute("SELECT * FROM unirust_poll('warehouse')")) == {
            ("merged", before[1], before[0]), ("split", before[2], after[3]),
            *(("changed", after[i], None) for i in (0, 2, 3, 5))}
        assert session.execute("SELECT * FROM unirust_verify()").fetchall() == []


def test_a_broken_normalizer_leaves_the_rebuild_for_later(old_release_installed):
    """Deferred deletes leave a value listed as hot, and that pending work must last until then."""
    tidy = "CREATE FUNCTION tidy(value text) RETURNS text IMMUTABLE RETURN lower(value);"
    with old_release_installed(), install("store") as session:
        session.execute(tidy + """
            SELECT unirust_add_key('phone', '{phone}', max_records => 2, normalizers => '{tidy}');
            SELECT unirust_ingest('person', 'crm', i::text, '{"phone": 1}')
            FROM generate_series(1, 3) AS i;
            SET unirust.linking = deferred;
            SELECT unirust_delete('person', 'crm', '3');
            DROP FUNCTION tidy""")
        assert value(session, "SELECT entities FROM unirust_stats") == 2
    with connect("store") as session:
        hints = []
        session.add_notice_handler(lambda notice: hints.append(notice.message_hint))
        session.execute("ALTER EXTENSION unirust UPDATE")
        assert "Mend or replace the normalizer, and then call unirust_rebuild()." in hints
        assert value(session, "SELECT bool_and(seen_hot) FROM unirust_internal.dirty")
        session.execute(tidy + "SELECT unirust_reconcile()")
        assert value(session, "SELECT (entities, pending_keys) = (1, 0) FROM unirust_stats")


def test_an_old_attribute_named_star_does_not_become_the_default(old_release_installed):
    with old_release_installed(), install("store") as session:
        session.execute("""
            SELECT unirust_add_key('name', '{name}'), unirust_set_attribute('*', 'prefix:1');
            SELECT unirust_ingest('person', 'crm', '1', '{"name": "Ann"}')""")
    with update("store") as session:
        session.execute("""SELECT unirust_ingest('person', 'crm', '2', '{"name": "Amy"}')""")
        assert value(session, "SELECT unirust_ontology() -> 'attributes'") == {}
        assert value(session, "SELECT entities FROM unirust_stats") == 2
        assert session.execute("SELECT * FROM unirust_verify()").fetchall() == []


def remove_objects_of_each_level(session):
    """Taken out of 0.1.0, they are new to the update."""
    for name in ["VIEW unirust_conflicts", "FUNCTION unirust_internal.read_conflicts",
                 "FUNCTION unirust_internal.disputes", "FUNCTION unirust_graph",
                 "FUNCTION unirust_reconcile", "FUNCTION unirust_rebuild"]:
        session.execute(f"ALTER EXTENSION unirust DROP {name}; DROP {name}")


def test_new_objects_are_granted_by_level(old_release_installed):
    with old_release_installed(), install("store") as session:
        remove_objects_of_each_level(session)
    with update("store") as session:
        assert objects(session) == fresh_objects()
        # Nothing but its grants ties a role to the new objects.
        session.execute("SELECT unirust_revoke('admin')")
        assert value(session, """
            SELECT count(*) FROM pg_shdepend JOIN pg_database ON oid = dbid
            WHERE datname = 'store' AND refobjid = 'admin'::regrole""") == 0


def test_a_revoke_made_by_hand_is_not_undone(old_release_installed):
    with old_release_installed(), install("store") as session:
        remove_objects_of_each_level(session)
        session.execute("REVOKE ALL ON unirust_descriptors FROM reader;"
                        "REVOKE ALL ON FUNCTION unirust_set_attribute FROM admin")
    with update("store") as session:
        assert not value(session, "SELECT has_table_privilege('reader', 'unirust_descriptors', "
                                  "'SELECT')")
        assert grantees(session, "unirust_set_attribute") == {"by_hand"}
        assert grantees(session, "unirust_rebuild") == set()
        assert grantees(session, "unirust_graph") == {"writer", "admin"}
        assert "reader" in grantees(session, "unirust_internal.read_conflicts")


def test_default_privileges_give_a_reader_no_new_function(old_release_installed):
    with old_release_installed(), install("store") as session:
        session.execute("ALTER DEFAULT PRIVILEGES GRANT EXECUTE ON FUNCTIONS TO reader")
    with update("store") as session:
        assert grantees(session, "unirust_set_attribute") == {"admin", "by_hand"}


def test_the_owner_of_the_database_can_dump_it_after_an_update(old_release_installed, tmp_path):
    with old_release_installed(), install("store") as session:
        session.execute("ALTER DATABASE store OWNER TO admin")
    update("store").close()
    run("pg_dump", "--role=admin", "-Fc", "-f", tmp_path / "dump", "store")
    run("createdb", "restored")
    run("pg_restore", "--exit-on-error", "-d", "restored", tmp_path / "dump")
    run("pg_dump", "--role=admin", "-f", tmp_path / "again", "restored")


def test_new_objects_belong_to_the_owner_whoever_updates(old_release_installed):
    with old_release_installed(), install("store") as session:
        session.execute("ALTER ROLE by_hand SUPERUSER")
    with connect("store") as session:
        session.execute("SET ROLE by_hand; ALTER EXTENSION unirust UPDATE")
        assert value(session, """
            SELECT count(*) FROM pg_shdepend JOIN pg_database ON oid = dbid
            WHERE datname = 'store' AND refobjid = 'by_hand'::regrole AND deptype = 'o'
              AND classid IN ('pg_proc'::regclass, 'pg_class'::regclass)""") == 0


def test_an_update_under_a_fixed_snapshot_is_refused(old_release_installed):
    with old_release_installed():
        install("store").close()
    with connect("store") as session, pytest.raises(psycopg.Error, match="at READ COMMITTED"):
        session.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; ALTER EXTENSION unirust UPDATE")


def test_library_and_extension_must_agree(old_release_installed):
    ingest = "SELECT unirust_ingest('person', 'crm', '1', '{}')"
    with old_release_installed():
        old_session = install("store")
        old_session.execute(ingest)
    with old_session, connect("store") as new_session:
        with pytest.raises(psycopg.Error, match="but the extension is version 0.1.0"):
            new_session.execute(ingest)
        new_session.execute("ALTER EXTENSION unirust UPDATE")
        new_session.execute(ingest)
        with pytest.raises(psycopg.Error, match="library is version 0.1.0"):
            old_session.execute(ingest)


def wait_for(session, query):
    deadline = time.monotonic() + 30
    while not value(session, query):
        assert time.monotonic() < deadline, query
        time.sleep(0.05)


def test_a_reconciler_with_the_old_library_is_replaced(old_release_installed):
    ingest = """SELECT unirust_ingest('person', 'crm', '%d', '{"email": "e"}')"""
    with old_release_installed(), install("store") as session:
        # After its first round the reconciler sleeps, and the third record has to wait.
        session.execute("ALTER SYSTEM SET unirust.reconcile_interval = '1h'")
        session.execute("SELECT pg_reload_conf(), unirust_add_key('email', '{email}')")
        wait_for(session, "SELECT current_setting('unirust.reconcile_interval') = '1h'")
        session.execute(ingest % 1)
        session.execute("SET unirust.linking = deferred; SET unirust.auto_reconcile = on")
        session.execute(ingest % 2)
        wait_for(session, "SELECT bool_or(state = 'idle' AND queued_keys = 0) FROM unirust_workers")
        session.execute(ingest % 3)
        assert value(session, "SELECT entities FROM unirust_stats") == 2
    with update("store") as session:
        session.execute("ALTER SYSTEM RESET unirust.reconcile_interval")
        session.execute("SELECT pg_reload_conf()")
        session.execute("SET unirust.linking = deferred; SET unirust.auto_reconcile = on")
        session.execute(ingest % 4)
        wait_for(session, "SELECT (entities, pending_keys) = (1, 0) FROM unirust_stats")


def test_the_script_of_the_old_release_is_shipped_unchanged(release):
    assert (Path("sql/update/unirust--0.1.0.sql").read_text()
            == (release / "build/unirust--0.1.0.sql").read_text())


def test_the_old_regression_scripts_give_the_same_rows(release, pg_regress, tmp_path):
    for folder in "sql", "expected", "test/include":
        shutil.copytree(release / folder, tmp_path / folder)
    for script, wrong, right in CORRECTIONS:
        expected = tmp_path / f"expected/{script}.out"
        assert expected.read_text().count(wrong) == 1
        expected.write_text(expected.read_text().replace(wrong, right))
    scripts = sorted(script.stem for script in tmp_path.glob("sql/*.sql"))
    assert scripts
    subprocess.run([pg_regress, "--bindir=", "--load-extension=unirust", *scripts], cwd=tmp_path)
    new_message = rf"(?m)^(NOTICE|WARNING):  ({'|'.join(NEW_MESSAGES)}).*\n((DETAIL|HINT):.*\n)*"
    for script in scripts:
        printed = (tmp_path / f"results/{script}.out").read_text()
        assert re.sub(new_message, "", printed) == (tmp_path / f"expected/{script}.out").read_text()
