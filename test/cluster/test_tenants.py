"""Rights by type, through the router."""

from workload import refused


def test_a_tenant_keeps_to_its_type_on_a_node_added_later(unjoined):
    cluster, router = unjoined, unjoined.router
    cluster.add("north")
    cluster.create_roles("tenant")
    router.rows("SELECT unirust_grant('tenant', 'write', 'a')")
    router.rows("SELECT unirust_grant('tenant', 'read', 'c')")
    tenant = router.another("tenant")
    tenant.rows("SELECT unirust_subscribe('own')")
    own = tenant.value("""SELECT unirust_ingest('a', 'crm', 1, '{"email": "e"}')""")
    other = router.value("""SELECT unirust_ingest('b', 'crm', 1, '{"email": "e"}')""")
    cluster.add("south")
    cluster.move("a", "south")
    cluster.move("b", "south")
    router.rows("SELECT unirust_ingest('b', 'crm', 2, '{}')")
    tenant.rows("SELECT * FROM unirust_ingest_query('SELECT 2 AS uid', 'a', 'crm')")

    for source in ("unirust_records", "unirust_placements", """unirust_query('{"email": "e"}')"""):
        assert tenant.rows(f"SELECT DISTINCT entity_type FROM {source}") == [("a",)]
    assert tenant.value("SELECT records FROM unirust_stats") == 2
    assert tenant.value(f"SELECT unirust_current_id({own})") == own
    assert tenant.value(f"SELECT unirust_golden({other})") is None
    assert (sorted(tenant.rows("SELECT entity_id FROM unirust_poll('own')"))
            == sorted(tenant.rows("SELECT entity_id FROM unirust_entities")))
    for entity_type in ("b", "c", "new"):
        with refused("42501"):
            tenant.rows("SELECT unirust_ingest(%s, 'crm', 3, '{}')", entity_type)
    assert sorted(router.rows("SELECT entity_type FROM unirust_placements")) == [("a",), ("b",)]
    router.rows("SELECT unirust_revoke('tenant', 'a')")
    assert tenant.rows("TABLE unirust_records") == []
