CREATE OR REPLACE FUNCTION @extschema@.unirust_reconcile()
RETURNS TABLE (keys bigint, merges bigint, splits bigint, blocked bigint)
LANGUAGE c VOLATILE ROWS 1 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_reconcile IS 'Does the background worker''s job now.';

CREATE OR REPLACE FUNCTION unirust_internal.read_workers()
RETURNS TABLE (pid int, state text, started_at timestamptz)
LANGUAGE c STABLE PARALLEL RESTRICTED ROWS 1 AS 'MODULE_PATHNAME', 'unirust_read_workers';

CREATE OR REPLACE VIEW @extschema@.unirust_workers AS
SELECT worker.pid, coalesce(worker.state, 'not running') AS state, worker.started_at, queue.*
FROM (SELECT coalesce(sum(cardinality(signatures)), 0) AS queued_keys,
             coalesce(max(failures), 0) AS failures, min(retry_at) AS retry_at,
             (array_agg(last_error ORDER BY retry_at DESC NULLS LAST))[1] AS last_error
      FROM unirust_internal.dirty) AS queue
LEFT JOIN unirust_internal.read_workers() AS worker ON true
WHERE (worker.pid IS NOT NULL OR queue.queued_keys > 0) AND unirust_internal.may_read(NULL);
COMMENT ON VIEW @extschema@.unirust_workers IS
    'The reconciler of this database, its queue and its failures. Empty when there is no work.';
