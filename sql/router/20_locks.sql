-- Who waits for whom on the router. The first key of these advisory locks spells "unir". The second
-- is 0 for the whole cluster, 1 for placing new types, 2 for polls, and from 3 on a type's hash.

CREATE FUNCTION unirust_routing.in_transaction_block() RETURNS boolean
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME', 'unirust_in_transaction_block';

CREATE FUNCTION unirust_routing.begin_write(name text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF unirust_routing.in_transaction_block() THEN
        RAISE EXCEPTION '%() cannot run inside a transaction block on the router', name
            USING ERRCODE = 'active_sql_transaction',
                  DETAIL = 'A routed call commits on its node at once, and cannot be rolled back.',
                  HINT = 'Send it as a statement of its own, in autocommit mode.';
    ELSIF current_setting('transaction_read_only')::boolean THEN
        RAISE EXCEPTION 'cannot execute %() in a read-only transaction', name
            USING ERRCODE = 'read_only_sql_transaction';
    END IF;
END $$;

-- Whoever reads through postgres_fdw calls this first. Its snapshot of a node lasts for the whole
-- transaction, whatever is rolled back, so a move must wait for as long. It is always true.
CREATE FUNCTION unirust_routing.hold_gate() RETURNS boolean
LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'unirust_hold_router_gate';

-- The open transactions that may have read some nodes and have yet to read others.
CREATE FUNCTION unirust_routing.readers() RETURNS TABLE (pid int, transaction text)
LANGUAGE sql AS $$
    SELECT pid, virtualtransaction FROM pg_locks
    WHERE relation = 'unirust_routing.gate'::regclass AND pid IS NOT NULL
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
$$;

CREATE FUNCTION unirust_routing.take_lock(key int, exclusive boolean) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    class constant int = x'756e6972'::int;
BEGIN
    IF (CASE WHEN exclusive THEN pg_try_advisory_xact_lock(class, key)
             ELSE pg_try_advisory_xact_lock_shared(class, key) END) THEN
        RETURN;
    END IF;
    -- A move does not wait for a reader that is waiting for the move. So before it waits, a reader
    -- takes its snapshot of every node.
    IF pg_backend_pid() IN (SELECT pid FROM unirust_routing.readers()) THEN
        PERFORM FROM unnest(unirust_routing.all_nodes()) AS number,
                     unirust_routing.holdings_in_snapshot(number, NULL);
    END IF;
    PERFORM CASE WHEN exclusive THEN pg_advisory_xact_lock(class, key)
                 ELSE pg_advisory_xact_lock_shared(class, key) END;
END $$;

-- Moves, new nodes and calls that go to every node run one at a time, so all nodes see one order.
CREATE FUNCTION unirust_routing.lock_cluster(exclusive boolean = true) RETURNS void
LANGUAGE sql AS $$
    SELECT unirust_routing.take_lock(0, exclusive)
$$;

CREATE FUNCTION unirust_routing.lock_placing() RETURNS void LANGUAGE sql AS $$
    SELECT unirust_routing.take_lock(1, true)
$$;

-- A poll is an open writer on its nodes until its transaction ends. Whoever must wait for writers
-- waits for polls here, since no server would notice a deadlock that passes through several.
CREATE FUNCTION unirust_routing.lock_polls(exclusive boolean) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF NOT exclusive THEN
        PERFORM set_config('unirust_routing.has_polled', 'on', true);
    ELSIF current_setting('unirust_routing.has_polled', true) = 'on' THEN
        RAISE EXCEPTION 'this call would wait for a poll in its own statement'
            USING ERRCODE = 'object_in_use';
    END IF;
    PERFORM unirust_routing.take_lock(2, exclusive);
END $$;

-- Writers share it, and a move has it alone. The hash is short, since the server's locks are few.
CREATE FUNCTION unirust_routing.lock_types(types text[], exclusive boolean) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM unirust_routing.take_lock(key, exclusive)
    FROM (SELECT DISTINCT 3 + (hashtext(name COLLATE "C") & 1023) FROM unnest(types) AS name
          ORDER BY 1) AS locks (key);
END $$;

-- Waits until those who are reading now have ended. It takes no lock, which would hold up others.
CREATE FUNCTION unirust_routing.wait_for_readers() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    earlier constant text[] = ARRAY(
        SELECT transaction FROM unirust_routing.readers() WHERE pid <> pg_backend_pid());
    pids int[];
BEGIN
    FOR round IN 1 .. 2147483647 LOOP
        pids := ARRAY(SELECT pid FROM unirust_routing.readers()
                      WHERE transaction = ANY (earlier)
                          AND pg_backend_pid() <> ALL (pg_blocking_pids(pid)));
        EXIT WHEN pids = '{}';
        IF round % 500 = 100 THEN
            RAISE NOTICE 'waiting for the open transactions of processes % to end', pids;
            -- The server's own detector cannot see this wait.
            IF pg_backend_pid() IN (
                WITH RECURSIVE awaited (pid) AS (
                    SELECT unnest(pids) UNION SELECT unnest(pg_blocking_pids(pid)) FROM awaited)
                TABLE awaited)
            THEN
                RAISE EXCEPTION 'a reader that the move waits for is waiting for the move'
                    USING ERRCODE = 'deadlock_detected';
            END IF;
        END IF;
        PERFORM pg_sleep(0.01);
    END LOOP;
END $$;
