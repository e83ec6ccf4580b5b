"""The router has every function and view of unirust, and each answers as one server does."""

import json
import re
import subprocess
from pathlib import Path
from random import Random

from servers import Database
from workload import TYPES, WITH_IDS, check_same, fill, read_all, refused, set_rules

INTERFACE = """
    SELECT proname,
           replace(pg_get_function_arguments(oid), 'unirust_routing.', 'unirust_internal.'),
           pg_get_function_result(oid)
    FROM pg_proc WHERE pronamespace = 'public'::regnamespace AND proname LIKE 'unirust%'
    UNION ALL
    SELECT relname, attname, replace(format_type(atttypid, NULL), 'regclass', 'text')
    FROM pg_class JOIN pg_attribute ON attrelid = oid
    WHERE relnamespace = 'public'::regnamespace AND relkind = 'v'"""
ADA = "unirust_entity_id('person', 'crm', '1')"
PEOPLE = """$$SELECT n AS uid, 'name ' || md5(p::text) AS name, 1930 + p % 70 AS born,
                     'street ' || md5('s' || p) AS street, 'town ' || p % 17 AS town
              FROM generate_series(1, 400) AS n, mod(n, 300) AS p$$"""
# They run in order, on both sides. No result has an id in it.
CALLS = re.split(r"\n {4}(?=SELECT)", f"""
    SELECT FROM unirust_set_shards(4), unirust_set_profile('low_latency'),
                unirust_set_audit('1 day')
    SELECT FROM unirust_add_key('email', '{{email}}'), unirust_subscribe('c')
    SELECT FROM unirust_add_key('town', '{{town}}', 'firm', '1 day 2 hours', min_conditions => 1)
    SELECT FROM unirust_add_condition('town', 'name', 'levenshtein', 0.7000000000000001)
    SELECT FROM unirust_add_key('idle', '{{nothing}}'), unirust_add_strong_identifier('ssn')
    SELECT FROM unirust_add_constraint('vat', 'vat'), unirust_drop_rule('vat')
    SELECT FROM unirust_ignore_key_value('email', '{{no@x}}'), unirust_set_perspective('crm', 5)
    SELECT FROM unirust_set_attribute('tags', multivalued => true, type => 'text')
    SELECT unirust_ingest('person', 'crm', 1, '{{"email": "a@x", "ssn": "1", "tags": ["a"]}}') > 0
    SELECT unirust_ingest('person', 'web', '2', json '{{"email": "A@x"}}',
                          daterange '[2020-01-01,)') > 0
    SELECT status, error FROM unirust_ingest('[{{"uid": 1}}, 3]', on_error => 'skip')
    SELECT status FROM unirust_ingest('{{"entity_type": "firm", "perspective": "crm", "uid": 9}}')
    SELECT * FROM unirust_ingest_query('SELECT * FROM rows;', perspective => 'erp',
                                       on_error => 'skip')
    SELECT * FROM unirust_ingest_snapshot('SELECT 1 AS uid, 2 AS a', 'ship', 'port', '2020-01-01')
    SELECT * FROM unirust_ingest_snapshot('SELECT 1 AS uid LIMIT 0', 'ship', 'port', '2021-01-01',
                                          max_ended => 1)
    SELECT * FROM unirust_ingest_query({PEOPLE}, 'voter', 'roll')
    SELECT unirust_train('voter', labels_query => 'TABLE labels')
    SELECT FROM unirust_set_threshold('voter', 0.9)
    SELECT * FROM unirust_model
    SELECT * FROM unirust_score('voter', '{{"name": "a"}}', '{{"name": "a"}}')
    SELECT kind, probability FROM unirust_review('firm')
    SELECT verdict, uid, evidence FROM unirust_search('person', '{{"email": "a@x"}}')
    SELECT * FROM unirust_search('unknown', '{{"email": "a@x"}}')
    SELECT * FROM unirust_explain('person', 'crm', 1, 'web', 2)
    SELECT unirust_golden({ADA}), unirust_current_id({ADA}) = {ADA}, unirust_golden(-1)
    SELECT unirust_golden_as_known({ADA}, now()), unirust_timeline({ADA}) ~ 'a@x'
    SELECT unirust_graph({ADA}, 'mermaid') ~ 'web', unirust_entity_id('person', 'crm', 'no')
    SELECT entity_type, valid, outcome, golden FROM unirust_query('{{"email": "a@x"}}')
    SELECT entity_type, golden FROM unirust_query('{{"email": "a@x"}}', entity_type => 'firm')
    SELECT kind, entity_type FROM unirust_preview('{{}}')
    SELECT * FROM unirust_key_report()
    SELECT problem, subject FROM unirust_diagnose()
    SELECT problem, subject FROM unirust_diagnose('ship') WHERE problem <> 'idle_rule'
    SELECT * FROM unirust_evaluate('SELECT "Entity_Type" AS entity_type, ''erp'' AS perspective,
                                           uid, 1 AS truth FROM rows')
    SELECT * FROM unirust_score_pairs('{{1,1,2}}', '{{a,a,a}}')
    SELECT unirust_normalize(' A\\b '), unirust_similarity('abc', 'abd', 'jaro_winkler')
    SELECT FROM unirust_create_golden_view('people', 'person')
    SELECT to_jsonb(people) - 'entity_id' FROM people
    SELECT unirust_cannot_link('person', 'crm', 1, 'web', 2) > 0,
           unirust_isolate('firm', 'crm', 9) > 0
    SELECT unirust_must_link('firm', 'erp', 1, 'erp', 2) > 0
    SELECT unirust_pin('person', 'crm', 1, 'ssn', NULL) > 0,
           unirust_reject('person', 'crm', 1, 'tags', 'a') > 0
    SELECT kind, entity_type, attribute, valid FROM unirust_conflicts
    SELECT FROM unirust_overrides, unirust_drop_override(override_id) WHERE kind = 'isolate'
    SELECT kind, entity_type, uid_a, value, created_by FROM unirust_overrides
    SELECT entity_type, uid, valid, shard, fingerprint FROM unirust_records
    SELECT entity_type, uid, attribute, value, valid FROM unirust_descriptors
    SELECT entity_type, record_count, version FROM unirust_entities
    SELECT entity_type, attribute, value, perspectives FROM unirust_golden_values
    SELECT entity_type, valid, attributes FROM unirust_golden_records
    SELECT entity_type, attributes FROM unirust_golden_current
    SELECT entity_type, kind, role, uid FROM unirust_history
    SELECT records, entities, merges, splits FROM unirust_stats
    SELECT shard, sum(records) FROM unirust_shards GROUP BY 1
    SELECT * FROM unirust_rules
    SELECT FROM unirust_hot_keys UNION SELECT FROM unirust_attachments
        UNION SELECT FROM unirust_golden_tables
    SELECT FROM unirust_workers WHERE failures > 0
    SELECT kind FROM unirust_poll('c')
    SELECT FROM unirust_unsubscribe('c'), unirust_drop_model('voter'), unirust_rebuild()
    SELECT unirust_erase({ADA}), unirust_delete('person', 'web', 2),
           unirust_delete('unknown', 'a', 1)
    SELECT unirust_delete_perspective('erp', 'firm'), unirust_delete_perspective('erp')
    SELECT merges, blocked FROM unirust_reconcile()
    SELECT * FROM unirust_verify()
    SELECT FROM unirust_grant('reader', 'read'), unirust_revoke('reader')
    SELECT FROM unirust_set_ontology(unirust_ontology() - 'perspectives'), unirust_reset()
    SELECT unirust_ontology(), (SELECT count(*) FROM unirust_records)""".strip())
