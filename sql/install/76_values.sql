-- A record's values as they are compared. The state is read, unread (and so compared as text),
-- placeholder, or dropped by the normaliser.
CREATE OR REPLACE FUNCTION unirust_internal.compared_values(entity_type text, content bytea)
RETURNS TABLE (attribute text, value text, normalizer text, normalized text, state text)
LANGUAGE c STABLE STRICT ROWS 6 AS 'MODULE_PATHNAME', 'unirust_read_compared_values';

-- Its values and pins that a typed column cannot show: the type does not take them, or it has several.
CREATE OR REPLACE FUNCTION unirust_internal.misfit_values(entity_type text, content bytea)
RETURNS TABLE (attribute text, value text, type text, is_one_of_several boolean)
LANGUAGE c STABLE STRICT ROWS 1 AS 'MODULE_PATHNAME', 'unirust_read_misfit_values';

-- A record's key values, with a row for each period.
CREATE OR REPLACE FUNCTION unirust_internal.held_key_values(entity_type text, content bytea)
RETURNS TABLE (key text, parts text[], valid tstzrange)
LANGUAGE c STABLE STRICT ROWS 2 AS 'MODULE_PATHNAME', 'unirust_read_held_key_values';

CREATE OR REPLACE FUNCTION unirust_internal.outsize_entities(entity_type text)
RETURNS TABLE (entity_id bigint, records int, cause text, hint text)
LANGUAGE c STABLE ROWS 1 AS 'MODULE_PATHNAME', 'unirust_read_outsize_entities';

-- For updates that change golden values.
CREATE OR REPLACE FUNCTION unirust_internal.publish_changed(entity_id bigint) RETURNS void
LANGUAGE c VOLATILE STRICT AS 'MODULE_PATHNAME', 'unirust_publish_changed';
