"""Adding nodes, and the logins and rights of callers."""

from contextlib import contextmanager
from pathlib import Path
from random import Random

from workload import check_same, fill, refused, set_rules, write_randomly

SECRET = "s3cret' \\x"
QUOTED_SECRET = "'s3cret\\' \\\\x'"


def test_a_node_added_later_gets_all_that_the_others_have(unjoined):
    cluster, router = unjoined, unjoined.router
    assert router.rows("TABLE unirust_nodes") == router.rows("TABLE unirust_placements") == []
    with refused("55000", "no nodes"):
        router.rows("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    # The first node is a store that was in use before.
    old = cluster.nodes["north"].value("""SELECT unirust_ingest('a', 'crm', 1, '{"email": "e"}')""")
    cluster.add("north")
    set_rules(cluster)
    cluster.create_roles("writer")
    router.rows("SELECT unirust_set_shards(3), unirust_grant('writer', 'write')")
    cluster.add("south")
    cluster.move("a", "south")
    writer = router.another("writer")
    assert writer.value("""SELECT unirust_ingest('a', 'web', 1, '{"email": "e"}')""") == old
    assert writer.value("SELECT count(*) FROM unirust_history") > 0
    assert ("changed", old, None) in writer.rows("SELECT * FROM unirust_poll('mirror')")
    with refused("42501"):
        cluster.nodes["south"].another("writer").rows("SELECT unirust_rebuild()")


def test_a_database_that_does_not_fit_is_refused(unjoined):
    cluster, router = unjoined, unjoined.router
    north, south, west = cluster.nodes.values()
    for node in (north, south):
        node.rows("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    cluster.add("north")
    for sqlstate, saying, name, connection in (
            ("42710", "under number 0", "south", south.conninfo),
            ("42710", "may be a node already", "again", north.conninfo),
            ("42710", "another database", "north", west.conninfo),
            ("55000", "does not have version", "bare", f"host={west.host} dbname=postgres"),
            ("08006", 'cannot reach node "lost"', "lost", f"host={west.host} dbname=missing"),
            ("HV00D", "colour", "odd", f"{west.conninfo} colour=red"),
            ("22023", "keyword=value", "odd", f"host={west.host}"),
            ("22023", "keyword=value", "odd", None),
            ("22023", "name", "", west.conninfo)):
        with refused(sqlstate, saying):
            router.rows("SELECT unirust_add_node(%s, %s)", name, connection)
    west.rows("SELECT unirust_set_node(7), unirust_ingest('a', 'crm', 2, '{}')")
    for mend in ("unirust_isolate('a', 'crm', 2), unirust_delete('a', 'crm', 2)",
                 "unirust_drop_override(override_id) FROM unirust_overrides"):
        with refused("42710", 'on nodes "north" and "west"'):
            cluster.add("west")
        west.rows(f"SELECT {mend}")
    west.rows("SELECT unirust_ingest('b', 'crm', 2, '{}'), unirust_add_key('own', '{own}')")
    with refused("55000", "other rules"):
        cluster.add("west")
    west.rows("SELECT unirust_drop_rule('own')")
    cluster.add("west")
    cluster.add("west")
    assert router.rows("SELECT name, number FROM unirust_nodes") == [("north", 1), ("west", 7)]
    assert router.rows("SELECT entity_type, uid FROM unirust_records") == [("a", "1"), ("b", "2")]
    assert router.value("SELECT unirust_ingest('b', 'crm', 3, '{}')") >> 48 == 7


def test_callers_keep_their_own_rights(cluster):
    router = cluster.router
    cluster.create_roles("reader", "writer", "keeper", "stranger")
    for role, level in (("reader", "read"), ("writer", "write"), ("keeper", "admin")):
        router.rows("SELECT unirust_grant(%s, %s)", role, level)
    reader, writer, keeper, stranger = map(
        router.another, ("reader", "writer", "keeper", "stranger"))
    entity = writer.value("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    writer.rows("SELECT * FROM unirust_ingest_query('SELECT 1 AS uid', 'b', 'crm')")
    writer.rows("SELECT unirust_isolate('a', 'crm', 1)")
    keeper.rows("SELECT unirust_add_key('k', '{k}'), unirust_move('a', 'west')")
    reads = ("created_by FROM unirust_overrides WHERE entity_type = 'a'",
             f"unirust_current_id({entity})", "records FROM unirust_stats",
             "count(*) FROM unirust_placements", "count(*) FROM unirust_records")
    assert [reader.value(f"SELECT {read}") for read in reads] == ["writer", entity, 2, 2, 2]
    for caller, call in ((reader, "unirust_ingest('a', 'crm', 2, '{}')"),
                         (reader, "unirust_ingest('new', 'crm', 2, '{}')"),
                         (reader, "* FROM unirust_poll('c')"),
                         (writer, "unirust_add_key('j', '{j}')"),
                         (writer, "unirust_move('a', 'north')"),
                         (writer, "unirust_grant('writer', 'admin')"),
                         (keeper, f"unirust_add_node('x', '{cluster.nodes['west'].conninfo}')"),
                         *((stranger, read) for read in reads)):
        with refused("42501"):
            caller.rows(f"SELECT {call}")
    keeper.rows("SELECT unirust_grant('reader', 'read')")
    router.rows("SELECT unirust_revoke('keeper')")
    for caller in (reader, keeper):
        with refused("42501"):
            caller.rows("SELECT unirust_routing.give_login('stranger')")
    with refused("42501", "only a superuser"):
        reader.rows("ALTER USER MAPPING FOR reader SERVER unirust_cluster OPTIONS (user 'writer')")
    for database in (router, *cluster.nodes.values()):
        database.rows("GRANT reader TO stranger")
    router.rows("CREATE USER MAPPING FOR stranger SERVER unirust_cluster")
    assert [stranger.value(f"SELECT {read}") for read in reads] == ["writer", entity, 2, 2, 2]
    router.rows("SELECT unirust_revoke('reader')")
    for read in reads:
        with refused("42501"):
            reader.rows(f"SELECT {read}")


@contextmanager
def asking_for_passwords(node):
    rules = Path(node.host, "data", "pg_hba.conf")
    before = rules.read_text()
    rules.write_text(f"local all guarded scram-sha-256\n{before}")
    node.control("restart")
    node.close()
    try:
        yield
    finally:
        rules.write_text(before)
        node.control("reload")


def test_a_password_is_kept_in_a_user_mapping_and_never_shown(unjoined):
    cluster, north = unjoined, unjoined.nodes["north"]
    cluster.create_roles("guarded")
    north.rows(north.value(
        "SELECT format('ALTER ROLE guarded SUPERUSER PASSWORD %%L', %s::text)", SECRET))
    add, router = "SELECT unirust_add_node('north', %s)", cluster.router
    with asking_for_passwords(north):
        for sqlstate, rest in (("08006", "password=s3cret"), ("22023", "password=s3cret s3cret"),
                               ("HV00D", "password=s3cret sslpassword=s3cret")):
            with refused(sqlstate) as caught:
                router.rows(add, f"{north.conninfo} user=guarded {rest}")
            assert "s3cret" not in f"{caught.value} {caught.value.diag.context}"
        router.rows(add, f"{north.conninfo} user=guarded password={QUOTED_SECRET}")
        router.rows("SELECT unirust_ingest('a', 'crm', 1, '{}'), unirust_isolate('a', 'crm', 1)")
        assert router.value("SELECT created_by FROM unirust_overrides") == "guarded"

        router.rows("ALTER USER MAPPING FOR postgres SERVER unirust_cluster"
                    " OPTIONS (SET password 's3cret')")
        shown = [router.rows(f"TABLE {view}") for view in ("unirust_nodes", "pg_foreign_server")]
        assert "password authentication failed" in str(shown)
        with refused("08001") as caught:
            router.rows("TABLE unirust_records")
        assert "s3cret" not in f"{shown} {caught.value}"


def test_a_new_router_takes_over_the_nodes_of_a_lost_one(cluster):
    fill(cluster, Random(4))
    cluster.move("firm", "north")
    cluster.move("firm", "west")
    before = cluster.placements()
    cluster.router.close()
    cluster.router.create("unirust_router")
    for name in reversed(cluster.nodes):
        cluster.add(name)
    assert cluster.placements() == before
    write_randomly(Random(5), cluster.router, cluster.single, 10)
    check_same(cluster)
