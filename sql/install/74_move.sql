-- A node's steps in a move. Each is one transaction, and names its move, so that a step which a
-- killed router left running cannot act on a later one.

-- The tables that hold a type, and how to find its rows, given its name as $1. They are removed in
-- this order. The rows of the last may be another type's too, so they are left to expire.
CREATE OR REPLACE FUNCTION unirust_internal.cargo()
RETURNS TABLE (relation text, condition text, is_shared boolean)
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT unnest(relations), condition, relations = '{audit_commit}' FROM (VALUES
        ('{past_redirect}'::text[],
         'old_id IN (SELECT unnest(ARRAY[entity_id, other_entity_id])
                     FROM unirust_internal.history WHERE entity_type = $1
                     UNION ALL
                     SELECT entity_id FROM unirust_internal.past_record WHERE entity_type = $1
                     UNION ALL
                     SELECT old_id FROM unirust_internal.redirect
                     JOIN unirust_internal.entity USING (entity_id) WHERE entity_type = $1)'),
        ('{key, term, redirect}',
         'entity_id IN (SELECT entity_id FROM unirust_internal.entity WHERE entity_type = $1)'),
        ('{record, entity, override, value_override, orphan, hot_key, snapshot_time, change,
           history, past_record}', 'entity_type = $1'),
        ('{entity_type}', 'name = $1'),
        ('{audit_commit}',
         'transaction IN (SELECT transaction FROM unirust_internal.history WHERE entity_type = $1
                          UNION ALL
                          SELECT transaction FROM unirust_internal.past_record
                          WHERE entity_type = $1)')
    ) AS listed (relations, condition)
$$;

-- Lets one step at a time run on this node, beside writers of other types. Returns the type, if
-- this move has it in that state.
CREATE OR REPLACE FUNCTION unirust_internal.begin_step(its_move uuid, its_state text) RETURNS text
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF current_setting('transaction_isolation') <> 'read committed' THEN
        RAISE EXCEPTION 'a move must run at READ COMMITTED on its nodes'
            USING ERRCODE = 'feature_not_supported';
    END IF;
    PERFORM unirust_internal.commit_durably() FROM unirust_internal.gate;
    -- No writer of records opens this table.
    LOCK TABLE unirust_internal.piece IN SHARE ROW EXCLUSIVE MODE;
    RETURN (SELECT entity_type FROM unirust_internal.fence
            WHERE (move, state) = (its_move, its_state));
END $$;

CREATE OR REPLACE FUNCTION unirust_internal.require_step(its_move uuid, its_state text) RETURNS text
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    moving constant text = unirust_internal.begin_step(its_move, its_state);
BEGIN
    IF moving IS NULL THEN
        RAISE EXCEPTION 'the move has been called off'
            USING ERRCODE = 'object_not_in_prerequisite_state';
    END IF;
    -- As a writer does, which keeps a first load from taking the store for itself.
    LOCK TABLE unirust_internal.ontology IN ROW EXCLUSIVE MODE;
    RETURN moving;
END $$;

-- Puts up a fence, or with no state takes it down.
CREATE OR REPLACE FUNCTION unirust_internal.set_fence(
    moving text, state text = NULL, peer int = NULL, move uuid = NULL) RETURNS void
LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    SELECT unirust_internal.restamp();
    DELETE FROM unirust_internal.fence WHERE entity_type = moving;
    INSERT INTO unirust_internal.fence SELECT moving, $2, $3, $4 WHERE $2 IS NOT NULL;
    SELECT unirust_internal.restamp();
$$;

-- Statistics know nothing of a type that has just come, and would make a nested loop look cheap.
CREATE OR REPLACE FUNCTION unirust_internal.remove_type(its_move uuid, moving text) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp SET enable_nestloop = off
SET jit = off AS $$
DECLARE
    part record;
BEGIN
    FOR part IN SELECT * FROM unirust_internal.cargo() WHERE NOT is_shared LOOP
        EXECUTE format('DELETE FROM unirust_internal.%I WHERE %s', part.relation, part.condition)
        USING moving;
    END LOOP;
    DELETE FROM unirust_internal.piece WHERE move = its_move;
    UPDATE unirust_internal.fence SET state = 'left' WHERE move = its_move;
END $$;

-- A user's table would not hear of the rows that a move adds or removes.
CREATE OR REPLACE FUNCTION unirust_internal.refuse_tied_type(moving text) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    tie text;
BEGIN
    SELECT 'attached table ' || source::regclass INTO tie
    FROM unirust_internal.attachment WHERE entity_type = moving
    UNION ALL
    SELECT 'golden table ' || target::regclass FROM unirust_internal.golden_table
    WHERE entity_type = moving;
    IF FOUND THEN
        RAISE EXCEPTION 'entity type "%" cannot move, since its % stays on the node', moving, tie
            USING ERRCODE = 'dependent_objects_still_exist',
                  HINT = 'Detach or drop that table first.';
    END IF;