NOT_ROUTED = ("unirust_attach_table('rows', 'firm', 'uid')", "unirust_detach_table('rows')",
              "unirust_sync_table('rows')", "unirust_create_golden_table('t', 'firm')",
              "unirust_set_node(1)")


def test_the_catalog_file_is_current():
    written = subprocess.run(["psql", "-X", "-f", "sql/router/catalog.psql"], check=True, text=True,
                             stdout=subprocess.PIPE).stdout
    assert written == Path("sql/router/85_catalog.sql").read_text(), "run make reference"


def test_every_function_and_view_answers_as_on_one_server(cluster):
    routed, single = map(set, cluster.on_both(INTERFACE))
    assert single <= routed
    used = set(re.findall(r"unirust_\w+", " ".join([*CALLS, *NOT_ROUTED])))
    assert {name for name, *_ in single} == used, "add a call of each new one to this test"

    cluster.create_roles("reader")
    cluster.on_both("""
        CREATE TYPE size AS ENUM ('big');
        CREATE DOMAIN day AS date;
        CREATE TABLE rows ("Entity_Type" text, uid int, email text, sizes size[], valid_from day);
        INSERT INTO rows VALUES
            ('firm', 1, 'a@x', '{big}', '2020-02-01'), ('car', 1, 'a@x', NULL, NULL),
            ('firm', 2, E'"q" \\\\ (,)', '{}', NULL), ('firm', 1, 'b@x', NULL, NULL),
            (NULL, 3, '', NULL, NULL), ('car', 2, 'a@x', NULL, NULL);
        CREATE TABLE labels AS
        SELECT 'roll' AS perspective_a, 1 AS uid_a, 'roll' AS perspective_b, 301 AS uid_b,
               true AS same""")
    for call in CALLS:
        routed, single = (sorted(map(repr, rows)) for rows in cluster.on_both(call))
        assert routed == single, call
    for call in NOT_ROUTED:
        with refused("0A000", "is not routed"):
            cluster.router.rows(f"SELECT {call}")


