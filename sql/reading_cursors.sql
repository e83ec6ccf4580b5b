-- A query keeps the store open while it reads a view. Whatever happens between the fetches of a
-- cursor, it shows what it would have shown at once, and leaves nothing open: a leak is a warning.
\set VERBOSITY terse
SELECT unirust_reset(true), unirust_add_key('email', '{email}'),
       unirust_add_strong_identifier('ssn'), unirust_add_constraint('one_badge', 'badge') \gset
-- Each email has two entities that clash, and each entity has two records that differ on the city.
SELECT inserted FROM unirust_ingest_query($$
    SELECT i AS uid, i / 4 AS email, i / 2 AS ssn, i / 2 % 150 AS badge, i AS city
    FROM generate_series(0, 599) AS i$$, 'person', 'crm');

CREATE VIEW everything AS
SELECT entity_id, golden::text AS line FROM unirust_golden_records AS golden
UNION ALL SELECT entity_id, conflict::text FROM unirust_conflicts AS conflict;

-- Runs the statement after the first row of each view, and takes it back if asked.
CREATE FUNCTION is_unmoved_by(statement text, undone boolean DEFAULT false) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
    expected text[] := ARRAY(SELECT line FROM everything ORDER BY 1);
    golden CURSOR FOR SELECT g::text FROM unirust_golden_records AS g;
    conflicts CURSOR FOR SELECT c::text FROM unirust_conflicts AS c;
    lines text[];
    first_golden text;
    line text;
    rest refcursor;
BEGIN
    OPEN golden;
    OPEN conflicts;
    BEGIN
        FETCH golden INTO first_golden;
        FETCH conflicts INTO line;
        lines := ARRAY[first_golden, line];
        EXECUTE statement;
        IF undone THEN
            RAISE EXCEPTION 'undone';
        END IF;
    EXCEPTION WHEN raise_exception THEN
    END;
    FOREACH rest IN ARRAY ARRAY[golden, conflicts] LOOP
        LOOP
            FETCH rest INTO line;
            EXIT WHEN NOT FOUND;
            lines := lines || line;
        END LOOP;
    END LOOP;
    -- The cursors are left for the commit to close.
    RETURN ARRAY(SELECT unnest(lines) ORDER BY 1) = expected;
END $$;

SELECT count(*) FROM everything;
SELECT is_unmoved_by($$SELECT unirust_delete_perspective('crm')$$, undone => true);
SELECT is_unmoved_by($$SELECT unirust_ingest('person', 'crm', i::text, '{"email": "new"}')
                       FROM generate_series(0, 599, 7) AS i$$);
SELECT is_unmoved_by($$SELECT unirust_set_attribute('city', survivorship => 'longest')$$);
SELECT is_unmoved_by($$SELECT unirust_add_key('city', '{city}')$$);
SELECT is_unmoved_by($$SELECT unirust_rebuild()$$);
SET unirust.index_shortcuts = off;
SELECT is_unmoved_by($$SELECT unirust_drop_rule('city')$$, undone => true);
RESET unirust.index_shortcuts;

-- A loop that commits, and changes the rules, outlives the transaction that opened the store.
CREATE TABLE seen AS TABLE everything;
DO $$
DECLARE
    next record;
BEGIN
    FOR next IN TABLE everything LOOP
        PERFORM unirust_set_perspective('crm', 1);
        DELETE FROM seen WHERE line = next.line;
        COMMIT;
    END LOOP;
END $$;
SELECT count(*) AS unseen FROM seen;

-- A query that stops early or fails lets go of the tables, which a reset must have to itself.
BEGIN;
SELECT count(*) FROM (TABLE everything LIMIT 3) AS few;
SAVEPOINT before;
SELECT count(1 / (jsonb_array_length(claims) - 2)) FROM unirust_conflicts;
ROLLBACK TO before;
SELECT unirust_reset(true) \gset
COMMIT;

DROP TABLE seen;
DROP FUNCTION is_unmoved_by;
DROP VIEW everything;