END $$;

-- Returns what the other node needs to begin.
CREATE OR REPLACE FUNCTION unirust_node.begin_leaving(its_move uuid, moving text, peer int)
RETURNS jsonb LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM unirust_internal.begin_step(its_move, NULL), unirust_internal.restamp();
    PERFORM unirust_node.holds(moving, '{here}'), unirust_internal.refuse_tied_type(moving);
    PERFORM unirust_internal.set_fence(moving, 'leaving', peer, its_move);
    RETURN jsonb_build_object('node', unirust_internal.node_number(),
                              'setup', unirust_node.setup_hashes());
END $$;

-- Returns how many pieces there are and how far the sequences have got, or NULL while the type has
-- dirty keys. Without those and behind its fence, nothing changes it.
CREATE OR REPLACE FUNCTION unirust_node.pack(its_move uuid) RETURNS jsonb
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET DateStyle = ISO SET bytea_output = hex SET enable_nestloop = off SET jit = off AS $$
DECLARE
    piece_bytes constant int = 1024 * 1024;
    moving constant text = unirust_internal.require_step(its_move, 'leaving');
    part record;
    one_row text;
    piece text[] = '{}';
    bytes int = 0;
    pieces int = 0;
BEGIN
    IF EXISTS (SELECT FROM unirust_internal.dirty, unnest(signatures) AS pending WHERE pending IN (
                   SELECT signature FROM unirust_internal.key JOIN unirust_internal.entity
                       USING (entity_id)
                   WHERE entity_type = moving
                   UNION ALL
                   SELECT signature FROM unirust_internal.hot_key WHERE entity_type = moving)) THEN
        RETURN NULL;
    END IF;
    -- Pruning passes over locked commits. A past row that came without its own would never expire.
    EXECUTE format('SELECT count(*) FROM (SELECT FROM unirust_internal.audit_commit WHERE %s '
                   'FOR KEY SHARE) AS locked',
                   (SELECT condition FROM unirust_internal.cargo() WHERE is_shared)) USING moving;
    -- Each node numbers transactions and attachments for itself. A transaction gets the node's
    -- number in its top bits, and the records of a detached table an id that no attachment has.
    FOR part IN
        SELECT cargo.*, (
            SELECT string_agg(CASE attname
                WHEN 'transaction'
                THEN format('transaction | CASE transaction >> 48 WHEN 0 THEN %s ELSE 0 END',
                            unirust_internal.node_number()::bigint << 48)
                WHEN 'attachment' THEN 'CASE WHEN attachment IS NOT NULL THEN -1 END'
                ELSE quote_ident(attname) END, ', ' ORDER BY attnum)
            FROM pg_attribute
            WHERE attrelid = ('unirust_internal.' || relation)::regclass AND attnum > 0) AS columns
        FROM unirust_internal.cargo()
    LOOP
        -- The NULL marks the end, and so sends off the last piece.
        FOR one_row IN EXECUTE format(
            'SELECT ROW(%s)::text FROM unirust_internal.%I WHERE %s UNION ALL SELECT NULL',
            part.columns, part.relation, part.condition) USING moving
        LOOP
            IF bytes > piece_bytes OR (one_row IS NULL AND bytes > 0) THEN
                pieces := pieces + 1;
                INSERT INTO unirust_internal.piece VALUES (its_move, pieces, part.relation, piece);
                piece := '{}';
                bytes := 0;
            END IF;
            CONTINUE WHEN one_row IS NULL;
            piece := array_append(piece, one_row);
            bytes := bytes + octet_length(one_row);
        END LOOP;
    END LOOP;
    -- The sequences are in the order of SequenceId, in src/store/schema.h.
    RETURN jsonb_build_object('pieces', pieces, 'sequences', ARRAY[
        (SELECT last_value FROM unirust_internal.number),
        (SELECT last_value FROM unirust_internal.change_position),
        (SELECT last_value FROM unirust_internal.override_id)]);
END $$;

-- It is volatile, so that only an administrator may call it.
CREATE OR REPLACE FUNCTION unirust_node.give_piece(its_move uuid, wanted int)
RETURNS TABLE (relation text, rows text)
LANGUAGE sql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT relation, rows::text FROM unirust_internal.piece
    WHERE (move, number) = (its_move, wanted)
$$;

