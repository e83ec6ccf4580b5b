\i test/include/people.sql
\set SHOW_CONTEXT never
CREATE ROLE regress_steward;
SELECT unirust_grant('regress_steward', 'write'), unirust_add_key('email', '{email}') \gset
SELECT unirust_ingest('person', 'crm', '1', '{"email": "a@x", "town": "Leeds"}') AS first \gset
-- Entities are numbered from 1, and an override's id is left out.
CREATE TEMP VIEW told AS
SELECT kind, array_position(ids, entity_id) AS entity, array_position(ids, other_entity_id) AS other,
       regexp_replace(cause, '\d+$', 'N') AS cause, uid, rule, nullif(role, session_user) AS role
FROM unirust_history, (SELECT array_agg(DISTINCT entity_id) AS ids FROM unirust_history) AS known
ORDER BY at, position;

-- It is off until it is asked for, and does not reach back before that.
SELECT unirust_golden_as_known(:first, now());
SELECT unirust_set_audit('0');
SELECT unirust_set_audit('-1 day');
SELECT unirust_set_audit('30 days') \gset
\set VERBOSITY terse
SELECT unirust_golden_as_known(:first, '2001-01-01');
\set VERBOSITY default

-- When and why.
SELECT now() AS at_first \gset
SELECT unirust_ingest('person', 'crm', '2', '{"email": "b@x", "phone": "55"}') AS second \gset
CALL pg_temp.put('1', '{"email": "a@x", "town": "York", "phone": "55"}');
SELECT now() AS apart \gset
SELECT unirust_add_key('phone', '{phone}') \gset
SELECT now() AS merged \gset
SET ROLE regress_steward;
SELECT unirust_cannot_link('person', 'crm', '1', 'crm', '2') AS override \gset
SELECT unirust_drop_override(:override) \gset
SELECT unirust_pin('person', 'crm', '1', 'town', 'Hull') \gset
RESET ROLE;
SELECT now() AS pinned \gset
BEGIN;
CALL pg_temp.put('1', '{"email": "never@x"}');
ROLLBACK;
CALL pg_temp.put('3', '{"email": "a@x"}');
SELECT count(unirust_delete('person', 'crm', uid)) FROM unnest('{3,2,1}'::text[]) AS uid \gset
TABLE told;

-- An id is followed as it was then, and a deleted entity is still known.
SELECT name, unirust_golden_as_known(:first, known_at) AS first,
       unirust_golden_as_known(:second, known_at) AS second
FROM (VALUES ('at first', :'at_first'::timestamptz), ('apart', :'apart'), ('merged', :'merged'),
             ('pinned', :'pinned'), ('now', now()), ('null', NULL)) AS times (name, known_at);

-- The time of a write is that of its commit. `at` is the time in the records.
BEGIN;
SELECT unirust_ingest('person', 'crm', '4', '{"town": "Bath"}', '[2020-01-01,2021-01-01)') AS id \gset
SELECT clock_timestamp() AS uncommitted \gset
SAVEPOINT undone;
CALL pg_temp.put('4', '{"town": "Rome"}');
ROLLBACK TO undone;
COMMIT;
SELECT unirust_golden_as_known(:id, :'uncommitted', '2020-06-01') AS before_the_commit,
       unirust_golden_as_known(:id, now(), '2020-06-01') AS in_2020,
       unirust_golden_as_known(:id, now()) AS today;

-- A clock that steps back between two writes does not alter what was known before both.
SELECT unirust_ingest('person', 'crm', '5', '{"town": "First"}') AS stepped \gset
SELECT now() AS before_both \gset
CALL pg_temp.put('5', '{"town": "Second"}');
UPDATE unirust_internal.audit_commit SET committed_at = committed_at + '1 hour'
WHERE committed_at > :'before_both' RETURNING transaction AS ahead \gset
CALL pg_temp.put('5', '{"town": "Third"}');
SELECT unirust_golden_as_known(:stepped, :'before_both');
UPDATE unirust_internal.audit_commit SET committed_at = now() WHERE transaction = :ahead;

-- What has expired is removed, and turning the audit off removes all.
CREATE TEMP VIEW kept AS
SELECT (SELECT count(*) FROM unirust_internal.history) + (SELECT count(*) FROM unirust_internal.past_record)
     + (SELECT count(*) FROM unirust_internal.past_redirect)
     + (SELECT count(*) FROM unirust_internal.audit_commit) > 0 AS kept;
SELECT unirust_reconcile() \gset
TABLE kept;
SELECT unirust_set_audit('1 microsecond') \gset
SELECT unirust_reconcile() \gset
TABLE kept;
SELECT unirust_set_audit('1 day') \gset
\set VERBOSITY sqlstate
SELECT unirust_golden_as_known(:first, :'merged');
CALL pg_temp.put('4', '{"town": "Rome"}');
TABLE kept;
SELECT unirust_set_audit(NULL) \gset
CALL pg_temp.put('4', '{"town": "Oslo"}');
TABLE kept;

SET ROLE regress_steward;
SELECT unirust_set_audit('1 day');
RESET ROLE;
DROP OWNED BY regress_steward;
DROP ROLE regress_steward;
