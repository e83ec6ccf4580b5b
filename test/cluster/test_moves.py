"""A move carries all of a type, shows it once throughout, and survives any kill.

ROUNDS makes the random tests that many times as long, and SEED gives them other writes.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from random import Random
from threading import Event
from uuid import uuid4

import psycopg
import pytest

from servers import NAMES, wait_until
from workload import (TYPES, WITH_IDS, Mirror, check_same, fill, read_all, refused, set_rules,
                      write_randomly)

ROUNDS = int(os.environ.get("ROUNDS", 1))
SEED = int(os.environ.get("SEED", 0))
STEPS = ("begin_leaving", "pack", "begin_arriving", "take_piece", "unpack", "finish_leaving",
         "finish_arriving")
PRUNE_ALL = ("UPDATE unirust_internal.audit SET keep = '1 microsecond';"
             " SELECT unirust_internal.prune_audit()")
# A new table must be in unirust_internal.cargo(), or else in one of these.
SET_UP_ON_EVERY_NODE = {"ontology", "subscriber", "audit"}  # see unirust_internal.export_setup()
OF_THE_NODE_ITSELF = {"number_mark", "tally", "node", "fence", "piece", "dirty", "attachment",
                      "golden_table", "golden_queue"}


@pytest.fixture
def pool():
    with ThreadPoolExecutor(4) as pool:
        yield pool


def elsewhere(cluster, entity_type, random):
    source = cluster.placements()[entity_type]
    return source, random.choice([name for name in NAMES if name != source])


def start_move(pool, cluster, entity_type, target):
    mover = cluster.router.another()
    pid = mover.value("SELECT pg_backend_pid()")
    return pid, pool.submit(mover.rows, "SELECT unirust_move(%s, %s)", entity_type, target)


def make_pausable(cluster):
    """Each step, when it has done its work, waits for an advisory lock before it commits."""
    for node in cluster.nodes.values():
        node.rows("""
            ALTER FUNCTION unirust_node.run RENAME TO run_at_once;
            CREATE FUNCTION unirust_node.run(query text, settings jsonb,
                                             OUT answer json, OUT failure jsonb)
            LANGUAGE plpgsql AS $$ BEGIN
                SELECT * INTO answer, failure FROM unirust_node.run_at_once(query, settings);
                PERFORM pg_advisory_xact_lock_shared(
                    hashtext(substring(query FROM '^SELECT unirust_node\\.(\\w+)')));
            END $$""")


@contextmanager
def paused(pool, cluster, entity_type, source, target, step):
    node = cluster.nodes[source if step in ("begin_leaving", "pack", "finish_leaving") else target]
    with node.connect() as holder:
        holder.execute("SELECT pg_advisory_lock(hashtext(%s))", [step])
        pid, moving = start_move(pool, cluster, entity_type, target)
        wait_until(lambda: moving.done() or node.has_waiter("advisory"))
        assert not moving.done(), moving.exception()
        yield pid, moving
        holder.close()


def interrupt(pool, cluster, step):
    """Leaves type "a" between north and south, with that step done."""
    make_pausable(cluster)
    with paused(pool, cluster, "a", "north", "south", step) as (pid, moving):
        cluster.router.rows("SELECT pg_terminate_backend(%s)", pid)
        assert moving.exception()
    for node in cluster.nodes.values():
        node.rows("BEGIN; LOCK unirust_internal.piece; COMMIT")


def test_every_table_is_carried(cluster):
    router, north, south = cluster.router, cluster.nodes["north"], cluster.nodes["south"]
    carried = north.column("SELECT relation FROM unirust_internal.cargo()")
    assert {*carried, *SET_UP_ON_EVERY_NODE, *OF_THE_NODE_ITSELF} == set(north.column(
        "SELECT relname FROM pg_class WHERE relnamespace = 'unirust_internal'::regnamespace"
        " AND relkind IN ('r', 'p') AND NOT relispartition"))

    random = Random(2)
    set_rules(cluster)
    write_randomly(random, router, cluster.single, 80, ["person"])
    cluster.on_both("SELECT unirust_ingest_snapshot('SELECT 1 AS uid, 1 AS a', 'person', 'erp',"
                    "                               '2020-01-01')")
    cluster.on_both("SELECT unirust_ingest('person', 'gone', 1, '{}'),"
                    "  unirust_isolate('person', 'gone', 1), unirust_delete('person', 'gone', 1)")
    check_same(cluster)

    def contents(node):
        return {table: sorted(node.column(
            f"SELECT (to_jsonb(t) - 'transaction')::text FROM unirust_internal.{table} AS t"))
            for table in carried}

    def as_known():
        return router.rows("""
            SELECT unirust_golden_as_known(entity_id, at), unirust_current_id(entity_id)
            FROM unirust_history WHERE kind = 'merged' ORDER BY position""")

    before, views, known = contents(north), read_all(router, WITH_IDS), as_known()
    assert all(before.values()), "this test must fill every table"
    cluster.move("person", "south")
    assert {**contents(south), "audit_commit": 0} == {**before, "audit_commit": 0}
    assert [table for table, rows in contents(north).items() if rows] == ["audit_commit"]
    for node in ("north", "west", "south"):
        assert (read_all(router, WITH_IDS), as_known()) == (views, known)
        cluster.move("person", node)
    check_same(cluster)


@pytest.mark.parametrize("is_replica", [False, True])
def test_what_is_older_stays_older_on_a_node_with_a_lower_number(cluster, is_replica):
    router = cluster.router
    set_rules(cluster)
    cluster.move("a", "west")
    old = router.value("""SELECT unirust_ingest('a', 'crm', 1, '{"email": "e"}')""")
    router.rows("SELECT unirust_pin('a', 'crm', 1, 'name', 'older') FROM generate_series(1, 3)")
    unread = cluster.nodes["west"].value("SELECT count(*) FROM unirust_internal.change")
    cluster.move("a", "north")
    if is_replica:
        # A logical replica of the node gets its rows, and not its sequences.
        cluster.nodes["north"].rows("UPDATE unirust_internal.number_mark SET origin = 1")
        for sequence in ("number", "override_id", "change_position"):
            cluster.nodes["north"].rows(f"ALTER SEQUENCE unirust_internal.{sequence} RESTART")
    new = router.value("""SELECT unirust_ingest('a', 'crm', 2, '{"email": "f"}')""")
    assert new < old
    router.rows("SELECT unirust_pin('a', 'crm', 1, 'name', 'newest'),"
                "       unirust_must_link('a', 'crm', 1, 'crm', 2)")
    assert router.rows("SELECT entity_id, attributes -> 'name' FROM unirust_golden_current") == [
        (old, "newest")]
    assert router.rows("SELECT * FROM unirust_poll('mirror')") == (
        [("changed", old, None)] * unread
        + [("changed", new, None), ("changed", old, None)]
        + [("merged", new, old), ("changed", old, None)])


def test_a_retired_entity_is_erased_where_its_type_now_is(cluster):
    router = cluster.router
    entity = router.value("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    router.rows("SELECT unirust_pin('a', 'crm', 1, 'name', 'Ada'), unirust_delete('a', 'crm', 1)")
    cluster.move("a", "west")
    assert router.column("SELECT value FROM unirust_overrides") == ["Ada"]
    assert router.value("SELECT unirust_erase(%s)", entity) == 0
    assert router.rows("TABLE unirust_overrides") == []


def test_a_large_type_goes_in_pieces_with_its_pending_work(cluster):
    router = cluster.router
    set_rules(cluster)
    cluster.nodes["north"].rows("ALTER DATABASE node SET unirust.auto_reconcile = off")
    router.close()
    router.rows("SET unirust.linking = deferred")
    for source in ("crm", "web"):
        cluster.on_both("""SELECT * FROM unirust_ingest_query($$
            SELECT n AS uid, n AS email, repeat(md5(n::text), 100) AS note
            FROM generate_series(1, 500) AS n$$, 'a', %s)""", source)
    assert router.value("SELECT pending_keys FROM unirust_stats") > 0
    cluster.move("a", "south")
    assert cluster.nodes["south"].value("SELECT entities FROM unirust_stats") == 500
    check_same(cluster)


def test_the_fence_stops_direct_writers_while_routed_ones_wait(cluster, pool):
    router, north, south = cluster.router, cluster.nodes["north"], cluster.nodes["south"]
    set_rules(cluster)
    entity = router.value("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    override = router.value("SELECT unirust_isolate('a', 'crm', 1)")
    cluster.move("b", "north")
    north.rows("CREATE TABLE source (id int)")
    make_pausable(cluster)
    writes = ("unirust_ingest('a', 'crm', 2, '{}')", "unirust_delete('a', 'crm', 1)",
              "unirust_pin('a', 'crm', 1, 'x', 'y')",
              "unirust_create_golden_table('golden', 'a', '{name}')",
              "unirust_attach_table('source', 'a', 'id')",
              "unirust_ingest_snapshot('SELECT 1 AS uid LIMIT 0', 'a', 'erp', now())")
    with north.connect(autocommit=False) as old_snapshot:
        old_snapshot.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        old_snapshot.execute("SELECT 1")
        with paused(pool, cluster, "a", "north", "south", "unpack") as (_, moving):
            for write in (*writes, f"unirust_drop_override({override})", f"unirust_erase({entity})",
                          "unirust_delete_perspective('crm')", "unirust_add_key('k', '{k}')",
                          "unirust_rebuild()"):
                with refused("55006", "is being moved"):
                    north.rows(f"SELECT {write}")
            with refused("55006"):
                south.rows(f"SELECT {writes[0]}")
            with refused("40001"):
                old_snapshot.execute(f"SELECT {writes[0]}")
            old_snapshot.rollback()
            assert router.rows("SELECT * FROM unirust_poll('mirror')") == []
            router.rows("SELECT unirust_ingest('b', 'crm', 1, '{}')")
            assert ("a", "north", "moving", "south", 1) in router.rows("TABLE unirust_placements")
            # This writer has read a view too, so the move must not wait for it.
            waiting = pool.submit(router.another().rows,
                                  f"SELECT {writes[0]} FROM unirust_records LIMIT 1")
            wait_until(lambda: router.has_waiter("advisory"))
    moving.result()
    assert waiting.result()[0][0] >> 48 == 2
    north.rows("SELECT unirust_reset(); SET unirust.bulk_load_rows = 1")
    for write in (*writes, "unirust_ingest_query('SELECT 1 AS uid', 'a', 'crm')"):
        with refused("55000", "has moved to node 2"):
            north.rows(f"SELECT {write}")


def test_a_move_waits_for_a_reader_who_has_seen_only_some_nodes(cluster, pool):
    router = cluster.router
    router.rows("SELECT unirust_ingest(t, 'crm', 1, '{}') FROM unnest('{a,b}'::text[]) AS t")
    make_pausable(cluster)
    # The reader sees only south: first before the type arrives there, and then before it has left.
    for source, target, step in (("north", "south", "pack"), ("south", "north", "finish_leaving")):
        with router.connect(autocommit=False) as reader:
            with paused(pool, cluster, "a", source, target, step) as (_, moving):
                reader.execute("SELECT FROM unirust_records WHERE entity_type = 'b'")
            wait_until(lambda: moving.done() or router.has_waiter("PgSleep"))
            shown = reader.execute("SELECT entity_type FROM unirust_records")
            assert sorted(shown) == [("a",), ("b",)]
        moving.result()


@pytest.mark.parametrize("first", [
    "SELECT FROM unirust_poll('c', 0)",
    "SAVEPOINT s; SELECT FROM unirust_records WHERE entity_type = 'b'; ROLLBACK TO s",
    "SAVEPOINT s; SELECT FROM unirust_records LIMIT 1; ROLLBACK TO s"])
def test_a_move_waits_for_whoever_has_a_snapshot_of_a_node(cluster, pool, first):
    router = cluster.router
    router.rows("SELECT unirust_ingest(t, 'crm', 1, '{}') FROM unnest('{a,b}'::text[]) AS t")
    router.rows("SELECT unirust_subscribe('c')")
    make_pausable(cluster)
    with router.connect(autocommit=False) as reader:
        with paused(pool, cluster, "a", "north", "south", "unpack") as (_, moving):
            reader.execute(first)
        wait_until(lambda: moving.done() or router.has_waiter("PgSleep")
                   or router.has_waiter("advisory"))
        assert sorted(reader.execute("SELECT entity_type FROM unirust_records")) == [("a",), ("b",)]
        assert cluster.nodes["north"].value("SELECT records FROM unirust_stats") == 1
    moving.result()


def test_the_audit_is_not_pruned_from_under_a_move(cluster, pool):
    north = cluster.nodes["north"]
    cluster.router.rows("SELECT unirust_set_audit('1 day'), unirust_ingest('a', 'crm', 1, '{}')")
    # After these, north has a commit that the type will need when it comes back.
    for node in ("south", "north", "south"):
        cluster.move("a", node)
    make_pausable(cluster)
    with paused(pool, cluster, "a", "south", "north", "unpack") as (_, moving):
        north.rows(PRUNE_ALL)
    moving.result()
    assert north.rows("SELECT uid FROM unirust_internal.past_record WHERE transaction NOT IN"
                      " (SELECT transaction FROM unirust_internal.audit_commit)") == []


def test_history_outlives_a_move_to_a_node_whose_audit_began_later(cluster):
    north, south = cluster.nodes["north"], cluster.nodes["south"]
    cluster.router.rows("SELECT unirust_move('a', 'north'), unirust_set_audit('1 day')")
    cluster.router.rows("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    history = "SELECT at, kind, entity_id FROM unirust_history WHERE entity_type = 'a'"
    before = north.rows(history)
    south.rows("UPDATE unirust_internal.audit SET since = now() RETURNING since")
    cluster.router.rows("SELECT unirust_move('a', 'south')")
    south.rows("SELECT unirust_internal.prune_audit()")
    assert south.rows(history) == before != []


def test_the_audit_is_not_pruned_while_it_is_packed(cluster, pool):
    north, move = cluster.nodes["north"], uuid4()
    cluster.router.rows("SELECT unirust_set_audit('1 day'), unirust_ingest('a', 'crm', 1, '{}')")
    north.rows("SELECT unirust_node.begin_leaving(%s, 'a', 2)", move)
    with north.connect(autocommit=False) as pruner:
        # This table is packed after the past records, and before their commits.
        pruner.execute("LOCK unirust_internal.entity_type")
        packing = pool.submit(north.another().rows, "SELECT unirust_node.pack(%s)", move)
        wait_until(lambda: north.has_waiter("relation"))
        pruner.execute(PRUNE_ALL)
    packing.result()
    assert {"past_record", "audit_commit"} <= set(
        north.column("SELECT relation FROM unirust_internal.piece"))


def test_records_of_a_detached_table_belong_to_no_table_of_the_new_node(cluster):
    router, north, south = cluster.router, cluster.nodes["north"], cluster.nodes["south"]
    for node, entity_type, uid in ((north, "a", 1), (south, "b", 2)):
        node.rows(f"CREATE TABLE crm AS SELECT {uid} AS id;"
                  f"SELECT unirust_attach_table('crm', '{entity_type}', 'id')")
    north.rows("SELECT unirust_detach_table('crm', false)")
    router.rows("SELECT unirust_ingest('b', 'crm', 1, '{}')")
    cluster.move("a", "south")
    south.rows("TRUNCATE crm")
    assert sorted(router.rows("SELECT entity_type, uid FROM unirust_records")) == [
        ("a", "1"), ("b", "1")]
    assert router.value("SELECT unirust_erase(unirust_entity_id('a', 'crm', 1))") == 1


def test_an_interrupted_move_stops_a_change_on_every_node_or_on_none(cluster, pool):
    router = cluster.router
    cluster.move("a", "north")
    cluster.move("b", "north")
    router.rows("SELECT unirust_ingest(t, 'crm', 1, '{}') FROM unnest('{a,b}'::text[]) AS t")
    interrupt(pool, cluster, "finish_leaving")
    for call in ("add_key('k', '{k}')", "set_shards(2)", "reset()", "delete_perspective('crm')"):
        with refused("55006", 'entity type "a"'):
            router.rows(f"SELECT unirust_{call}")
        assert router.value("SELECT count(*) FROM unirust_records") == 2
    router.rows("SELECT unirust_subscribe('c')")
    cluster.move("a", "north")


def test_a_copy_that_a_move_has_abandoned_is_listed_and_stops_an_erasure(cluster, pool):
    router = cluster.router
    entity = router.value("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    interrupt(pool, cluster, "unpack")
    # So a move is undone while its target is down.
    cluster.nodes["north"].rows(
        "SELECT unirust_node.cancel_leaving(move) FROM unirust_internal.fence")
    with refused("55006", 'entity type "a"'):
        router.rows("SELECT unirust_erase(%s)", entity)
    assert router.rows("SELECT node, state FROM unirust_placements") == [
        ("north", "placed"), ("south", "abandoned")]
    cluster.move("a", "north")
    assert router.value("SELECT unirust_erase(%s)", entity) == 1
    assert cluster.nodes["south"].value("SELECT records FROM unirust_stats") == 0


def test_only_the_source_can_say_that_a_type_has_not_left(cluster, pool):
    router = cluster.router
    router.rows("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    interrupt(pool, cluster, "finish_leaving")
    router.close()
    router.create("unirust_router")
    cluster.add("south")
    with refused("55000", "node 1"):
        cluster.move("a", "south")
    cluster.add("north")
    cluster.move("a", "south")
    assert router.value("SELECT count(*) FROM unirust_records") == 1


def test_the_last_copy_is_kept_when_an_empty_database_replaces_the_source(cluster, pool):
    router, north = cluster.router, cluster.nodes["north"]
    entity = router.value("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    interrupt(pool, cluster, "finish_leaving")
    cluster.close()
    north.create("unirust").rows("SELECT unirust_set_node(1)")
    for call in ("ingest('a', 'crm', 2, '{}')", "move('a', 'north')", "move('a', 'south')"):
        with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState) as refusal:
            router.rows(f"SELECT unirust_{call}")
    cluster.nodes["south"].rows(refusal.value.diag.message_hint.split("run there: ")[1])
    router.rows("SELECT unirust_ingest('a', 'crm', 2, '{}')")
    assert router.value("SELECT unirust_entity_id('a', 'crm', 1)") == entity
    assert cluster.placements() == {"a": "south"}


def test_a_node_that_was_renumbered_takes_no_part_in_a_move(cluster):
    cluster.router.rows("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    cluster.nodes["north"].rows("SELECT unirust_set_node(3)")
    with refused("55000", "unirust_set_node(1)"):
        cluster.move("a", "south")


def test_a_reset_during_a_load_cannot_put_a_type_on_two_nodes(cluster, pool):
    router, north = cluster.router, cluster.nodes["north"]
    make_pausable(cluster)
    with north.connect() as holder:
        holder.execute("SELECT pg_advisory_lock(hashtext('stage'))")
        loading = pool.submit(router.another().rows,
                              "SELECT unirust_ingest_query('SELECT 1 AS uid', 'a', 'crm')")
        wait_until(lambda: north.has_waiter("advisory"))
        router.rows("SELECT unirust_reset()")
        router.rows("SELECT unirust_ingest(t, 'web', 1, '{}') FROM unnest('{b,a}'::text[]) AS t")
    with refused("40001", "reset"):
        loading.result()
    assert cluster.placements() == {"a": "south", "b": "north"}


def test_resharding_does_not_deadlock_with_a_reader_that_calls_a_function(cluster, pool):
    entity = cluster.router.value("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    with cluster.router.connect(autocommit=False) as reader:
        reader.execute("TABLE unirust_records")
        resharding = pool.submit(cluster.router.rows, "SELECT unirust_set_shards(2)")
        wait_until(lambda: cluster.nodes["north"].has_waiter("relation"))
        assert reader.execute("SELECT unirust_current_id(%s)", [entity]).fetchone() == (entity,)
    resharding.result()
    assert cluster.router.value("SELECT count(*) FROM unirust_shards") == 2 * len(NAMES)


def test_a_filter_finds_a_type_of_any_name_before_during_and_after_its_move(cluster, pool):
    router = cluster.router
    names = ["NULL", "{a,b}", ' "a" ', "%s $1 $query", "\\'", "\U0001F600" * 63, "A", "a"]
    router.rows("SELECT unirust_ingest(t, 'crm', 1, '{}') FROM unnest(%s::text[]) AS t", names)
    router.rows("SET plan_cache_mode = force_generic_plan")
    make_pausable(cluster)

    def check(name):
        for where, argument in (("= %s", name), ("= %s::varchar", name), ("= ANY (%s)", [name]),
                                ("= (SELECT %s::text)", name), ("IN (%s, 'none')", name)):
            assert router.session.execute(
                f"SELECT entity_type FROM unirust_records WHERE entity_type {where}", [argument],
                prepare=True).fetchall() == [(name,)], where

    for name in names[:-2]:
        check(name)
        source, target = elsewhere(cluster, name, Random(0))
        with paused(pool, cluster, name, source, target, "finish_leaving") as (_, moving):
            check(name)
        moving.result()
        check(name)


def test_a_move_that_is_refused_or_cancelled_leaves_the_type_writable(cluster, pool):
    router, north = cluster.router, cluster.nodes["north"]
    router.rows("SELECT unirust_ingest('a', 'crm', 1, '{}')")
    with refused("42704"):
        cluster.move("a", "nowhere")
    with refused("22023"):
        cluster.move(None, "south")
    north.rows("CREATE TABLE source (id int); SELECT unirust_attach_table('source', 'a', 'id')")
    with refused("2BP01", "attached table public.source"):
        cluster.move("a", "south")
    assert router.rows("SELECT source, node FROM unirust_attachments") == [("source", "north")]
    north.rows("DROP TABLE source")
    cluster.nodes["west"].rows("SELECT unirust_create_golden_table('golden', 'a', '{name}')")
    with refused("2BP01", "golden table public.golden"):
        cluster.move("a", "west")
    make_pausable(cluster)
    with paused(pool, cluster, "a", "north", "south", "finish_leaving") as (pid, moving):
        router.rows("SELECT pg_cancel_backend(%s)", pid)
        with refused("57014"):
            moving.result()
    assert router.value("SELECT unirust_ingest('a', 'crm', 2, '{}')") >> 48 == 1
    assert cluster.nodes["south"].value("SELECT records FROM unirust_stats") == 0


@pytest.mark.parametrize("victim", ["source", "target", "router"])
def test_random_writes_with_a_kill_at_every_step(cluster, pool, victim):
    random = Random(f"{SEED} {victim}")
    router, mirror = cluster.router, Mirror(cluster.router)
    fill(cluster, random)
    make_pausable(cluster)
    for step in STEPS * ROUNDS:
        entity_type = random.choice(TYPES)
        source, target = elsewhere(cluster, entity_type, random)
        router.rows("SELECT * FROM unirust_reconcile()")
        before = read_all(router, WITH_IDS)
        count = ("SELECT count(*) FROM unirust_records WHERE entity_type = %s", entity_type)
        with paused(pool, cluster, entity_type, source, target, step) as (_, moving):
            assert read_all(router, WITH_IDS) == before, step
            with {"source": cluster.nodes[source], "target": cluster.nodes[target],
                  "router": router}[victim].killed():
                cluster.close()
        # A killed router leaves its step running, and a move may end without a killed node.
        assert moving.exception() or victim != "router"
        assert read_all(router, WITH_IDS) == before, step
        assert router.value(*count) == cluster.single.value(*count)
        mirror.poll(5)
        target = random.choice([target, target, source])
        cluster.move(entity_type, target)
        assert (cluster.placements()[entity_type], read_all(router, WITH_IDS)) == (target, before)
        write_randomly(random, router, cluster.single, 6)
    check_same(cluster)
    mirror.check()
    for node in cluster.nodes.values():
        assert node.rows("SELECT state FROM unirust_internal.fence WHERE state <> 'left'"
                         " UNION ALL SELECT relation FROM unirust_internal.piece") == []


def test_readers_and_writers_carry_on_while_types_move(cluster, pool):
    random, done = Random(SEED), Event()
    fill(cluster, random)
    check_same(cluster)
    entity = cluster.router.value(
        "SELECT min(entity_id) FROM unirust_entities WHERE entity_type = 'ship'")
    reads = ("SELECT * FROM unirust_records WHERE entity_type = 'ship'",
             "SELECT * FROM unirust_records WHERE entity_type || '' = 'ship'",
             """SELECT * FROM unirust_query('{"town": "town 1"}') WHERE entity_type = 'ship'""",
             """SELECT * FROM unirust_search('ship', '{"email": "email 1"}')""",
             f"SELECT unirust_current_id({entity})")
    expected = read_all(cluster.router, reads)

    def read(router):
        while not done.is_set():
            assert read_all(router, reads) == expected

    def write(router, single, types):
        own = Random(f"{SEED} {types}")
        while not done.is_set():
            write_randomly(own, router, single, 1, types)

    others = [pool.submit(read, cluster.router.another())] + [
        pool.submit(write, cluster.router.another(), cluster.single.another(), types)
        for types in (TYPES[:2], TYPES[2:3])]
    mirror = Mirror(cluster.router)
    try:
        for entity_type in ("ship", *TYPES) * 2 * ROUNDS:
            cluster.move(entity_type, elsewhere(cluster, entity_type, random)[1])
            mirror.poll(20)
    finally:
        done.set()
    for other in others:
        other.result()
    check_same(cluster)
    mirror.check()