-- `source` joins what begin_leaving() and pack() returned on the other node.
CREATE OR REPLACE FUNCTION unirust_node.begin_arriving(its_move uuid, moving text, source jsonb)
RETURNS void LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    differing text;
BEGIN
    PERFORM unirust_internal.begin_step(its_move, NULL), unirust_internal.restamp();
    SELECT string_agg(key, ' and ') INTO differing FROM jsonb_each(unirust_node.setup_hashes())
    WHERE value IS DISTINCT FROM source -> 'setup' -> key;
    IF differing IS NOT NULL THEN
        RAISE EXCEPTION 'the two nodes differ in their %', differing
            USING ERRCODE = 'object_not_in_prerequisite_state',
                  HINT = 'Set that through the router.';
    END IF;
    IF EXISTS (SELECT FROM unirust_node.holdings WHERE entity_type = moving
               AND CASE state WHEN 'here' THEN has_records ELSE state <> 'left' END) THEN
        RAISE EXCEPTION 'the other node has entity type "%" too', moving
            USING ERRCODE = 'duplicate_object';
    END IF;
    PERFORM unirust_internal.refuse_tied_type(moving);
    -- What this node numbers from now on must be newer than all that the type brings. The next writer
    -- moves the sequences past another database's marks, which also reach a logical replica.
    INSERT INTO unirust_internal.number_mark
    SELECT 0, ordinality - 1, value::bigint
    FROM jsonb_array_elements_text(source -> 'sequences') WITH ORDINALITY;
    PERFORM unirust_internal.set_fence(moving, 'arriving', (source ->> 'node')::int, its_move);
END $$;

CREATE OR REPLACE FUNCTION unirust_node.take_piece(its_move uuid, number int, relation text,
                                                   rows text[])
RETURNS void LANGUAGE sql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT unirust_internal.require_step(its_move, 'arriving');
    INSERT INTO unirust_internal.piece VALUES ($1, $2, $3, $4);
$$;

-- The whole type appears at once. It stays behind its fence until the other node has let it go.
CREATE OR REPLACE FUNCTION unirust_node.unpack(its_move uuid, pieces int) RETURNS void
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    moving constant text = unirust_internal.require_step(its_move, 'arriving');
    part record;
BEGIN
    FOR wanted IN 1 .. pieces LOOP
        SELECT relation, rows, is_shared INTO STRICT part
        FROM unirust_internal.piece JOIN unirust_internal.cargo() USING (relation)
        WHERE (move, number) = (its_move, wanted);
        -- A commit that is here already is locked against pruning, as in pack().
        EXECUTE format(
            CASE WHEN part.is_shared
                 THEN 'INSERT INTO %1$s SELECT DISTINCT * FROM unnest($1::%1$s[]) AS carried '
                      'WHERE NOT EXISTS (SELECT FROM %1$s WHERE transaction = carried.transaction '
                      'FOR KEY SHARE)'
                 ELSE 'INSERT INTO %1$s SELECT * FROM unnest($1::%1$s[])' END,
            'unirust_internal.' || part.relation) USING part.rows;
    END LOOP;
    DELETE FROM unirust_internal.piece WHERE move = its_move;
    -- Two stores that once made ids under one number would have their entities run together.
    IF EXISTS (SELECT entity_id FROM unirust_internal.entity WHERE entity_type = moving
               INTERSECT
               SELECT entity_id FROM unirust_internal.entity WHERE entity_type <> moving) THEN
        RAISE EXCEPTION 'entity type "%" has ids that the other node uses too', moving
            USING ERRCODE = 'unique_violation';
    END IF;
END $$;

-- The commit of this step decides the move.
CREATE OR REPLACE FUNCTION unirust_node.finish_leaving(its_move uuid) RETURNS void
LANGUAGE sql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT unirust_internal.remove_type(its_move,
                                        unirust_internal.require_step(its_move, 'leaving'))
$$;

-- Calls the move off, unless it is decided. True if the type has left by this move.
CREATE OR REPLACE FUNCTION unirust_node.cancel_leaving(its_move uuid) RETURNS boolean
LANGUAGE sql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT unirust_internal.set_fence(moving)
    FROM unirust_internal.begin_step(its_move, 'leaving') AS moving WHERE moving IS NOT NULL;
    DELETE FROM unirust_internal.piece WHERE move = its_move;
    SELECT unirust_internal.begin_step(its_move, 'left') IS NOT NULL;
$$;

-- Opens the type to writers if the other node has let it go, and otherwise removes the copy.
CREATE OR REPLACE FUNCTION unirust_node.finish_arriving(its_move uuid, has_left boolean)
RETURNS void
LANGUAGE sql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT CASE WHEN has_left THEN unirust_internal.set_fence(moving)
                ELSE unirust_internal.remove_type(
                    its_move, unirust_internal.require_step(its_move, 'arriving')) END
    FROM unirust_internal.begin_step(its_move, 'arriving') AS moving WHERE moving IS NOT NULL
$$;
