-- Leaves pending work to the script, once the worker of an earlier script has gone.
\set ECHO none
SET unirust.auto_reconcile = off;
DO $$
BEGIN
    WHILE EXISTS (SELECT FROM unirust_workers WHERE pid IS NOT NULL) LOOP
        PERFORM pg_sleep(0.05), pg_stat_clear_snapshot();
    END LOOP;
END $$;
\set ECHO all
