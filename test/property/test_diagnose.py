"""The findings of unirust_diagnose that sql/diagnose.sql cannot bring about."""

from customers import ingest, invent, train
from scratch import rows

FINDINGS = "SELECT problem, hint FROM unirust_diagnose()"


def check_finding_and_its_hint(connection, problem):
    (found, hint), = rows(connection, FINDINGS)
    assert found == problem
    connection.execute(hint)
    assert rows(connection, FINDINGS) == []


def test_a_model_whose_type_has_doubled(connection):
    records = invent(1200)
    half = len(records) // 2
    ingest(connection, records[:half])
    train(connection, "apply => true")
    ingest(connection, records[:2 * half - 1])
    assert rows(connection, FINDINGS) == []
    ingest(connection, records)
    check_finding_and_its_hint(connection, "stale_model")


def test_work_that_no_reconciler_is_doing(connection):
    connection.execute("""
        SET unirust.auto_reconcile = off;
        SET unirust.linking = deferred;
        SELECT unirust_add_key('email', '{email}');
        SELECT unirust_ingest('person', 'crm', i, '{"email": "e"}')
        FROM generate_series(1, 2) AS i""")
    check_finding_and_its_hint(connection, "stuck_work")
