-- Raises 40001 where a snapshot from before a resharding or a reset would show nothing, and
-- refuses a store that is not whole.
CREATE OR REPLACE FUNCTION unirust_internal.read_snapshot_is_usable() RETURNS boolean
LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'unirust_read_snapshot_is_usable';

-- One row with no columns, which comes first in the FROM of every view. So readers lock it before
-- any table, as the functions do, and cannot deadlock with a resharding, which locks it first too.
-- Being a join, no such view is updatable.
CREATE OR REPLACE VIEW unirust_internal.gate AS SELECT;

-- Under this trigger a role that lacks the right to write to a view hears that first.
CREATE OR REPLACE FUNCTION unirust_internal.refuse_write_to_view() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'cannot write to view "%"', TG_TABLE_NAME
        USING ERRCODE = 'object_not_in_prerequisite_state', HINT = TG_ARGV[0];
END $$;
