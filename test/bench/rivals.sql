-- What a user would write instead: self-joins on each key, then label propagation until nothing
-- changes. The result is durable and indexed both ways, as unirust_records is. It is enough for this
-- workload, though it checks the guard only between the two records of a match.
SET work_mem = '256MB';
SET maintenance_work_mem = '256MB';
SET temp_buffers = '256MB';
ANALYZE plain;

CREATE TEMP TABLE edges AS
SELECT a.uid::bigint AS one, b.uid::bigint AS other
FROM plain AS a JOIN plain AS b USING (email)
WHERE a.uid <> b.uid AND a.valid_from < b.valid_to AND b.valid_from < a.valid_to
  AND (a.ssn <> b.ssn) IS NOT TRUE
UNION
SELECT a.uid::bigint, b.uid::bigint
FROM plain AS a JOIN plain AS b USING (name, phone)
WHERE a.uid <> b.uid AND a.valid_from < b.valid_to AND b.valid_from < a.valid_to
  AND (a.ssn <> b.ssn) IS NOT TRUE;

-- Records with no match take no part.
CREATE TEMP TABLE labels AS SELECT DISTINCT one AS id, one AS label FROM edges;
ANALYZE edges, labels;

DO $$
BEGIN
    LOOP
        UPDATE labels SET label = lowest.label
        FROM (SELECT one, min(label) AS label FROM edges JOIN labels ON id = other GROUP BY one)
            AS lowest
        WHERE id = lowest.one AND lowest.label < labels.label;
        EXIT WHEN NOT FOUND;
    END LOOP;
END $$;

CREATE TABLE resolved AS
SELECT perspective, uid, coalesce(label, uid::bigint) AS entity_id
FROM plain LEFT JOIN labels ON id = uid::bigint;
CREATE INDEX ON resolved (perspective, uid);
CREATE INDEX ON resolved (entity_id);