def records(*types):
    return json.dumps([{"entity_type": entity_type, "perspective": "crm", "uid": uid}
                       for uid, entity_type in enumerate(types)])


def test_a_new_type_goes_to_the_least_loaded_node(cluster):
    cluster.router.rows("SELECT unirust_ingest(%s::jsonb)", records(*"aaaaaaaabbbbbbc"))
    assert cluster.placements() == {"a": "north", "b": "south", "c": "west"}
    entity = cluster.router.value("SELECT unirust_ingest('d', 'crm', 1, '{}')")
    assert (cluster.placements()["d"], entity >> 48) == ("west", 3)


def test_a_type_stays_where_its_records_are_when_the_router_rolls_back(cluster):
    with refused("22012"):
        cluster.router.rows("SELECT 1 / (0 * unirust_ingest('a', 'crm', 1, '{}'))")
    assert cluster.router.column("SELECT uid FROM unirust_records WHERE entity_type = 'a'") == ["1"]
    cluster.router.rows("SELECT unirust_ingest('a', 'crm', 2, '{}')")
    assert cluster.nodes["north"].value("SELECT records FROM unirust_stats") == 2


def test_a_mixed_batch_numbers_its_records_as_given(cluster):
    given = json.loads(records(*"abcab")) + [{"entity_type": "b", "uid": "bad"}, {"uid": "none"}]
    routed, single = cluster.on_both(
        "SELECT ordinal, uid, status, error FROM unirust_ingest(%s::jsonb, on_error => 'skip')",
        json.dumps(given))
    assert routed == single
    with refused("22004", "(number 6)") as caught:
        cluster.router.rows("SELECT unirust_ingest(%s::jsonb)", json.dumps(given[:6]))
    assert "Other nodes may have stored" in str(caught.value)


def test_times_are_read_as_the_session_reads_them(cluster):
    cluster.on_both("SET TimeZone = 'Asia/Kolkata'; SET DateStyle = 'SQL, DMY'")
    cluster.on_both("""SELECT unirust_ingest('{"entity_type": "a", "perspective": "p", "uid": 1,
                          "valid_from": "02/03/2020 10:00", "attributes": {"x": 1}}'),
                              unirust_ingest('a', 'p', 2, '{"x": 1}', '[02/03/2020 10:00,)')""")
    routed, single = cluster.on_both("SELECT valid::text FROM unirust_records ORDER BY uid")
    assert routed == single == [('["02/03/2020 10:00:00 IST",)',)] * 2


