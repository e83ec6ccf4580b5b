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
