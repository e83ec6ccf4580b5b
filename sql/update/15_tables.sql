ALTER TABLE unirust_internal.dirty ADD COLUMN seen_hot boolean NOT NULL DEFAULT false;

-- 0.1.0 queued a value that it had seen hot as the complement of its signature.
WITH old AS (DELETE FROM unirust_internal.dirty RETURNING *, ctid AS item)
INSERT INTO unirust_internal.dirty
SELECT shard, array_agg(CASE WHEN was_hot THEN ~mark ELSE mark END), failures, retry_at, last_error,
       was_hot
FROM old, unnest(signatures) AS mark,
     LATERAL (SELECT EXISTS (SELECT FROM unirust_internal.hot_key WHERE signature = ~mark)
                  OR EXISTS (SELECT FROM unirust_internal.key WHERE signature = ~mark)) AS _ (was_hot)
GROUP BY item, shard, failures, retry_at, last_error, was_hot;

ALTER TABLE unirust_internal.override ALTER override_id DROP DEFAULT;

CREATE TABLE unirust_internal.number_mark (
    origin bigint NOT NULL,
    sequence int NOT NULL,
    reached bigint NOT NULL
);
INSERT INTO unirust_internal.number_mark
SELECT 0, sequence, last_value - (NOT is_called)::int
FROM (SELECT 0 AS sequence, * FROM unirust_internal.number
      UNION ALL SELECT 1, * FROM unirust_internal.change_position
      UNION ALL SELECT 2, * FROM unirust_internal.override_id
      UNION ALL SELECT 3, * FROM unirust_internal.attachment_id) AS sequences;

-- 0.1.0 stored this row with the first rule, and not with the first record.
INSERT INTO unirust_internal.ontology
SELECT 1 + 2 * (random() * 1e15)::bigint, '{}', '{}'
WHERE EXISTS (SELECT FROM unirust_internal.record)
  AND NOT EXISTS (SELECT FROM unirust_internal.ontology);

ALTER TABLE unirust_internal.key ADD COLUMN compared bytea, ADD COLUMN extent bigint;
DO $$
DECLARE
    shard regclass;
BEGIN
    FOR shard IN SELECT inhrelid FROM pg_inherits WHERE inhparent = 'unirust_internal.key'::regclass LOOP
        EXECUTE format('CREATE INDEX ON %s (signature) INCLUDE (extent) WHERE extent IS NOT NULL', shard);
    END LOOP;
END $$;