def test_writes_are_refused_in_a_transaction_block(cluster):
    with cluster.router.connect(autocommit=False) as session:
        for write in ("unirust_ingest('a', 'crm', 1, '{}')", "unirust_add_key('k', '{k}')",
                      "unirust_move('a', 'west')"):
            assert session.execute("SELECT count(*) FROM unirust_records").fetchone() == (0,)
            with refused("25001"):
                session.execute(f"SELECT {write}, %s", [1])
            session.rollback()
    cluster.router.rows("SET default_transaction_read_only = on")
    with refused("25006"):
        cluster.router.rows("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    assert cluster.placements() == {}


def test_a_poll_consumes_only_if_it_commits(cluster):
    cluster.router.rows("SELECT unirust_subscribe('c')")
    cluster.router.rows("SELECT unirust_ingest(%s::jsonb)", records(*"abcabc"))
    with cluster.router.connect(autocommit=False) as session:
        assert len(session.execute("SELECT * FROM unirust_poll('c')").fetchall()) == 6
        session.rollback()
    for count in (5, 1, 0):
        assert len(cluster.router.rows("SELECT * FROM unirust_poll('c', 5)")) == count
    with refused("42704"):
        cluster.router.rows("SELECT * FROM unirust_poll('nobody')")


def test_a_statement_that_would_wait_for_itself_is_refused(cluster):
    cluster.router.rows("SELECT unirust_subscribe('c'), unirust_ingest('a', 'crm', 1, '{}')")
    for statement in ("unirust_reset() FROM unirust_records",
                      "unirust_unsubscribe('c') FROM unirust_poll('c')",
                      "unirust_move('a', 'west') FROM unirust_poll('c')"):
        with refused("55006", "its own statement"):
            cluster.router.rows(f"SELECT {statement}")


def test_a_node_that_is_down_fails_only_the_calls_that_need_it(cluster):
    router = cluster.router
    set_rules(cluster)
    router.rows("SELECT unirust_ingest(%s::jsonb)", records(*"aaabbc"))
    cluster.move("b", "west")
    moved = router.value("SELECT unirust_entity_id('b', 'crm', 3)")
    router.rows("PREPARE of_type AS SELECT count(*) FROM unirust_entities WHERE entity_type = $1;"
                "SET plan_cache_mode = force_generic_plan")
    cluster.move("a", "south")
    with cluster.nodes["south"].killed():
        router.rows("SELECT unirust_ingest(%s::jsonb)", records(*"bc"))
        assert router.value("SELECT count(*) FROM unirust_records WHERE entity_type = 'b'") == 3
        assert router.rows("EXECUTE of_type('c')") == [(2,)]
        assert router.value("SELECT unirust_current_id(%s)", moved) == moved
        assert router.value("SELECT count(*) FROM unirust_rules WHERE kind = 'key'") == 3
        assert len(router.rows("SELECT DISTINCT entity_id FROM unirust_poll('mirror')")) == 5
        cluster.move("c", "north")
        for call in ("unirust_ingest('a', 'crm', 1, '{}')", f"unirust_ingest('{records(*'ab')}')",
                     "unirust_search('a', '{}')", "unirust_add_key('k', '{k}')",
                     "unirust_move('b', 'south')", "unirust_move('a', 'north')",
                     "unirust_ingest('new', 'crm', 1, '{}')", "* FROM unirust_stats"):
            with refused("08006", 'cannot reach node "south"'):
                router.rows(f"SELECT {call}")
        with refused("08001", '"south"'):
            router.rows("SELECT count(*) FROM unirust_records")
        assert router.column("SELECT state FROM unirust_nodes") == ["up", "down", "up"]
        assert ("a", "south", "unreachable", None, None) in router.rows("TABLE unirust_placements")
    assert router.value("SELECT count(*) FROM unirust_records") == 8
    assert len(router.rows("SELECT * FROM unirust_poll('mirror')")) == 3
    assert router.column("SELECT rules_differ FROM unirust_nodes") == [False] * 3


def test_a_node_whose_rules_differ_is_reported(cluster):
    router = cluster.router
    router.rows("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    cluster.nodes["north"].rows("SELECT unirust_add_key('own', '{own}')")
    assert router.column("SELECT name FROM unirust_nodes WHERE rules_differ") == ["north"]
    with refused("55000", 'node "north" has other rules'):
        router.rows("SELECT unirust_add_key('email', '{email}')")
    with refused("55000", "differ in their rules"):
        cluster.move("a", "south")
    router.rows("SELECT unirust_set_ontology(unirust_ontology())")
    cluster.move("a", "south")
    assert router.rows("SELECT * FROM unirust_rules") == []


def dump(database):
    return subprocess.check_output(["pg_dump", database.conninfo])


def restore(script, database):
    subprocess.check_output(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", database.conninfo],
                            input=script)


def test_a_dump_of_the_router_restores(cluster):
    random = Random(1)
    fill(cluster, random)
    cluster.create_roles("reader")
    cluster.router.rows("SELECT unirust_grant('reader', 'read')")
    script = dump(cluster.router)
    # The dump is out of date by the time it is restored.
    away = next(name for name in cluster.nodes if name != cluster.placements()[TYPES[0]])
    cluster.move(TYPES[0], away)
    cluster.router.close()
    restore(script, cluster.router.create())
    count = "SELECT count(*) FROM unirust_records WHERE entity_type = 'person'"
    assert cluster.router.another("reader").value(count) == cluster.single.value(count)
    cluster.on_both("""SELECT unirust_ingest('person', 'new', 1, '{"email": "email 1"}')""")
    assert cluster.placements()["person"] == away
    check_same(cluster)


def test_a_dump_of_a_node_keeps_its_number_and_its_fences(cluster):
    router, north = cluster.router, cluster.nodes["north"]
    router.rows("SELECT unirust_move('a', 'north'), unirust_move('b', 'north')")
    router.rows("SELECT unirust_ingest(%s::jsonb)", records(*"ab"))
    cluster.move("a", "south")
    copy = Database(north.host, "copy").create()
    restore(dump(north), copy)
    router.rows("SELECT unirust_add_node('north', %s)", copy.conninfo)
    assert router.value("SELECT unirust_ingest('b', 'web', 1, '{}')") >> 48 == 1
    assert copy.value("SELECT records FROM unirust_stats") == 2
    assert router.value("SELECT count(*) FROM unirust_records") == 3
    with refused("55000", "has moved"):
        copy.rows("SELECT unirust_ingest('a', 'crm', 1, '{}')")


def test_a_standby_of_the_router_reads(cluster):
    fill(cluster, Random(3))
    cluster.router.rows("SELECT * FROM unirust_reconcile()")
    reads = (*WITH_IDS, "SELECT * FROM unirust_records WHERE entity_type = 'firm'",
             "SELECT * FROM unirust_search('firm', '{\"email\": \"email 1\"}')")
    with cluster.router.standby() as standby:
        assert read_all(standby, reads) == read_all(cluster.router, reads)
        with refused("25006"):
            standby.rows("SELECT unirust_ingest('firm', 'crm', 1, '{}')")


def test_a_type_is_placed_by_the_name_that_it_is_stored_under(cluster):
    load = "SELECT inserted FROM unirust_ingest_query(%s, perspective => 'crm')"
    for value in ("'a '::char(3)", "7", "1.50", "true", "current_user"):
        assert cluster.on_both(load, f"SELECT 1 AS uid, {value} AS entity_type") == [[(1,)]] * 2
    assert set(cluster.placements()) == set(
        cluster.single.column("SELECT entity_type FROM unirust_records"))
    for value in ("inet '10.0.0.1'", "timestamp '2020-01-01'", "0.1::float8"):
        with refused("42804", "entity types from a column"):
            cluster.router.rows(load, f"SELECT 1 AS uid, {value} AS entity_type")
